"""The chunks of a WAV file, found even where its header gives wrong sizes."""

import re
import struct
from dataclasses import dataclass, field
from typing import IO

from . import expansion

_UNKNOWN_SIZE = 0xFFFFFFFF
_LONGEST_METADATA = 1 << 22
_NAME = re.compile(rb"[A-Za-z_][\w ]{3}")
_TRAILER = re.compile(rb"LIST|id3 |ID3 |cue |smpl|auxi|bext|iXML|JUNK|PEAK|fmt |fact|guan|wamd")
# Where SDR programs keep the centre frequency. An auxi chunk may hold XML instead.
_TUNING = {b"auxi": 32, b"rcvr": 0}


@dataclass
class Chunks:
    """A walk over the chunks of a RIFF file."""

    file: IO[bytes]
    end: int
    order: str
    formats: set[bytes] = field(default_factory=set)
    names: set[bytes] = field(default_factory=lambda: {b"data", b"RIFF"})
    data: list[tuple[int, int]] = field(default_factory=list)
    center_frequency: float | None = None
    metadata: dict[bytes, bytes] = field(default_factory=dict)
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
        tried = set()
        for match in _TRAILER.finditer(self.peek(start, self.end - start)):
            at: int | None = start + match.start()
            while at is not None and at not in tried and (header := self.header(at)):
                tried.add(at)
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
            elif name in _TUNING and size >= _TUNING[name] + 4 and self.peek(at, 1) != b"<":
                hertz = int.from_bytes(self.peek(at + _TUNING[name], 4), "little")
                self.center_frequency = float(hertz) or None
            elif name in expansion.CHUNKS:
                self.metadata[name] = self.peek(at, min(size, _LONGEST_METADATA))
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
