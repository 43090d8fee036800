"""Running the ``fft`` core."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...golden.errors import FrftgenError
from ...golden.fixed.arith.words import Ints, bit_reversed
from ...golden.fixed.plan import CorePlan
from ...golden.fixed.stream.beats import Traffic, frame_beats
from ...golden.frames import Complex, Real, dft
from .adapter import Adapter


class FftAdapter(Adapter):
    """One result for each frame, at order 1 or −1, in the sequence that the core gives it."""

    def __init__(self, options: Mapping[str, Any]) -> None:
        super().__init__(options)
        self.rows = np.array([-1.0 if options["inverse"] else 1.0])
        if options["bit_reversed"] and self.n & (self.n - 1):
            raise FrftgenError(f"--bit-reversed needs n to be a power of two, not {self.n}")
        self._indices = bit_reversed(self.n) if options["bit_reversed"] else np.arange(self.n)
        self.positions = self.positions[self._indices]

    def golden(self, frames: Complex, rows: Real, plan: CorePlan | None) -> Complex:
        return dft(frames, inverse=self.options["inverse"])[:, None, self._indices]

    def traffic(self, plan: CorePlan, samples: Ints, rows: Real) -> Traffic:
        return Traffic(frame_beats(samples))
