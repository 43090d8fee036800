"""Bit-exact models of the two engines that run the passes of a chirp-z transform.

On both, ``SAMPLES`` convolved with a chirp, whose spectrum is in ``FILTER``, comes out with
``OUTPUT_GUARD`` bits below the input's LSB.
"""

from dataclasses import dataclass
from functools import cached_property
from math import log2, sqrt

import numpy as np

from ....frames import Complex, Real
from ...arith.product import ProductPlan
from ...arith.rotator import ROUNDING_BITS, RotatorPlan, coefficient_frac
from ...arith.words import Ints, Word, bit_reversed, round_even, rounding_variance
from ...chirp.phasor import PhasorPlan
from ...fft.stages import FftStages, TwiddlePlan
from .program import Factor, Pass, State, Vector, batch_size
from .serial import serial_product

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
            complex(_errors(each.values / (each.gain * 2**each.frac), each.turns).mean())
            for each in stages
        )

    def load(self, state: State, x: Ints) -> None:
        state[Vector.FRAME.name] = x << self.guard

    def run(self, job: Pass, state: State, factor: Ints | None) -> Ints:
        """Return the live beats, before any transform. ``factor`` is None for the filter."""
        n = self.n
        if factor is None:
            factor = job.read(state[Vector.FILTER.name], n) >> self.bits - 2 - self.frac
        words = _ones(state, self.one) if job.source == Vector.ONES else state[job.source.name]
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


def _errors(twiddles: Real, turns: Real) -> Complex:
    return (twiddles[0] + 1j * twiddles[1]) * np.exp(-2j * np.pi * turns) - 1


def _ones(state: State, one: int) -> Ints:
    return np.broadcast_to(np.array([one, 0])[:, None, None], (2, batch_size(state), 1))


