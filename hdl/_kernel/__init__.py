"""The programmed machine behind the ``zoom`` and ``point`` cores."""
