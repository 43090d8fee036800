"""The ``frft`` core."""
