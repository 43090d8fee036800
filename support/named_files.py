"""Files whose write errors say which file it was. A full disk's own error names none."""

import errno
import io
import os
import tempfile
from typing import Any

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
"""The errors of a full disk, a full quota and a limit on a file's size."""


class NamedFile(io.FileIO):
    """An open file descriptor, with a ``name`` for messages."""

    def __init__(self, descriptor: int, mode: str, name: str, *, closefd: bool = True) -> None:
        super().__init__(descriptor, mode, closefd)
        self.name = name

    def write(self, data: Any, /) -> int:
        try:
            return super().write(data)
        except OSError as error:
            error.filename = self.name
            raise


def scratch_name() -> str:
    return f"a scratch file in {tempfile.gettempdir()} (TMPDIR names another folder)"


def scratch_file() -> io.BufferedRandom:
    """A temporary file, which is gone once it is closed."""
    with tempfile.TemporaryFile(buffering=0) as file:
        return io.BufferedRandom(NamedFile(os.dup(file.fileno()), "r+", scratch_name()))
