"""Progress of long work, shown on standard error when that is a terminal."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from tqdm import tqdm

_QUIET_SECONDS = 0.5


def progress(total: int, label: str, *, unit: str = "frame") -> tqdm:
    """Return a bar to use in a ``with`` block; call its ``update(count)`` as work is done."""
    return tqdm(total=total, desc=label, unit=unit, leave=False, delay=_QUIET_SECONDS, disable=None)


@contextmanager
def activity(label: str) -> Iterator[None]:
    """Show ``label`` and the time spent while a step of unknown length runs."""
    done = threading.Event()
    with tqdm(
        desc=label,
        bar_format="{desc} [{elapsed}]",
        leave=False,
        delay=_QUIET_SECONDS,
        disable=None,
    ) as line:

        def tick() -> None:
            while not done.wait(_QUIET_SECONDS):
                line.update()

        ticker = threading.Thread(target=tick, daemon=True)
        ticker.start()
        try:
            yield
        finally:
            done.set()
            ticker.join()
