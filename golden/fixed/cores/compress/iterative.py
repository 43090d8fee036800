"""The filter of ``compress`` on the iterative engine."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...._compress import MatchedFilter
from ...arith.words import Ints, NoiseSource, noise_power
from ...engine.chirps import ChirpSteps
from ...engine.frames import FrameProgram
from ...engine.phases import PHASE_REGISTERS
from ...engine.program import Factor, Instruction, Pass, Span, Vector
from .kernel import KernelPlan

_WORK = Vector.SAMPLES


@dataclass(frozen=True, kw_only=True)
class FilterProgram(FrameProgram):
    """Transform, the magnitude of H(k), its phase, inverse transform, and ``hop`` results.

    The two products take the bins in the order of the sweep, so one recursion gives the phase.
    """

    kernel: KernelPlan

    centred = False

    @property
    def gain_bits(self) -> int:  # type: ignore[override]
        return -self.kernel.exponent

    @property
    def points(self) -> int:
        return self.kernel.matched.hop

    @property
    def scalar_frac(self) -> int:
        # The square of a bin's number multiplies the error of its coefficient.
        return self.engine.phasor.phase_bits + 2 * self.kernel.window.index_bits + 1

    @property
    def _phase_scales(self) -> tuple[int, int, int]:
        return 0, 0, 0

    @property
    def fixed_phase(self) -> dict[str, int]:
        turn, coefficients = 1 << self.scalar_frac, reversed(self.kernel.polynomial)
        words = (round(each * turn) % turn for each in coefficients)
        return dict(zip(PHASE_REGISTERS, words, strict=True))

    @property
    def _error_counts(self) -> tuple[float, float]:
        return 2, 1

    def _instructions(self, steps: ChirpSteps) -> Iterator[Instruction]:
        matched = self.kernel.matched
        yield Pass(
            source=Vector.FRAME, centred=False, factor=Factor.UNITY, transform=True, target=_WORK
        )
        bins = Pass(source=_WORK, start=self.kernel.first_bin, stride=matched.sign, target=_WORK)
        yield replace(bins, windowed=True)
        yield replace(bins, factor=Factor.CHIRP, transform=True, inverse=True)
        yield Pass(
            source=_WORK, start=matched.margin, span=Span.POINTS, factor=Factor.UNITY, emit=True
        )


@dataclass(frozen=True, kw_only=True)
class IterativeFilterPlan:
    """A ``FilterPlan`` whose blocks the engine transforms one at a time."""

    matched: MatchedFilter
    width: int
    result_width: int
    result_interval: int
    """The clocks of a butterfly."""

    @cached_property
    def passes(self) -> FilterProgram:
        kernel = KernelPlan(matched=self.matched, width=self.width)
        return FilterProgram(
            n=self.matched.n,
            width=self.width,
            result_width=self.result_width,
            clocks_per_butterfly=self.result_interval,
            window=kernel.window,
            kernel=kernel,
        )

    def apply(self, blocks: Ints) -> Ints:
        # The results are emitted from the margin on.
        return np.roll(self.passes.apply(blocks, {}), self.matched.margin, -1)

    def noise_sources(self) -> list[NoiseSource]:
        return self.passes.noise_sources(noise_power(self.width))
