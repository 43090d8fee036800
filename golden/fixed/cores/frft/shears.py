"""Word plans and bit-exact models of the two datapaths of the ``frft`` core."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...arith.rotator import RotatorPlan
from ...arith.words import Ints, NoiseSource, Word, round_even, rounding_variance, swapped
from ...fft.interpolator import InterpolatorPlan
from ...fft.stages import FftStages, TwiddlePlan, guarded_rotator
from ...fft.twiddles import Ramp

GUARD = 2
"""Bits below the input's LSB. With one, the roundings of four FFTs in a row would cost 5 dB."""

PEAK_GAIN = 1.25
"""Bound on an ``exact`` output over the input frame's norm.

An output sums the frame along a line through the time-frequency square. The diagonal is the
longest, which gives 2**¼ = 1.19.
"""


@dataclass(frozen=True)
class Chirps:
    """The coefficients for a block of frames. The arguments are those of ``ChirpPlan``."""

    reverse: NDArray[np.bool_]
    negative: NDArray[np.bool_]
    first: Callable[[int], Ints]
    kernel: Callable[[int, bool], Ints]
    last: Ints


@dataclass(frozen=True, kw_only=True)
class _ShearPlan:
    word: Word
    frac: int

    def _rotator(self, word: Word, guard: int = GUARD) -> RotatorPlan:
        return guarded_rotator(word, frac=self.frac, guard=guard)

    def _forward(self, word: Word) -> FftStages:
        return FftStages(word=word, frac=self.frac, guard=GUARD)

    def _backward(self, word: Word) -> FftStages:
        return FftStages(word=word, frac=self.frac, guard=GUARD, inverse=True, decimation="time")


@dataclass(frozen=True, kw_only=True)
class UnitaryPlan(_ShearPlan):
    """Chirp, FFT, kernel, inverse FFT, chirp, on one lane."""

    @cached_property
    def first(self) -> RotatorPlan:
        return self._rotator(self.word)

    @cached_property
    def forward(self) -> FftStages:
        return self._forward(self.first.output)

    @cached_property
    def kernel(self) -> RotatorPlan:
        return self._rotator(self.forward.output)

    @cached_property
    def backward(self) -> FftStages:
        return self._backward(self.kernel.output)

    @cached_property
    def last(self) -> RotatorPlan:
        return self._rotator(self.backward.output, guard=0)

    def noise_sources(self, power: float, chirp_variance: float) -> list[NoiseSource]:
        return [
            NoiseSource("first chirp product", self.first.variance()),
            *self.forward.noise_sources("FFT", power),
            NoiseSource("kernel product", self.kernel.variance()),
            *self.backward.noise_sources("inverse FFT", power),
            NoiseSource("chirp coefficients", 3 * power * chirp_variance),
            NoiseSource("output rounding", self.last.variance()),
        ]

    def apply(self, x: Ints, chirps: Chirps) -> Ints:
        # The chirp is even, so the reversal can wait for the FFT.
        x = swapped(self.first.apply(x, chirps.first(0)), chirps.reverse)
        x = swapped(self.forward.apply(x), chirps.reverse)
        x = self.backward.apply(self.kernel.apply(x, chirps.kernel(0, False)))
        return self.last.apply(x, chirps.last)


@dataclass(frozen=True, kw_only=True)
class ExactPlan(_ShearPlan):
    """The 4N-point convolution on lanes of N points.

    Lane (p, q) holds the samples at n + p/2 on their way to the bins at k + q/2.
    """

    @cached_property
    def interpolator(self) -> InterpolatorPlan:
        return InterpolatorPlan(word=self.word, frac=self.frac, guard=GUARD)

    @cached_property
    def first(self) -> tuple[RotatorPlan, RotatorPlan]:
        """For each p."""
        return self._rotator(self.word), self._rotator(self.interpolator.odd)

    @cached_property
    def split(self) -> TwiddlePlan:
        """Makes the lanes q = 1. The odd phase has the larger bounds, so its word serves both."""
        return self._ramp(self.first[1].output, sign=-1)

    @cached_property
    def forward(self) -> FftStages:
        return self._forward(self.split.output)

    @cached_property
    def align(self) -> tuple[TwiddlePlan, ...]:
        """For each q: takes the half-sample advance out of the lane p = 1."""
        word = self.forward.output
        return tuple(self._ramp(word, sign=-1, half=q, bit_reversed=True) for q in (0, 1))

    @cached_property
    def kernel(self) -> RotatorPlan:
        """Acts on the sum of the phases, which is bin k, and their difference, which is k ± N."""
        return self._rotator(self.align[0].output.summed(energy_gain=4, scale_gain=2))

    @cached_property
    def backward(self) -> FftStages:
        # The kernel's norm bounds both of its lanes together, so their sum has √2 times that.
        return self._backward(self.kernel.output.summed(energy_gain=2, scale_gain=1))

    @cached_property
    def merge(self) -> TwiddlePlan:
        return self._ramp(self.backward.output, sign=1)

    @cached_property
    def last(self) -> RotatorPlan:
        word = self.merge.output.summed(energy_gain=4, scale_gain=2)
        return self._rotator(word.limited(PEAK_GAIN * self.word.norm * word.scale), guard=0)

    def _ramp(
        self, word: Word, sign: int, half: int = 0, bit_reversed: bool = False
    ) -> TwiddlePlan:
        ramp = Ramp(size=word.n, frac=self.frac, sign=sign, half=half, bit_reversed=bit_reversed)
        return TwiddlePlan(self._rotator(word), ramp)

    def noise_sources(self, power: float, chirp_variance: float) -> list[NoiseSource]:
        # Each lane's error is white over twice the frame's area, and half of it is dropped.
        def with_bypass(stage: TwiddlePlan) -> float:
            bypass = rounding_variance(stage.rotator.drop) / stage.output.scale**2
            return (stage.variance(power) + bypass) / 4

        ramps = with_bypass(self.split) + with_bypass(self.align[1]) + with_bypass(self.merge)
        return [
            *self.interpolator.noise_sources(power, 0.5),
            NoiseSource("first chirp product", sum(lane.variance() for lane in self.first) / 3),
            *self.forward.noise_sources("FFT", power, 0.5),
            NoiseSource("kernel product", self.kernel.variance()),
            *self.backward.noise_sources("inverse FFT", power, 0.5),
            NoiseSource("lane shifts", ramps),
            NoiseSource("chirp coefficients", 2 * power * chirp_variance),
            NoiseSource("output rounding", self.last.variance()),
        ]

    def apply(self, x: Ints, chirps: Chirps) -> Ints:
        phases = self.interpolator.apply(x, chirps.reverse, chirps.negative)
        chirped = [self.first[p].apply(phases[p], chirps.first(p)) for p in (0, 1)]
        halves = []
        for q in (0, 1):
            even, odd = (self.forward.apply(self.split.apply(z) if q else z) for z in chirped)
            even, odd = round_even(even, self.align[q].rotator.drop), self.align[q].apply(odd)
            near = self.kernel.apply(even + odd, chirps.kernel(q, False))
            far = self.kernel.apply(even - odd, chirps.kernel(q, True))
            halves.append(self.backward.apply(near + far))
        y = round_even(halves[0], self.merge.rotator.drop) + self.merge.apply(halves[1])
        return self.last.apply(y, chirps.last)
