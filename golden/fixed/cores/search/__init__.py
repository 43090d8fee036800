"""The ``search`` core: its plan, and the transforms that it can sweep."""
