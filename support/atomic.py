"""Files that are written whole or not at all."""

import os
import secrets
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ..golden.errors import FrftgenError

PathLike = str | os.PathLike[str]


def check_writable(path: PathLike) -> Path:
    """Refuse, before any long work, a file that could not be written at the end of it."""
    path = Path(path)
    folder = path.parent
    if path.is_dir():
        raise FrftgenError(f"cannot write {path}: it is a folder; give a file name")
    if not folder.is_dir():
        raise FrftgenError(f"cannot write {path}: there is no folder {folder}; create it first")
    if path.exists() and not path.is_file():
        raise FrftgenError(f"cannot write {path}: it is not a regular file; give another name")
    if not os.access(folder, os.W_OK) or (path.exists() and not os.access(path, os.W_OK)):
        raise FrftgenError(f"cannot write {path}: permission denied; choose another place")
    return path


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
def atomic_path(path: PathLike) -> Iterator[Path]:
    """Give a scratch path with the same suffix, which replaces ``path`` if the block succeeds."""
    target = check_writable(path).resolve()
    scratch = target.with_name(f".partial-{secrets.token_hex(6)}{target.suffix}")
    try:
        yield scratch
        scratch.replace(target)
    except OSError as error:
        if error.filename is not None and Path(error.filename) != scratch:
            raise
        raise FrftgenError(f"cannot write {path}: {error.strerror or error}") from None
    finally:
        scratch.unlink(missing_ok=True)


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
