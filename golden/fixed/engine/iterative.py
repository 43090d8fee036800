"""Plan and bit-exact model of the iterative engine: one radix-2 butterfly and a RAM."""

from dataclasses import dataclass
from functools import cached_property
from math import sqrt
from typing import NamedTuple

import numpy as np

from ...frames import Complex, Real
from ..arith.words import Ints, bit_reversed, round_even
from ..chirp.phasor import PhasorPlan
from .butterfly import OPERAND_GUARD, ParallelButterflyPlan, SerialButterflyPlan
from .program import Pass, State, Vector, batch_size


def twiddle_errors(twiddles: Real, turns: Real) -> Complex:
    """The relative error of each twiddle."""
    return (twiddles[0] + 1j * twiddles[1]) * np.exp(-2j * np.pi * turns) - 1


def ones(state: State, one: int) -> Ints:
    """The vector ``ONES``."""
    return np.broadcast_to(np.array([one, 0])[:, None, None], (2, batch_size(state), 1))


class _Block(NamedTuple):
    """Words, each of which stands for itself times 2**exponent."""

    words: Ints
    exponent: Ints
    shift: Ints
    """The right shift that brings them within a quarter of full scale."""


@dataclass(frozen=True, kw_only=True)
class IterativePlan:
    """One radix-2 butterfly, in place, with an exponent for each buffer.

    A butterfly can raise a part by 1 + √2. So wherever words are read for a pass or a stage, all
    are shifted right by the 0, 1 or 2 bits that bring them within a quarter of full scale. Two
    buffers that are added are shifted to the larger exponent, and a pass that emits shifts to the
    output's fixed point.

    A forward transform takes ⌊log₂S / 2⌋ off the exponent, and an inverse one ⌈log₂S / 2⌉.
    """

    n: int
    """Samples in the frame."""
    size: int
    """S, the words in a buffer."""
    width: int
    bits: int
    """In each part of a word."""
    result_width: int
    """In each part of an emitted beat, which has the input's LSB. It is less than ``bits``."""
    frac: int
    """Fraction bits of a factor."""
    phasor: PhasorPlan
    """Gives twiddles as well as chirps."""
    gain_bits: int = 0
    """The program's gain, as a power of two, which is taken out of the results."""
    clocks_per_butterfly: int = 4

    level = 1.0
    """What a query's program multiplies the frame by, besides the transform's amplitude factor."""
    result_guard = 0
    """Bits below the input's LSB in an emitted beat."""

    @cached_property
    def butterfly(self) -> SerialButterflyPlan | ParallelButterflyPlan:
        kind = SerialButterflyPlan if self.clocks_per_butterfly == 4 else ParallelButterflyPlan
        return kind(bits=self.bits, frac=self.frac)

    @property
    def stages(self) -> int:
        return self.size.bit_length() - 1

    @property
    def transform_gain(self) -> float:
        """The gain of a forward transform over that of the unitary DFT."""
        return sqrt(1 + self.stages % 2)

    @property
    def output_guard(self) -> int:
        """Bits below the input's LSB at the output's fixed point."""
        return self.bits - self.result_width

    @property
    def fixed_exponent(self) -> int:
        """The exponent of the output's fixed point."""
        return self.gain_bits - self.output_guard

    @property
    def most_left(self) -> int:
        """Bound on the left shift to that fixed point.

        An exponent rises only when a word reaches a quarter of full scale. With no gain to make
        up, the largest words are in ``zoom``: twice the peak of the data's spectrum times twice
        the filter's, which is under 10 times the output's full scale.
        """
        return 4 + max(0, -self.gain_bits)

    @property
    def frame_shift(self) -> int:
        """The frame is read so far left that its full scale is a quarter of a word's."""
        return self.bits - 2 - self.width

    @property
    def one(self) -> int:
        """Read as a factor, this word is one."""
        return 1 << self.frac - OPERAND_GUARD

    @cached_property
    def _turns(self) -> Real:
        return -np.arange(self.size // 2) / self.size

    def _twiddles(self, inverse: bool = False) -> Ints:
        phases = np.arange(self.size // 2) << self.phasor.phase_bits - self.stages
        return self.phasor.apply(phases if inverse else -phases) << self.frac - self.phasor.frac

    @cached_property
    def _stage_errors(self) -> list[Complex]:
        errors = twiddle_errors(self._twiddles() / 2**self.frac, self._turns)
        return [errors[:: self.size >> stage + 1] for stage in range(self.stages)]

    @property
    def transform_bias(self) -> complex:
        """Mean relative error of a transform. Half of a stage's words meet a twiddle."""
        return sum(complex(errors.mean()) / 2 for errors in self._stage_errors)

    @property
    def twiddle_variance(self) -> float:
        """Relative error of a transform from its twiddles."""
        return float(sum(np.mean(np.abs(errors) ** 2) / 2 for errors in self._stage_errors))

    @property
    def rounding_variance(self) -> float:
        """Relative error of a pass or a stage from its rounding, on noise."""
        # Noise peaks at about 2.5 times its RMS, and the peak is near a quarter of full scale.
        return (10 * 2.0 ** (1 - self.bits)) ** 2 / 6

    def transform_variance(self, power: float, *, lost: int = 0) -> float:
        """Error of a pass with a transform. With an exponent, no guard bit is ever ``lost``."""
        return power * (self.twiddle_variance + (self.stages + 1) * self.rounding_variance)

    def load(self, state: State, x: Ints) -> None:
        state[Vector.FRAME.name] = x << self.frame_shift

    def run(self, job: Pass, state: State, factor: Ints | None) -> Ints:
        """Return the live beats, before any transform. ``factor`` is None for the filter."""
        half, left, a = self.size // 2, self.most_left, self._block(job.source, state)
        b = self._block(job.addend, state) if job.add else a
        exponent = np.maximum(a.exponent + a.shift, b.exponent + b.shift)
        if job.emit:
            exponent = np.full_like(exponent, self.fixed_exponent)

        def operands(block: _Block, shift: Ints) -> Ints:
            return (job.read(block.words, half) << OPERAND_GUARD + left) >> left + shift

        multiplicand = operands(a, exponent - a.exponent)
        kept = self._widened(operands(b, exponent - b.exponent)) if job.add else 0
        if factor is None:
            spectrum = self._block(Vector.FILTER, state)
            factor = operands(spectrum, spectrum.shift)
            exponent = exponent + spectrum.exponent + spectrum.shift
        turned = self.butterfly.multiply(multiplicand, factor)
        if job.emit:
            drop = self.butterfly.sum_frac + self.output_guard
            return (kept + turned + (1 << drop - 1)) >> drop
        beats = self._rounded(kept + turned)
        if job.target is not None:
            stored = {job.target: job.spread(beats, half)}
            if job.difference:
                stored[job.source] = job.spread(self._rounded(kept - turned), half)
            if job.transform:
                stored[job.target], exponent = self._transform(
                    stored[job.target], exponent, job.inverse
                )
            self._store(state, stored, exponent)
        return beats

    def _widened(self, operands: Ints) -> Ints:
        return operands << self.butterfly.sum_frac - OPERAND_GUARD

    def _rounded(self, total: Ints) -> Ints:
        return round_even(total, self.butterfly.sum_frac)

    def _block(self, vector: Vector, state: State) -> _Block:
        zero = np.zeros((batch_size(state), 1), np.int64)
        if vector == Vector.ONES:
            return _Block(ones(state, self.one), zero, zero)
        if vector == Vector.FRAME:
            return _Block(state[vector.name], zero - self.frame_shift, zero)
        return _Block(*(state[vector.name + part] for part in ("", " exponent", " shift")))

    def _store(self, state: State, vectors: dict[Vector, Ints], exponent: Ints) -> None:
        """The buffers that one pass writes share a peak detector, and so a shift."""
        shift = np.max([self._needed_shift(words) for words in vectors.values()], axis=0)
        for vector, words in vectors.items():
            name = vector.name
            state |= {name: words, f"{name} exponent": exponent, f"{name} shift": shift}

    def _needed_shift(self, words: Ints) -> Ints:
        peak = np.maximum(words.max(axis=(0, 2)), ~words.min(axis=(0, 2)))[:, None]
        return np.minimum(peak >> self.bits - 3, 2)

    def _transform(self, words: Ints, exponent: Ints, inverse: bool) -> tuple[Ints, Ints]:
        words, twiddles = words[..., bit_reversed(self.size)], self._twiddles(inverse)
        for stage in range(self.stages):
            shift = self._needed_shift(words)
            pairs = (words << OPERAND_GUARD - shift).reshape(2, -1, 2, 1 << stage)
            turned = self.butterfly.multiply(pairs[:, :, 1], twiddles[:, :: self.size >> stage + 1])
            kept = self._widened(pairs[:, :, 0])
            sums = np.stack([kept + turned, kept - turned], axis=2).reshape(words.shape)
            words, exponent = self._rounded(sums), exponent + shift
        return words, exponent - (self.stages + inverse) // 2
