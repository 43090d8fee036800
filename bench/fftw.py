"""The fastest CPU code that we know for each transform: FFTW, called from ``fftw.c``."""

import ctypes
import subprocess
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .workloads import SEARCH_RATES, Workload

FLAGS = ("-O3", "-march=native", "-ffast-math")
_KINDS = ("fft", "affine", "unitary", "exact", "search")
_ARRAYS = ("x", "y", "first", "kernel", "last", "shift")
_ALIGNMENT = 64


class _Job(ctypes.Structure):
    _fields_ = (
        *((name, ctypes.c_int) for name in ("work", "n", "frames", "rates")),
        *((name, ctypes.c_void_p) for name in _ARRAYS),
    )


def _aligned(values: NDArray) -> NDArray:
    room = np.zeros(values.nbytes + _ALIGNMENT, np.uint8)
    start = -room.ctypes.data % _ALIGNMENT
    copy = room[start : start + values.nbytes].view(values.dtype).reshape(values.shape)
    copy[...] = values
    return copy


class Fftw:
    """``fftw.c``, compiled in ``folder``. It needs a C compiler and FFTW's headers."""

    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        source, code, library = (
            Path(__file__).with_suffix(".c"),
            folder / "fftw.o",
            folder / "fftw.so",
        )
        # Linking with -ffast-math would change how this whole process treats tiny numbers.
        for command in (
            ["cc", *FLAGS, "-fPIC", "-c", source, "-o", code],
            ["cc", "-shared", code, "-o", library, "-lfftw3f", "-lm"],
        ):
            if subprocess.run(command).returncode:
                raise SystemExit("the FFTW benchmark needs FFTW: on Debian, install libfftw3-dev")
        self._library = ctypes.CDLL(str(library))
        self._library.best_seconds.restype = ctypes.c_double
        self._library.version.restype = ctypes.c_char_p
        self.version: str = self._library.version().decode().removeprefix("fftw-")

    def rate(self, work: Workload, *, frames: int, seconds: float) -> float:
        """Million input samples a second at best, on a batch of ``frames``, once it is checked."""
        rates = SEARCH_RATES if work.kind == "search" else 0
        arrays = {"x": work.noise(frames), "y": np.zeros((frames, rates or work.n), np.complex64)}
        arrays = {name: _aligned(values) for name, values in (arrays | work.tables).items()}
        addresses = {name: values.ctypes.data for name, values in arrays.items()}
        job = _Job(_KINDS.index(work.kind), work.n, frames, rates, **addresses)
        best = self._library.best_seconds(ctypes.byref(job), ctypes.c_double(seconds))
        work.check("FFTW", arrays["x"], arrays["y"])
        return frames * work.n / best / 1e6

    def best_rate(self, work: Workload) -> float:
        """The best of ten plannings, each on two sizes of batch."""
        rates = []
        for _ in range(10):
            self._library.fftwf_forget_wisdom()
            rates += [self.rate(work, frames=frames, seconds=0.3) for frames in (1, 4)]
        return max(rates)
