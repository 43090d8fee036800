"""The ``compress`` core: a matched filter for a stream, and a detector."""
