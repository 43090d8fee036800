"""The programs with one transform: ``fft``, ``affine``, and the search over rates."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from ..arith.words import Ints
from ..chirp.rates import RATE_FRAC
from ..plan import MIN_N
from ..stream.beats import Beats
from .chirps import ChirpSteps, chirp
from .frames import FrameProgram
from .program import Case, Factor, Instruction, Pass, State, Step, Vector

_WORK = Vector.SAMPLES
_CENTRED = Fraction(-1, 2)


def _scaled(job: Pass) -> Iterator[Pass]:
    """``job`` with the real factor that makes the transform before it unitary."""
    yield replace(job, factor=Factor.UNITY, when=Case.EVEN_STAGES)
    yield replace(job, factor=Factor.LEVEL, when=Case.ODD_STAGES)


@dataclass(frozen=True, kw_only=True)
class FftProgram(FrameProgram):
    """One transform, and the pass that emits it."""

    inverse: bool = False
    centred: bool = True
    scrambled_input: bool = False
    scrambled_output: bool = False

    @property
    def _error_counts(self) -> tuple[float, float]:
        return 1, 0

    def _instructions(self, steps: ChirpSteps) -> Iterator[Instruction]:
        start = -self.n // 2 * self.centred
        yield Pass(
            source=Vector.FRAME,
            start=start,
            centred=self.centred,
            factor=Factor.LEVEL if self.window else Factor.UNITY,
            windowed=bool(self.window),
            transform=True,
            inverse=self.inverse,
            # The frame's buffer gives a butterfly both of its words only if that has four clocks.
            direct=self.clocks_per_butterfly == 4 and not self.window,
            target=_WORK,
        )
        yield from _scaled(
            Pass(source=_WORK, start=start, scrambled=self.scrambled_output, emit=True)
        )


@dataclass(frozen=True, kw_only=True)
class AffineProgram(FrameProgram):
    """Chirp, transform and chirp. ``rates`` names the fields of the two chirps, or of the first."""

    rates: tuple[str, ...]
    inverse: bool = False

    @property
    def fields(self) -> tuple[str, ...]:
        return self.rates

    @property
    def scalar_frac(self) -> int:
        if not self.variable_size:
            return RATE_FRAC
        # The constant is rate·(M/N)², and its error is multiplied by N²/8.
        exact = RATE_FRAC + 2 * (self.n // MIN_N).bit_length() - 2
        return max(RATE_FRAC, min(self.width + 2 * self.log2n - 1, exact))

    @property
    def _phase_scales(self) -> tuple[int, int, int]:
        return 2 * self.log2n - 3, self.log2n - 1, -1

    @property
    def _error_counts(self) -> tuple[float, float]:
        return 1, len(self.rates)

    def _settings(self, words: Beats) -> tuple[State, Ints]:
        shift = self.scalar_frac - RATE_FRAC
        return {name: words[name] << shift for name in self.rates}, np.zeros(1, np.int64)

    def _instructions(self, steps: ChirpSteps) -> Iterator[Instruction]:
        first, *last = self.rates
        spectrum = Pass(source=_WORK, start=-self.n // 2)
        yield from (Step("last_rate", name) for name in last)
        yield from steps(chirp(first, -1, 0, frames=_CENTRED))
        if self.window:
            yield replace(spectrum, source=Vector.FRAME, windowed=True, target=_WORK)
        yield replace(
            spectrum,
            source=_WORK if self.window else Vector.FRAME,
            factor=Factor.CHIRP,
            transform=True,
            inverse=self.inverse,
            target=_WORK,
        )
        if not last:
            yield from _scaled(replace(spectrum, emit=True))
            return
        yield from steps(chirp("last_rate", 1, 0, frames=_CENTRED))
        yield replace(spectrum, target=_WORK, when=Case.ODD_STAGES)
        yield replace(spectrum, factor=Factor.CHIRP, emit=True)
