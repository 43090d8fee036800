"""The files that are being read, which no output may replace.

They are known by device and inode, so every spelling of a name and every link is covered.
"""

import os
from pathlib import Path
from typing import IO
from weakref import WeakKeyDictionary

_OPEN: WeakKeyDictionary[IO[bytes], os.stat_result] = WeakKeyDictionary()


def protect(file: IO[bytes]) -> None:
    """Count ``file`` as an input for as long as it is open."""
    _OPEN[file] = os.fstat(file.fileno())


def is_input(path: Path) -> bool:
    if not path.exists():
        return False
    status = path.stat()
    return any(not file.closed and os.path.samestat(status, at) for file, at in list(_OPEN.items()))
