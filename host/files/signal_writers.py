"""Results as signals that a receiver can read next: raw samples, WAV and SigMF.

Values stay in the units that the readers give, where integers span ±1.
"""

import hashlib
import struct
import tarfile
from math import prod

import numpy as np
from numpy.typing import NDArray

from ...golden import FrftgenError
from .formats import RAW_SUFFIXES
from .raw import RAW_TYPES
from .writer import ResultWriter

SIGMF_META, SIGMF_DATA = ".sigmf-meta", ".sigmf-data"


class _Samples(ResultWriter):
    """Parts one after another, I and then Q. They are 32-bit floats unless a subclass says not."""

    def _start(self) -> None:
        self._part: np.dtype = np.dtype("<f4")
        self._channels = 1 if self._result.real else 2
        self._clipped = 0

    @property
    def _size(self) -> int:
        return prod(self._shape) * self._channels * self._part.itemsize

    def _append(self, values: NDArray) -> None:
        self._file.write(self._encoded(values))

    def _encoded(self, values: NDArray) -> bytes:
        parts = np.column_stack([values.real, values.imag][: self._channels])
        if self._part.kind == "f":
            if np.abs(parts).max(initial=0) > np.finfo(self._part).max:
                raise FrftgenError(
                    f"{self._result.path}: the values are too large for 32-bit floats; "
                    "write .cf64 or .npy"
                )
            return parts.astype(self._part).tobytes()
        span, limits = 2.0 ** (8 * self._part.itemsize - 1), np.iinfo(self._part)
        rounded = np.rint(parts * span + (span - 0.5) * (self._part.kind == "u"))
        words = np.clip(rounded, limits.min, limits.max)
        self._clipped += int((words != rounded).any(axis=1).sum())
        return words.astype(self._part).tobytes()

    def finish(self) -> None:
        super().finish()
        if self._clipped:
            self.notes.append(
                f"{self._clipped} samples were clipped in {self._result.path.name}, whose integers "
                "span ±1; .cf32 holds any value"
            )


class Raw(_Samples):
    """Samples alone, of the type that the suffix names."""

    def _start(self) -> None:
        super()._start()
        path = self._result.path
        name = RAW_SUFFIXES[path.suffix.lower()]
        self._part, self._channels = np.dtype(RAW_TYPES[name]), 1 + name.startswith("c")
        if self._channels == 1 and not self._result.real:
            raise FrftgenError(
                f"{path}: the result is complex and {name} is real; write .cf32 or .cs16"
            )


class Wav(_Samples):
    """I and Q as two channels of floats, with the centre frequency in an ``auxi`` chunk.

    That is the chunk that SDR programs use. A file of 4 GiB or more is RF64.
    """

    _FLOAT_FORMAT = 3
    _LARGEST = _LARGEST_RIFF = 0xFFFFFFFF

    def _start(self) -> None:
        super()._start()
        rate, frames = self._whole_rate(), prod(self._shape)
        stride = self._channels * self._part.itemsize
        speed = min(rate * stride, self._LARGEST)
        form = struct.pack(
            "<HHIIHHH", self._FLOAT_FORMAT, self._channels, rate, speed, stride, 32, 0
        )
        chunks = _chunk(b"fmt ", form)
        chunks += _chunk(b"fact", struct.pack("<I", min(frames, self._LARGEST)))
        chunks += self._auxi(rate)
        total = len(b"WAVE") + len(chunks) + 8 + self._size
        if total < self._LARGEST_RIFF:
            head, stated = b"RIFF" + struct.pack("<I", total) + b"WAVE", self._size
        else:
            sizes = _chunk(b"ds64", struct.pack("<QQQI", total + 36, self._size, frames, 0))
            head, stated = (
                b"RF64" + struct.pack("<I", self._LARGEST) + b"WAVE" + sizes,
                self._LARGEST,
            )
        self._file.write(head + chunks + b"data" + struct.pack("<I", stated))

    def _whole_rate(self) -> int:
        path, rate = self._result.path, self._result.sample_rate
        if rate is None:
            raise FrftgenError(f"{path}: a WAV file needs a sample rate; give --sample-rate")
        if not 1 <= round(rate) < 1 << 31:
            raise FrftgenError(
                f"{path}: a WAV file cannot state a sample rate of {rate:g} Hz; write {SIGMF_META}"
            )
        if abs(round(rate) - rate) > 1e-9 * rate:
            self.notes.append(f"{path.name} states {round(rate)} Hz: a WAV file's rate is whole")
        return round(rate)

    def _auxi(self, rate: int) -> bytes:
        center = self._result.center_frequency
        if center is None:
            return b""
        if not 0 <= round(center) <= self._LARGEST:
            self.notes.append(
                f"a WAV file cannot state a centre frequency of {center:g} Hz; {SIGMF_META} can"
            )
            return b""
        # Two times of 16 bytes, the centre frequency, the ADC's rate, and fields that are unused.
        return _chunk(b"auxi", struct.pack("<32xII124x", round(center), rate))


def _chunk(name: bytes, body: bytes) -> bytes:
    return name + struct.pack("<I", len(body)) + body


class SigmfData(_Samples):
    """The data file of a SigMF pair. Once it is finished, ``metadata`` gives the other."""

    def _start(self) -> None:
        super()._start()
        self._digest = hashlib.sha512()
        self.metadata()

    def _append(self, values: NDArray) -> None:
        data = self._encoded(values)
        self._digest.update(data)
        self._file.write(data)

    def metadata(self) -> bytes:
        # These take half a second to load, and most runs write no SigMF.
        from jsonschema import ValidationError
        from sigmf import SigMFFile

        result = self._result
        info = {
            "core:datatype": "rf32_le" if result.real else "cf32_le",
            "core:recorder": "frftgen",
            "core:sha512": self._digest.hexdigest(),
            "core:sample_rate": result.sample_rate,
        }
        if len(self._shape) > 1:
            info["core:description"] = (
                f"An array of shape {self._shape}, with its last axis fastest"
            )
        meta = SigMFFile(global_info={key: value for key, value in info.items() if value})
        center = result.center_frequency
        meta.add_capture(0, {} if center is None else {"core:frequency": center})
        try:
            meta.validate()
        except ValidationError as error:
            raise FrftgenError(
                f"{result.path}: SigMF cannot state this {error.path[-1]}: {error.message}; "
                "write .cf32 or .npy"
            ) from None
        return f"{meta.dumps()}\n".encode()


class SigmfArchive(SigmfData):
    """A SigMF pair in one tar file, in a folder of the archive's name."""

    def _start(self) -> None:
        super()._start()
        self._member(SIGMF_DATA, self._size)

    def finish(self) -> None:
        super().finish()
        meta = self.metadata()
        self._member(SIGMF_META, len(meta))
        self._file.write(meta)
        self._file.write(bytes(-self._file.tell() % tarfile.BLOCKSIZE + 2 * tarfile.BLOCKSIZE))

    def _member(self, suffix: str, size: int) -> None:
        stem = self._result.path.stem
        member = tarfile.TarInfo(f"{stem}/{stem}{suffix}")
        member.size = size
        self._file.write(bytes(-self._file.tell() % tarfile.BLOCKSIZE) + member.tobuf())
