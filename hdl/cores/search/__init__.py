"""The ``search`` core."""
