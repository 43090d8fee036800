"""The order word, and the arithmetic that turns it into chirp rates."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...errors import FrftgenError, shown
from ...frames import Real, wrap_order
from ..arith.cordic import RotatingPlan
from ..arith.latency import HANDOVER_CLOCKS, cordic_clocks, cordic_runs, divider_clocks
from ..arith.words import Ints
from ..options import Option
from ..stream.beats import Field
from .words import WORD_BITS, from_words, to_words

ORDER_BITS = WORD_BITS
ORDER_FRAC = 30
ORDER_UNITS = f"in units of 2^-{ORDER_FRAC}"
ORDER = Field("order", ORDER_BITS, meaning=f"the order, {ORDER_UNITS}")

ORDER_CLOCKS = 64
"""The pipelined cores take a new order at least this often. Shorter frames may leave gaps, which
keeps the order unit small."""

FIXED_ORDER = Option(
    "number", "build for this one order, with its chirps in ROM", metavar="A", always_stated=True
)


def checked_fixed_order(order: float | None) -> float | None:
    if order is not None and wrap_order(order).ndim:
        raise FrftgenError(f"a fixed order must be one number, not {shown(order)}")
    return None if order is None else float(order)


def pack_order(order: ArrayLike) -> Any:
    """Return the order word for ``order``: signed, 32 bits, in units of 2⁻³⁰, taken modulo 4.

    One order gives an int, and several give an array.
    """
    return to_words(wrap_order(order), ORDER_FRAC)


def unpack_order(word: ArrayLike) -> Real:
    """Return the order in [−2, 2) that an order word stands for, signed or not."""
    return from_words("an order word", word, ORDER_FRAC)


def reduced_order(order: ArrayLike, one: int = 1) -> tuple[NDArray[np.bool_], Any]:
    """Whether the frame is reversed, and the order in [−1, 1] that is then left to do.

    ``order`` lies in [−2, 2], in units of 1/``one``.
    """
    reverse = np.abs(order) > one
    return reverse, order - 2 * one * np.sign(order) * reverse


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
    def cordic(self) -> RotatingPlan:
        return RotatingPlan(self.frac, ORDER_FRAC)

    @property
    def variance(self) -> float:
        """Mean squared error of a rate: the last CORDIC angle, and rounding down."""
        return 4.0**-self.frac / 2

    @property
    def interval(self) -> int:
        """Clocks from one order to the next, in a unit that is built for ``ORDER_CLOCKS``."""
        steps = max(map(len, cordic_runs(self.cordic, ORDER_CLOCKS)))
        return HANDOVER_CLOCKS + max(cordic_clocks(steps), divider_clocks(self.frac))

    def apply(self, word: Ints) -> Shears:
        reverse, order = reduced_order(word, 1 << ORDER_FRAC)
        cos, sin = self.cordic.apply(-order)
        tan = divide(sin, cos + (1 << self.cordic.frac), self.frac)
        return Shears(reverse, order, tan, sin >> self.cordic.frac - self.frac)
