"""The ``point`` core."""