@dataclass(frozen=True, kw_only=True)
class IterativePlan:
    """One radix-2 butterfly, in place, with an exponent for each buffer.

    A butterfly can raise a part by 1 + √2. So wherever words are read for a pass or a stage, all
    are shifted right by the 0, 1 or 2 bits that bring them within a quarter of full scale. A pass
    with no transform shifts them to the output's fixed point instead.
    """

    n: int
    width: int
    bits: int

    level = 1.0
    OPERAND_GUARD = 2
    """Low bits that a word gains as it is read."""
    MOST_LEFT = 4
    """Bound on the left shift to the fixed point.

    An exponent is at most that of twice the peak of the data's spectrum times twice the filter's,
    at a quarter of full scale, which is under 10 times the output's full scale.
    """
    MULTIPLIER_BITS = 16
    """The operand width of an iCE40's multiplier."""

    @property
    def stages(self) -> int:
        return self.n.bit_length()

    @property
    def transform_drop(self) -> int:
        """What a transform takes off the exponent, to come near the unitary DFT."""
        return self.stages // 2

    @property
    def transform_gain(self) -> float:
        return sqrt(2 * self.n) / 2**self.transform_drop

    @property
    def fixed_exponent(self) -> int:
        """The exponent of a result. It takes out the gain of the four transforms behind it."""
        return round(4 * log2(self.transform_gain)) - OUTPUT_GUARD

    @property
    def frame_shift(self) -> int:
        return self.bits - 2 - self.width

    @property
    def one(self) -> int:
        """As a factor, this word is one."""
        return 1 << self.frac - self.OPERAND_GUARD

    @property
    def frac(self) -> int:
        return self.bits - 1

    @cached_property
    def phasor(self) -> PhasorPlan:
        """Gives twiddles as well as chirps. A result passes through some thirty of them."""
        phase_bits = max(self.width + 3, self.stages)
        return PhasorPlan(frac=self.width + 2, phase_bits=phase_bits, table_bits=8)

    @cached_property
    def product(self) -> ProductPlan:
        return ProductPlan(
            bound=2.0 ** (self.bits - 1 + self.OPERAND_GUARD),
            frac=self.frac,
            shift=self.frac + self.OPERAND_GUARD - ROUNDING_BITS,
            resolution=0,
            multiplier_bits=self.MULTIPLIER_BITS,
        )

    @cached_property
    def _twiddles(self) -> Ints:
        phases = -np.arange(self.n) << self.phasor.phase_bits - self.stages
        return self.phasor.apply(phases) << self.frac - self.phasor.frac

    @property
    def _stage_errors(self) -> list[Complex]:
        errors = _errors(self._twiddles / 2**self.frac, -np.arange(self.n) / (2 * self.n))
        return [errors[:: self.n >> stage] for stage in range(self.stages)]

    @property
    def transform_bias(self) -> complex:
        """Mean relative error of a transform. Half of a stage's words meet a twiddle."""
        return sum(complex(errors.mean()) / 2 for errors in self._stage_errors)

    def transform_variance(self, power: float, *, lost: int = 0) -> float:
        """Error of a pass with a transform. With an exponent, no guard bit is ever ``lost``."""
        twiddles = sum(np.mean(np.abs(errors) ** 2) / 2 for errors in self._stage_errors)
        # Noise peaks at about 2.5 times its RMS, and the peak is near a quarter of full scale.
        roundings = (self.stages + 1) / 6 * (10 * 2.0 ** (1 - self.bits)) ** 2
        return power * float(twiddles + roundings)

    def load(self, state: State, x: Ints) -> None:
        state[Vector.FRAME.name] = x << self.frame_shift

    def run(self, job: Pass, state: State, factor: Ints | None) -> Ints:
        """Return the live beats, before any transform. ``factor`` is None for the filter."""
        n, guard = self.n, self.OPERAND_GUARD
        words, exponent, shift = self._source(job.source, state)
        if not job.transform:
            shift = self.fixed_exponent - exponent
        left = np.maximum(guard - shift, 0)
        operands = (job.read(words, n) << left) >> np.maximum(shift - guard, 0)
        exponent = exponent + shift
        if job.factor == Factor.FILTER:
            spectrum, spectrum_exponent, shift = self._source(Vector.FILTER, state)
            factor = job.read(spectrum, n) << guard - shift
            exponent = exponent + spectrum_exponent + shift
        total = np.array(serial_product(self.product, operands, factor))
        if job.add:
            total += job.read(state[Vector.FIRST.name], n) << ROUNDING_BITS
        beats = round_even(total, ROUNDING_BITS)
        if job.target is not None:
            words = job.spread(beats, n)
            if job.transform:
                words, exponent = self._transform(words, exponent)
            state[job.target.name], state[f"{job.target.name} exponent"] = words, exponent
        return beats

    def _source(self, vector: Vector, state: State) -> tuple[Ints, Ints, Ints]:
        """The words, their exponent, and the shift that they need."""
        zero = np.zeros((batch_size(state), 1), np.int64)
        if vector == Vector.ONES:
            return _ones(state, self.one), zero, zero
        words = state[vector.name]
        if vector == Vector.FRAME:
            return words, zero - self.frame_shift, zero
        return words, state[f"{vector.name} exponent"], self._needed_shift(words)

    def _needed_shift(self, words: Ints) -> Ints:
        peak = np.maximum(words.max(axis=(0, 2)), ~words.min(axis=(0, 2)))[:, None]
        return np.minimum(peak >> self.bits - 3, 2)

    def _transform(self, words: Ints, exponent: Ints) -> tuple[Ints, Ints]:
        words = words[..., bit_reversed(2 * self.n)]
        for stage in range(self.stages):
            shift = self._needed_shift(words)
            pairs = (words << self.OPERAND_GUARD - shift).reshape(2, -1, 2, 1 << stage)
            twiddles = self._twiddles[:, :: self.n >> stage]
            turned = np.array(serial_product(self.product, pairs[:, :, 1], twiddles))
            kept = pairs[:, :, 0] << ROUNDING_BITS - self.OPERAND_GUARD
            sums = np.stack([kept + turned, kept - turned], axis=2).reshape(words.shape)
            words, exponent = round_even(sums, ROUNDING_BITS), exponent + shift
        return words, exponent - self.transform_drop
