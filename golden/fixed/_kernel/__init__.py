"""Word plans and models of the programmed machine behind the ``zoom`` and ``point`` cores."""
