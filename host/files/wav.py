"""WAV files. The chunks are walked here, since audio libraries stop where a wrong header says."""

import io
import re
import struct
from dataclasses import dataclass, field
from functools import partial
from typing import IO

import numpy as np
import soundfile
from numpy.typing import NDArray

from .channels import from_rows
from .raw import Encoding, Extents, interleaved, spool, type_name
from .recording import Recording, Request, stated_rate

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_COMPANDED = {6: "ALAW", 7: "ULAW"}
_UNKNOWN_SIZE = 0xFFFFFFFF
_NAME = re.compile(rb"[A-Za-z_][\w ]{3}")
_TRAILER = re.compile(rb"LIST|id3 |ID3 |cue |smpl|auxi|bext|iXML|JUNK|PEAK|fmt ")


@dataclass
class _Chunks:
    """A walk over the chunks of a RIFF file."""

    file: IO[bytes]
    end: int
    order: str
    formats: set[bytes] = field(default_factory=set)
    names: set[bytes] = field(default_factory=lambda: {b"data", b"RIFF"})
    data: list[tuple[int, int]] = field(default_factory=list)
    repairs: list[str] = field(default_factory=list)

    def peek(self, at: int, size: int) -> bytes:
        self.file.seek(at)
        return self.file.read(size)

    def header(self, at: int) -> tuple[bytes, int] | None:
        """The name and size of the chunk at this place, if one can be there."""
        raw = self.peek(at, 8)
        if len(raw) < 8 or not _NAME.fullmatch(raw[:4]):
            return None
        name, size = struct.unpack(self.order + "4sI", raw)
        known = name in self.names or _TRAILER.fullmatch(name)
        return (name, size) if known or at + 8 + size <= self.end else None

    def following(self, at: int, size: int) -> int | None:
        """Where the next chunk starts, after a body. Some writers leave out the pad byte."""
        for place in (at + size + size % 2, at + size):
            if place == self.end or (place < self.end and self.header(place)):
                return place
        return None

    def trailer(self, start: int) -> int:
        """Where the chunks that close the file begin, after samples of unknown length."""
        start = max(start, self.end - (1 << 16))
        for match in _TRAILER.finditer(self.peek(start, self.end - start)):
            at: int | None = start + match.start()
            while at is not None and (header := self.header(at)):
                at = self.following(at + 8, header[1])
            if at == self.end:
                return start + match.start()
        return self.end

    def walk(self) -> int:
        """Collect the format and the data; return the place where the walk ended."""
        at, long_size = 12, None
        while at < self.end and (header := self.header(at)):
            name, size = header
            at += 8
            self.names.add(name)
            if name == b"RIFF":  # Files were joined end to end.
                at += 4
                continue
            if name == b"fmt ":
                self.formats.add(self.peek(at, min(size, 40)))
            elif name == b"ds64" and size >= 16:
                long_size = int.from_bytes(self.peek(at + 8, 8), "little")
            elif name == b"data" and size == _UNKNOWN_SIZE and long_size is not None:
                size = long_size
            following = self.following(at, size)
            if name == b"data":
                if following is None:
                    size, following = self._measure(at, size)
                self.data.append((at, size))
            at = at + size if following is None else following
        return at

    def _measure(self, at: int, stated: int) -> tuple[int, int]:
        """The true size of a data chunk that no chunk follows, and the place after it."""
        end = self.trailer(at)
        rest = end - at - stated
        if stated and rest > 0:
            after = self.peek(at + stated, 8).lstrip(b"\0")
            if after.startswith((b"ID3", b"TAG")) or (rest < 8 and not after):
                return stated, end
            if rest < 8 and _NAME.match(after):
                return stated, at + stated
        self.repairs.append(
            f"the header gives {stated} bytes of samples but the file holds {end - at}"
        )
        return end - at, end


