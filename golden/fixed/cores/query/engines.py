"""Bit-exact model of the pipelined engine that runs the passes of a chirp-z transform.

``SAMPLES`` convolved with a chirp, whose spectrum is in ``FILTER``, comes out with
``OUTPUT_GUARD`` bits below the input's LSB.
"""

from dataclasses import dataclass
from functools import cached_property
from math import log2

import numpy as np

from ...arith.rotator import RotatorPlan, coefficient_frac
from ...arith.words import Ints, Word, bit_reversed, round_even, rounding_variance
from ...engine.iterative import ones, twiddle_errors
from ...engine.program import Pass, State, Vector
from ...fft.stages import FftStages, TwiddlePlan

OUTPUT_GUARD = 3

_PEAK_GAIN = 1.25
"""The transform's amplitude factor is at most 2**¼ = 1.19. The rest is room for rounding."""


@dataclass(frozen=True, kw_only=True)
class PipelinedPlan:
    """A rotator and the pipelined FFT of 2N points, in words of one size.

    No pass raises a vector's energy above that of the frame times the amplitude, so that bound
    sizes every word. ``ONES`` is small enough that no bin of the filter's spectrum exceeds one.
    """

    n: int
    width: int
    guard: int
    """Bits below the input's LSB."""
    frac: int
    """Fraction bits of a factor."""
    level: float = 1.0
    """What the program multiplies the frame by, besides the transform's amplitude factor."""

    result_guard = OUTPUT_GUARD
    """Bits below the input's LSB in an emitted beat."""
    transform_gain = 1.0
    """The gain of its FFT over that of the unitary DFT."""

    @staticmethod
    def filter_drop(n: int) -> int:
        """``ONES`` stands for 2**-filter_drop, so a convolution loses that many guard bits."""
        return (n.bit_length() + 1) // 2

    @cached_property
    def word(self) -> Word:
        frame = Word.input(self.n, self.width)
        norm = _PEAK_GAIN * self.level * frame.norm * 2**self.guard
        return Word(2 * self.n, norm + 1, norm, norm, 1)

    @property
    def bits(self) -> int:
        return self.word.bits

    @property
    def one(self) -> int:
        return 1 << self.bits - 2 - self.filter_drop(self.n)

    @cached_property
    def rotator(self) -> RotatorPlan:
        return RotatorPlan(word=self.word, frac=self.frac, drop=0)

    @cached_property
    def fft(self) -> FftStages:
        return FftStages(word=self.word, frac=coefficient_frac(self.width), guard=0)

    @property
    def fft_drop(self) -> int:
        return round(log2(self.fft.output.scale))

    def transform_variance(self, power: float, *, lost: int = 0) -> float:
        """Error of a pass with a transform, on a vector that has ``lost`` some guard bits."""
        unit = 4.0 ** (self.guard - lost)
        twiddles = sum(source.variance for source in self.fft.noise_sources("", power * unit))
        return (twiddles + rounding_variance(self.fft_drop) + self.rotator.variance() / 2) / unit

    @property
    def transform_bias(self) -> complex:
        """Mean relative error of a transform."""
        stages = (stage.twiddles for stage in self.fft.stages if isinstance(stage, TwiddlePlan))
        return sum(
            complex(twiddle_errors(each.values / (each.gain * 2**each.frac), each.turns).mean())
            for each in stages
        )

    def load(self, state: State, x: Ints) -> None:
        state[Vector.FRAME.name] = x << self.guard

    def run(self, job: Pass, state: State, factor: Ints | None) -> Ints:
        """Return the live beats, before any transform. ``factor`` is None for the filter."""
        n = self.n
        if factor is None:
            factor = job.read(state[Vector.FILTER.name], n) >> self.bits - 2 - self.frac
        words = ones(state, self.one) if job.source == Vector.ONES else state[job.source.name]
        beats = self.rotator.apply(job.read(words, n), factor)
        if job.add:
            beats += job.read(state[Vector.FIRST.name], n)
        if job.target is not None:
            words = job.spread(beats, n)
            if job.transform:
                spectrum = round_even(self.fft.apply(np.roll(words, n, -1)), self.fft_drop)
                words = spectrum[..., np.roll(bit_reversed(2 * n), n)]
            state[job.target.name] = words
        return beats
