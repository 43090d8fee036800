"""Bat detectors' WAV files, whose time may be stretched to bring the calls into hearing."""

import re
import struct
from collections.abc import Mapping
from contextlib import suppress

from .recording import Recording

CHUNKS = (b"guan", b"wamd")
"""GUANO's metadata, and that of Wildlife Acoustics."""

_WAMD_TIME_EXPANSION = 0x0F
_FASTEST_PLAYBACK = 96_000


def take_expansion(recording: Recording, chunks: Mapping[bytes, bytes]) -> None:
    """Replace the header's rate, which is that of playback, with the rate of recording."""
    header, guano = recording.sample_rate, chunks.get(b"guan", b"")
    factor, rate = _field(guano, b"TE"), _field(guano, b"Samplerate")
    source = "GUANO"
    if factor is None and rate is None:
        factor, source = _wamd_factor(chunks.get(b"wamd", b"")), "wamd"
    is_expanded = factor not in (None, 1)
    # GUANO's Samplerate is that of recording, but some writers copy the header's into it.
    if factor and header and (rate is None or rate == header <= _FASTEST_PLAYBACK):
        rate = header * factor
    if rate is not None and (rate != header or is_expanded):
        recording.sample_rate = rate
        cause = f"says that time is expanded {factor:g}-fold" if is_expanded else "states the rate"
        recording.notes.append(
            f"its {source} chunk {cause}, so it is taken as recorded at {rate:.9g} Hz; the header "
            f"has {header or 0:.9g} Hz"
        )


def _field(text: bytes, name: bytes) -> float | None:
    if match := re.search(rb"(?im)^[ \t]*" + name + rb"[ \t]*:[ \t]*([\d.e+]+)[x\s\0]*$", text):
        with suppress(ValueError):
            return value if 0 < (value := float(match[1])) < 1e12 else None
    return None


def _wamd_factor(body: bytes) -> float | None:
    at = 0
    while at + 6 <= len(body):
        kind, size = struct.unpack_from("<HI", body, at)
        if kind == _WAMD_TIME_EXPANSION and size in (2, 4):
            return int.from_bytes(body[at + 6 : at + 6 + size], "little") or None
        at += 6 + size
    return None
