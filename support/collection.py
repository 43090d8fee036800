"""Keeping the garbage collector from work that makes many objects and frees few."""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def without_collection() -> Iterator[None]:
    """Collect no garbage within this, and seldom scan afterward what was made in it."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        # This moves every object to the oldest generation.
        gc.freeze()
        gc.unfreeze()
        if enabled:
            gc.enable()


def exit_without_collection() -> None:
    """Skip Python's last search for garbage, which takes seconds after a large design."""
    atexit.register(gc.freeze)
