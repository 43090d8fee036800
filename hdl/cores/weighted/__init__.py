"""The ``weighted`` core."""
