"""The order word, and the arithmetic that turns it into chirp rates."""

from dataclasses import dataclass
from functools import cached_property
from math import atan, pi, prod, sqrt
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...frames import Real, wrap_order
from ..arith.words import Ints
from .words import WORD_BITS, from_words, to_words

ORDER_BITS = WORD_BITS
ORDER_FRAC = 30


def pack_order(order: ArrayLike) -> Any:
    """Return the order word for ``order``: signed, 32 bits, in units of 2⁻³⁰, taken modulo 4.

    One order gives an int, and several give an array.
    """
    return to_words(wrap_order(order), ORDER_FRAC)


def unpack_order(word: ArrayLike) -> Real:
    """Return the order in [−2, 2) that an order word stands for, signed or not."""
    return from_words("an order word", word, ORDER_FRAC)


@dataclass(frozen=True)
class CordicPlan:
    """Cosine and sine of an order in [−1, 1], good to about ``precision`` fraction bits."""

    precision: int

    @property
    def frac(self) -> int:
        """Fraction bits of the results, and of the angle in quarter turns."""
        return self.precision + 3

    @cached_property
    def angles(self) -> tuple[int, ...]:
        return tuple(
            round(atan(2.0**-i) * 2 / pi * 2**self.frac) for i in range(self.precision + 2)
        )

    @property
    def start(self) -> int:
        """The length that the iterations stretch to one."""
        return round(2**self.frac / prod(sqrt(1 + 4.0**-i) for i in range(len(self.angles))))

    def apply(self, order: Ints) -> tuple[Ints, Ints]:
        z = (order << max(0, self.frac - ORDER_FRAC)) >> max(0, ORDER_FRAC - self.frac)
        x, y = np.full_like(z, self.start), np.zeros_like(z)
        for i, angle in enumerate(self.angles):
            sign = np.where(z < 0, -1, 1)
            x, y, z = x - sign * (y >> i), y + sign * (x >> i), z - sign * angle
        return x, y


def divide(numerator: Ints, denominator: Ints, frac: int) -> Ints:
    """A quotient in [−1, 1), rounded down to ``frac`` fraction bits, by non-restoring division.

    The denominator is positive. A quotient just outside the range gives the nearest end.
    """
    remainder, digits = numerator, np.zeros_like(numerator)
    for _ in range(frac + 1):
        digit = remainder >= 0
        remainder = 2 * remainder + np.where(digit, -denominator, denominator)
        digits = 2 * digits + digit
    return digits - (1 << frac)


@dataclass(frozen=True)
class Shears:
    """What the datapath needs to know of each frame's order, once reduced to [−1, 1]."""

    reverse: NDArray[np.bool_]
    order: Ints
    chirp_rate: Ints
    """−tan(φ/2)"""
    kernel_rate: Ints
    """−sin φ"""


@dataclass(frozen=True)
class OrderPlan:
    """From an order word to chirp rates with ``frac`` fraction bits."""

    frac: int

    @cached_property
    def cordic(self) -> CordicPlan:
        return CordicPlan(self.frac)

    @property
    def variance(self) -> float:
        """Mean squared error of a rate: the last CORDIC angle, and rounding down."""
        return 4.0**-self.frac / 2

    def apply(self, word: Ints) -> Shears:
        one = 1 << ORDER_FRAC
        reverse = np.abs(word) > one
        order = word - 2 * one * np.sign(word) * reverse
        cos, sin = self.cordic.apply(-order)
        tan = divide(sin, cos + (1 << self.cordic.frac), self.frac)
        return Shears(reverse, order, tan, sin >> self.cordic.frac - self.frac)
