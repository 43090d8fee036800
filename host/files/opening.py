"""Opening a recording: the options are checked, and the reader for its format is called."""

from collections.abc import Callable, Sequence
from importlib import import_module
from math import isclose
from os import PathLike
from pathlib import Path

import numpy as np

from ...golden.errors import FrftgenError, check_path, shown, switch
from ..units import sample_rate_hz
from .formats import READERS, find_format
from .recording import Recording, Request, WordOptions
from .settings import take_name


def open_recording(
    path: str | PathLike[str],
    *,
    format: str | None = None,
    channel: int | str | None = None,
    variable: str | None = None,
    columns: str | Sequence[int | str] | None = None,
    sample_rate: float | str | None = None,
    radix: str | None = None,
    word_bits: int | None = None,
    unsigned: bool = False,
) -> Recording:
    """Open a recording, to be read in blocks.

    Args:
        path: A SigMF, raw, audio, NumPy, MATLAB or text file.
        format: The type of file, where its name does not tell.
        channel: The one channel to read, counted from 0. ``"all"`` joins the rows of an array.
        variable: The variable to read from a .mat or .npz file, or two as in ``"I,Q"``.
        columns: One column, or those of I and Q, by name or by number from 0. In text,
            ``"tdata[15:0],tdata[31:16]"`` takes bits out of a word.
        sample_rate: In Hz, or such as ``"48k"``. It replaces the file's own.
        radix: Of the numbers in text: ``"hex"``, ``"binary"``, ``"octal"`` or ``"decimal"``.
            The default is told from the file.
        word_bits: The width of two's complement words in text. The default is that of the probe,
            or else of the digits.
        unsigned: Words in text have no sign bit.

    Raises:
        FrftgenError: The file is missing, damaged or ambiguous.
    """
    check_path("the recording", path)
    path = Path(path)
    sample_rate = None if sample_rate is None else sample_rate_hz(sample_rate)
    for name, text in (("format", format), ("variable", variable)):
        if not isinstance(text, str | None):
            raise FrftgenError(f"the {name} must be a string, not {shown(text)}")
    words = WordOptions(radix, word_bits, switch("unsigned", unsigned))
    notes: list[str] = []
    try:
        _check_file(path)
        format = find_format(path, format, notes)
        request = Request(path, format, _picked(channel, columns), variable, words, notes)
        if words != WordOptions() and READERS[format] != "text.read":
            raise request.error("--radix, --word-bits and --unsigned are for text: leave them out")
        if variable is not None and request.format not in ("mat", "npz"):
            raise request.error("only .mat and .npz files have variables: leave out --variable")
        with request.resources:
            recording = _reader(request.format)(request)
            kept = request.resources.pop_all()
        request.resources.push(kept)
    except OSError as error:
        raise FrftgenError(f"cannot read {error.filename or path}: {error.strerror}") from None
    take_name(recording)
    if sample_rate is not None:
        if recording.sample_rate is not None and not isclose(recording.sample_rate, sample_rate):
            recording.notes.append(
                f"{sample_rate:.9g} Hz replaces the file's rate of {recording.sample_rate:.9g} Hz"
            )
        recording.sample_rate = sample_rate
    return recording


def _reader(format: str) -> Callable[[Request], Recording]:
    """Readers are imported on use, since some of their libraries take half a second to load."""
    module, function = READERS[format].split(".")
    return getattr(import_module(f".{module}", __package__), function)


def _check_file(path: Path) -> None:
    if not path.exists():
        raise FrftgenError(f"{path}: no such file; give the path of a recording")
    if not path.is_file():
        kind = "a folder" if path.is_dir() else "a pipe or a device"
        raise FrftgenError(f"{path} is {kind}: give the path of a recording's file")
    if path.stat().st_size == 0:
        raise FrftgenError(f"{path} is empty: give a recording with samples in it")


def _picked(
    channel: int | str | None, columns: str | Sequence[int | str] | None
) -> tuple[str, ...]:
    if columns is None:
        return () if channel is None else (str(channel),)
    if channel is not None:
        raise FrftgenError("give --channel or --columns, not both")
    keys = columns.split(",") if isinstance(columns, str) else np.ravel(np.array(columns, object))
    if not 1 <= len(keys) <= 2:
        raise FrftgenError(f"--columns takes one column, or two for I and Q, not {columns!r}")
    return tuple(str(key).strip() for key in keys)
