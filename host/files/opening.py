"""Choosing the reader for a file."""

from collections.abc import Callable, Sequence
from importlib import import_module
from math import inf, isclose
from os import PathLike
from pathlib import Path

from ...golden import FrftgenError
from .raw import RAW_TYPES
from .recording import Recording, Request

# Readers are imported on use: some of their libraries take half a second to load.
_READERS = dict.fromkeys(RAW_TYPES, "raw.read") | {
    "sigmf": "sigmf.read",
    "wav": "wav.read",
    "npy": "arrays.read_npy",
    "npz": "arrays.read_npz",
    "mat": "arrays.read_mat",
    "text": "text.read",
    "decimal-comma": "text.read",
}
FORMATS = tuple(_READERS)

_OTHER_NAMES = {
    "cf32": "fc32 cfile",
    "cf64": "fc64",
    "cs16": "sc16 ci16",
    "cs8": "sc8 ci8",
    "sigmf": "sigmf-meta sigmf-data",
    "wav": "wave rf64 w64 flac",
    "text": "csv tsv txt asc",
}
_NAMES = {name: name for name in FORMATS} | {
    other: name for name, others in _OTHER_NAMES.items() for other in others.split()
}
_MAGIC = {b"\x93NUMPY": "npy", b"MATLAB ": "mat", b"RIFF": "wav", b"RF64": "wav"}


def open_recording(
    path: str | PathLike[str],
    *,
    format: str | None = None,
    channel: int | str | None = None,
    variable: str | None = None,
    columns: str | Sequence[int | str] | None = None,
    sample_rate: float | None = None,
) -> Recording:
    """Open a recording, to be read in blocks.

    Args:
        path: A SigMF, raw, WAV, NumPy, MATLAB or text file.
        format: The type of file, where its name does not tell.
        channel: The one channel to read, counted from 0. ``"all"`` joins the rows of an array.
        variable: The variable to read from a .mat or .npz file, or two as in ``"I,Q"``.
        columns: One column, or those of I and Q, by name or by number from 0.
        sample_rate: In Hz. It replaces the file's own.

    Raises:
        FrftgenError: The file is missing, damaged or ambiguous.
    """
    path = Path(path)
    if sample_rate is not None and not 0 < sample_rate < inf:
        raise FrftgenError(f"the sample rate must be a positive number of Hz, not {sample_rate}")
    try:
        _check_file(path)
        request = Request(path, _format(path, format), _picked(channel, columns), variable)
        if variable is not None and request.format not in ("mat", "npz"):
            raise request.error("only .mat and .npz files have variables: leave out --variable")
        with request.resources:
            recording = _reader(request.format)(request)
            kept = request.resources.pop_all()
        request.resources.push(kept)
    except OSError as error:
        raise FrftgenError(f"cannot read {error.filename or path}: {error.strerror}") from None
    if sample_rate is not None:
        if recording.sample_rate is not None and not isclose(recording.sample_rate, sample_rate):
            recording.notes.append(
                f"{sample_rate:.9g} Hz replaces the file's rate of {recording.sample_rate:.9g} Hz"
            )
        recording.sample_rate = float(sample_rate)
    return recording


def _reader(format: str) -> Callable[[Request], Recording]:
    module, function = _READERS[format].split(".")
    return getattr(import_module(f".{module}", __package__), function)


def _check_file(path: Path) -> None:
    if not path.exists():
        raise FrftgenError(f"{path}: no such file; give the path of a recording")
    if not path.is_file():
        kind = "a folder" if path.is_dir() else "a pipe or a device"
        raise FrftgenError(f"{path} is {kind}: give the path of a recording's file")
    if path.stat().st_size == 0:
        raise FrftgenError(f"{path} is empty: give a recording with samples in it")


def _format(path: Path, given: str | None) -> str:
    name = (given or path.suffix).lower().lstrip(".")
    if name in _NAMES:
        return _NAMES[name]
    choices = ", ".join(FORMATS)
    if given:
        raise FrftgenError(f"the format must be one of {choices}, not {given!r}")
    with path.open("rb") as file:
        head = file.read(8)
    for magic, format in _MAGIC.items():
        if head.startswith(magic):
            return format
    raise FrftgenError(f"{path}: its name does not tell its type; give --format, one of {choices}")


def _picked(
    channel: int | str | None, columns: str | Sequence[int | str] | None
) -> tuple[str, ...]:
    if columns is None:
        return () if channel is None else (str(channel),)
    if channel is not None:
        raise FrftgenError("give --channel or --columns, not both")
    keys = columns.split(",") if isinstance(columns, str) else columns
    if not 1 <= len(keys) <= 2:
        raise FrftgenError(f"--columns takes one column, or two for I and Q, not {columns!r}")
    return tuple(str(key).strip() for key in keys)
