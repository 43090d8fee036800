"""The ``frftgen`` command."""

from ._entry import main

__all__ = ["main"]
