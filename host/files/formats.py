"""Telling the type of a file: from ``--format``, its first bytes or its name, in that order."""

import re
from pathlib import Path

from ...golden import FrftgenError
from .raw import RAW_TYPES
from .settings import GQRX_NAME

READERS = dict.fromkeys(RAW_TYPES, "raw.read") | {
    "sigmf": "sigmf.read",
    "wav": "wav.read",
    "npy": "arrays.read_npy",
    "npz": "arrays.read_npz",
    "mat": "matlab.read",
    "text": "text.read",
    "decimal-comma": "text.read",
    "mem": "text.read",
}
"""The module and the function that read each format."""

FORMATS = tuple(READERS)

# Universal Radio Hacker counts the bits of I and Q together: its complex16u has two bytes.
_OTHER_NAMES = {
    "cf32": "fc32 cfile complex",
    "cf64": "fc64",
    "cs16": "sc16 ci16 c16 complex32s",
    "cu16": "complex32u",
    "cs8": "sc8 ci8 c8 complex16s",
    "cu8": "complex16u",
    "sigmf": "sigmf-meta sigmf-data",
    "wav": "wave rf64 w64 flac aif aiff aifc au caf ogg oga opus mp3 audio",
    "text": "csv tsv txt asc",
    "mem": "hex memh memb vmem",
}
_NAMES = {name: name for name in FORMATS} | {
    other: name for name, others in _OTHER_NAMES.items() for other in others.split()
}
RAW_SUFFIXES = {f".{name}": format for name, format in _NAMES.items() if format in RAW_TYPES}
"""The raw type that each suffix stands for."""

# Each is too long to be the start of raw samples by chance.
_MARKS = {
    "npy": rb"\x93NUMPY",
    "mat": rb"MATLAB \d\.\d MAT-file",
    "wav": rb"(RIFF|RIFX|RF64|BW64)....WAVE|riff\x2e\x91\xcf\x11|FORM....(AIFF|AIFC|8SVX|16SV)"
    rb"|fLaC[\0\x80]\0\0\x22|OggS\0\x02|caff\0\x01|\.snd\0\0|NIST_1A\n|Creative Voice",
}
_TEXT = re.compile(rb"(\xef\xbb\xbf)?[\t\r -~]*\n[\t\n\r -~]*")


def find_format(path: Path, given: str | None, notes: list[str]) -> str:
    choices = ", ".join(FORMATS)
    if given:
        if (format := _NAMES.get(given.lower().lstrip("."))) is None:
            raise FrftgenError(f"the format must be one of {choices}, not {given!r}")
        return format
    named = _NAMES.get(path.suffix.lower().lstrip("."))
    # SigMF data may start with another format's header, which its metadata then describes.
    if named == "sigmf" or re.search(r"\.sigmf\.(tar|(tar\.)?(gz|xz|bz2)|zip)$", path.name.lower()):
        return "sigmf"
    with path.open("rb") as file:
        head = file.read(4096)
    for format, mark in _MARKS.items():
        if re.match(mark, head, re.DOTALL):
            if named not in (None, format):
                notes.append(f"it starts as a {format} file does and is read as one, not {named}")
            return format
    if named == "text" and b"\0" in head and _is_audio(path, head):
        return "wav"
    if named:
        return named
    if GQRX_NAME.search(path.name):
        return "cf32"
    if _TEXT.fullmatch(head):
        return "text"
    if _is_audio(path, head):
        return "wav"
    raise FrftgenError(f"{path}: its name does not tell its type; give --format, one of {choices}")


def _is_audio(path: Path, head: bytes) -> bool:
    from .audio import is_audio  # Here, so that other files do not wait for libsndfile.

    return is_audio(path, head)
