"""Files that are written whole or not at all."""

import os
import secrets
import stat
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ..golden.errors import FrftgenError
from .inputs import is_input

PathLike = str | os.PathLike[str]


def check_writable(path: PathLike, *, in_place: bool = False) -> Path:
    """Refuse, before any long work, a file that could not be written at the end of it.

    A file that is being read is refused too, unless it is meant to be changed ``in_place``.
    """
    path = Path(path)
    folder = path.parent
    if path.is_dir():
        raise FrftgenError(f"cannot write {path}: it is a folder; give a file name")
    if not folder.is_dir():
        raise FrftgenError(f"cannot write {path}: there is no folder {folder}; create it first")
    if path.exists() and not path.is_file():
        raise FrftgenError(f"cannot write {path}: it is not a regular file; give another name")
    if not in_place and is_input(path):
        raise FrftgenError(f"{path} is the recording itself; give the result another name")
    if not os.access(folder, os.W_OK) or (path.exists() and not os.access(path, os.W_OK)):
        raise FrftgenError(f"cannot write {path}: permission denied; choose another place")
    return path


def check_apart(path: PathLike, *others: PathLike | None) -> None:
    """Refuse one name for two outputs, of which only the last would be left."""
    if any(other is not None and Path(other).resolve() == Path(path).resolve() for other in others):
        raise FrftgenError(f"{path} is named for two outputs; give each a name of its own")


def check_folder(folder: PathLike) -> None:
    """Refuse, before any long work, a folder that could be neither made nor written."""
    nearest = next(
        path for path in (Path(folder), *Path(folder).absolute().parents) if path.exists()
    )
    if not nearest.is_dir():
        raise FrftgenError(f"cannot write into {folder}: {nearest} is a file; name a folder")
    if not os.access(nearest, os.W_OK):
        raise FrftgenError(f"cannot write into {folder}: permission denied; choose another place")


@contextmanager
def atomic_path(path: PathLike, *, in_place: bool = False) -> Iterator[Path]:
    """Give a scratch path with the same suffix, which replaces ``path`` if the block succeeds.

    A file that is replaced keeps its mode and, where that is permitted, its owner and group.
    """
    target = check_writable(path, in_place=in_place).resolve()
    scratch = target.with_name(f".partial-{secrets.token_hex(6)}{target.suffix}")
    try:
        old = target.stat() if target.exists() else None
        if old is not None:
            scratch.touch(0o600)
        yield scratch
        if old is not None:
            _inherit(scratch, old)
        scratch.replace(target)
    except OSError as error:
        if error.filename is not None and Path(error.filename) != scratch:
            raise
        raise FrftgenError(f"cannot write {path}: {error.strerror or error}") from None
    finally:
        scratch.unlink(missing_ok=True)


def _inherit(path: Path, old: os.stat_result) -> None:
    for owner in (-1, old.st_uid) if hasattr(os, "chown") else ():
        with suppress(OSError):
            os.chown(path, owner, old.st_gid)
    with suppress(OSError):  # FAT and some network file systems have no modes.
        path.chmod(stat.S_IMODE(old.st_mode))


def write_files(folder: PathLike, files: Mapping[str, str | bytes]) -> list[Path]:
    """Write ``files`` into ``folder``, which is made if need be. A failure leaves none of them."""
    check_folder(folder)
    folder = Path(folder)
    made = [parent for parent in (folder, *folder.parents) if not parent.exists()]
    try:
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise FrftgenError(f"cannot make the folder {folder}: {error.strerror}") from None
        with ExitStack() as stack:
            for name, content in files.items():
                scratch = stack.enter_context(atomic_path(folder / name))
                scratch.write_bytes(content.encode() if isinstance(content, str) else content)
    except BaseException:
        for parent in made:
            with suppress(OSError):
                parent.rmdir()
        raise
    return [folder / name for name in files]
