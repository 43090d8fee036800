"""The ``zoom`` core."""
