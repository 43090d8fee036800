"""The rotation by ±45° inside a radix-2³ butterfly, from shifts and adders."""

from dataclasses import dataclass
from functools import cached_property
from math import log2, sqrt

import numpy as np

from ..arith.rotator import RotatorPlan
from ..arith.words import Ints, Word

FRACTION_BITS = 4
"""Bits below the result's LSB that the sum keeps until it is rounded."""

TAIL_BITS = 4
"""Further bits that the small terms keep until they have been added up."""


@dataclass(frozen=True, kw_only=True)
class EighthTurnPlan:
    """Multiplies by (1 + ``sign``·j)/√2 the samples whose index has both of ``bits`` set.

    With t = 5x, x/√2 is x − t/16 + t·(2⁻⁸ + 2⁻¹⁶ − …). Four adders are good to 20 bits.
    """

    word: Word
    frac: int
    """The constant is good to this many fraction bits."""
    sign: int
    bits: tuple[int, int]
    shift: int = 0
    """Low bits that every sample gains first, so that the rounding is small."""

    @property
    def name(self) -> str:
        return f"eighth_turn{2 << max(self.bits)}"

    @cached_property
    def output(self) -> Word:
        return RotatorPlan(word=self.word, frac=self.frac, drop=-self.shift).output

    @cached_property
    def tail(self) -> tuple[tuple[int, int], ...]:
        """(sign, shift) of each small term, which is sign·t/2**(8 + shift)."""
        terms: list[tuple[int, int]] = []
        rest = (sqrt(0.5) - 11 / 16) / 5 * 2**8
        while not terms or abs(rest) * 5 / 2**8 > 2.0 ** -(self.frac + 2):
            terms.append((1 if rest > 0 else -1, round(-log2(abs(rest)))))
            rest -= terms[-1][0] * 2.0 ** -terms[-1][1]
        return tuple(terms)

    def variance(self, power: float) -> float:
        """Error added to a signal of this power, both in squared input LSBs of the core."""
        constant = 11 / 16 + 5 * sum(sign * 2.0 ** -(8 + shift) for sign, shift in self.tail)
        return (1 / 6 / self.output.scale**2 + power * (constant * sqrt(2) - 1) ** 2) / 4

    def apply(self, x: Ints) -> Ints:
        low, high = sorted(self.bits)
        y = x << self.shift
        turned = y.reshape(2, -1, 2, 1 << high - low - 1, 2, 1 << low)[:, :, 1, :, 1]
        re, im = turned
        turned[:] = self._scaled(np.array([re - self.sign * im, im + self.sign * re]))
        return y

    def _scaled(self, x: Ints) -> Ints:
        t = 5 * x
        head = (x << FRACTION_BITS) + (1 << FRACTION_BITS - 1) - t
        tail = np.sum([t >> shift if sign > 0 else ~(t >> shift) for sign, shift in self.tail], 0)
        return (head + (tail >> TAIL_BITS)) >> FRACTION_BITS
