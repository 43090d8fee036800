"""Products by constants, as sums of shifted copies of the operand."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import cos, floor, log2, pi, sin

import numpy as np

from .rotator import ROUNDING_BITS, RotatorPlan
from .words import Ints, round_even, rounding_variance, shifted

Digits = tuple[tuple[int, int], ...]
"""A constant as (sign, shift) pairs. It is the sum of sign / 2**shift."""


def signed_digits(constant: float, frac: int) -> Digits:
    """Few powers of two whose sum is within 2**−``frac`` of ``constant``, largest first."""
    digits = []
    while abs(constant) > 2.0**-frac:
        sign, shift = 1 if constant > 0 else -1, -floor(log2(abs(constant) * 4 / 3))
        digits.append((sign, shift))
        constant -= sign * 2.0**-shift
    return tuple(digits)


@dataclass(frozen=True)
class ShiftAddPlan:
    """Σ constant·operand / 2**drop, rounded to nearest."""

    constants: tuple[float, ...]
    """One for each operand."""
    frac: int
    """The constants are good to this many fraction bits."""
    drop: int
    guard: int = ROUNDING_BITS
    """Each shifted copy is cut this far below the result's LSB, so small ones take short adders."""

    @cached_property
    def terms(self) -> tuple[tuple[int, int, int], ...]:
        """(operand, sign, shift to the right) of each copy, with the smallest copy first."""
        terms = (
            (operand, sign, shift + self.drop - self.guard)
            for operand, constant in enumerate(self.constants)
            for sign, shift in signed_digits(constant, self.frac)
        )
        return tuple(sorted(terms, key=lambda term: -term[2]))

    @cached_property
    def offset(self) -> int:
        """Half an LSB of the result, and the mean of what the cuts take away."""
        cuts = sum(sign * (1 - 2.0 ** -max(shift, 0)) / 2 for _, sign, shift in self.terms)
        return round((2**self.guard - 1) / 2 + cuts)

    @property
    def constant_variance(self) -> float:
        """The squared errors of the constants, summed."""
        return sum(
            (constant - sum(sign * 2.0**-shift for sign, shift in digits)) ** 2
            for constant in self.constants
            for digits in [signed_digits(constant, self.frac)]
        )

    def apply(self, operands: Sequence[Ints]) -> Ints:
        total = np.full_like(operands[0], self.offset)
        for operand, sign, shift in self.terms:
            total += sign * shifted(operands[operand], shift)
        return total >> self.guard


@dataclass(frozen=True)
class ConstantRotatorPlan:
    """A rotation by a fixed angle in ``turns``, with the words and the precision of ``rotator``."""

    rotator: RotatorPlan
    turns: float

    @cached_property
    def matrix(self) -> tuple[tuple[float, float], ...]:
        """For each part of the result, the factors of the input's real and imaginary parts."""
        c, s = (round(part(2 * pi * self.turns), 15) for part in (cos, sin))
        return (c, -s), (s, c)

    @property
    def trivial(self) -> bool:
        """Whether the angle is a multiple of 90°, which takes no product."""
        return self.turns * 4 % 1 == 0

    @property
    def diagonal(self) -> bool:
        """Whether it is an odd multiple of 45°. The parts are then added before one product."""
        return self.turns * 4 % 1 == 0.5

    @cached_property
    def sums(self) -> tuple[ShiftAddPlan, ...]:
        """For each part of the result. A diagonal one has the operand re ± im."""
        frac, drop = self.rotator.frac, self.rotator.drop
        return tuple(ShiftAddPlan(row[: 2 - self.diagonal], frac, drop) for row in self.matrix)

    def variance(self, power: float) -> float:
        """Error added to a signal of this power, both in squared input LSBs of the core."""
        scale = self.rotator.output.scale
        if self.trivial:
            return rounding_variance(self.rotator.drop) / scale**2
        return 1 / 6 / scale**2 + power * self.sums[0].constant_variance * (1 + self.diagonal)

    def apply(self, x: Ints) -> Ints:
        re, im = x
        if self.trivial:
            turned = np.array([int(a) * re + int(b) * im for a, b in self.matrix])
            return round_even(turned, self.rotator.drop)
        parts = [
            part.apply([re + im if a * b > 0 else re - im] if self.diagonal else [re, im])
            for part, (a, b) in zip(self.sums, self.matrix, strict=True)
        ]
        return np.array(parts)