def read(request: Request) -> Recording:
    file = request.open()
    magic = file.read(12)
    if magic[:4] in (b"riff", b"fLaC"):
        return _decoded(request, file)
    if magic[:4] not in (b"RIFF", b"RIFX", b"RF64", b"BW64") or magic[8:] != b"WAVE":
        raise request.error("it does not start as a WAV file does: name its type with --format")
    chunks = _Chunks(file, request.path.stat().st_size, ">" if magic[:4] == b"RIFX" else "<")
    reached = chunks.walk()
    if len(chunks.formats) > 1:
        raise request.error("its sample format changes on the way: split it into separate files")
    fmt = min(chunks.formats, default=b"")
    if len(fmt) < 16 or not chunks.data:
        missing = "whole fmt" if len(fmt) < 16 else "data"
        raise request.error(f"no {missing} chunk comes before byte {min(reached, chunks.end)}")
    if reached < chunks.end:
        request.notes.append(f"its last {chunks.end - reached} bytes form no chunk and are ignored")

    tag, channels, rate, _, stride, bits = struct.unpack_from(f"{chunks.order}HHIIHH", fmt)
    if tag == _EXTENSIBLE and len(fmt) >= 28:
        (tag,) = struct.unpack_from(f"{chunks.order}I", fmt, 24)
    if tag not in (_PCM, _FLOAT, *_COMPANDED):
        if chunks.repairs or len(chunks.data) > 1:
            cause = chunks.repairs[0] if chunks.repairs else "it has several data chunks"
            raise request.error(f"{cause}, and it is compressed: convert it to PCM")
        return _decoded(request, file)
    if channels == 0:
        raise request.error("its header gives 0 channels: name a raw type with --format")
    size = -(-bits // 8)
    if (bits, stride) == (24, 4 * channels):
        size = 4
    elif stride != size * channels:
        request.notes.append(
            f"the header's {stride} bytes a sample are ignored for its {channels} × {bits} bits"
        )
    request.notes.extend(f"{repair}: all of those are read" for repair in chunks.repairs)
    return interleaved(
        request,
        Extents(request, file, chunks.data),
        _encoding(request, tag, size, chunks.order),
        channels=channels,
        sample_rate=stated_rate(request, rate),
    )


def _encoding(request: Request, tag: int, size: int, order: str) -> Encoding:
    if tag in _COMPANDED and size == 1:
        return Encoding(1, partial(_expand, _COMPANDED[tag]))
    if tag == _FLOAT and size in (4, 8):
        return Encoding.scaled(f"{order}f{size}")
    if tag == _PCM and size == 1:
        return Encoding.scaled("u1", zero=128)
    if tag == _PCM and size == 3:
        return Encoding(3, partial(_widen, order), type_name("i", 3, order))
    if tag == _PCM and size in (2, 4, 8):
        return Encoding.scaled(f"{order}i{size}")
    raise request.error(
        f"its header gives samples of {8 * size} bits: integers have 8 to 64, floats 32 or 64"
    )


def _widen(order: str, data: bytes) -> NDArray:
    triples = np.frombuffer(data, np.uint8).reshape(-1, 3)
    words = np.pad(triples, ((0, 0), (1, 0) if order == "<" else (0, 1)))
    return words.view(f"{order}i4")[:, 0] / 2.0**31


def _expand(law: str, data: bytes) -> NDArray:
    return soundfile.read(io.BytesIO(data), format="RAW", subtype=law, channels=1, samplerate=1)[0]


def _decoded(request: Request, file: IO[bytes]) -> Recording:
    file.seek(0)
    try:
        with soundfile.SoundFile(file) as sound:
            stated, rate = sound.frames, sound.samplerate
            blocks = (sound.read(1 << 16, always_2d=True) for _ in range(0, stated, 1 << 16))
            rows, length = spool(request, blocks)
    except soundfile.LibsndfileError as error:
        raise request.error(f"it cannot be decoded: {error.error_string}") from None
    if length < stated:
        request.notes.append(f"the header gives {stated} samples but the file holds {length}")
    return from_rows(request, rows, length, sample_rate=stated_rate(request, rate))
