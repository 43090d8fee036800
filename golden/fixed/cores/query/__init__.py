"""The microcoded machine that the ``zoom`` and ``point`` cores share."""
