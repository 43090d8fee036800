"""Phases of the chirps of the three shears, from their rates."""

from dataclasses import dataclass
from functools import cached_property
from math import pi

import numpy as np

from ..arith.rotator import coefficient_frac
from ..arith.words import Ints, bit_reversed
from .order import ORDER_FRAC, OrderPlan
from .phasor import PhasorPlan


@dataclass(frozen=True, kw_only=True)
class ChirpPlan:
    """exp(jπ·rate·t²/N). With u = 2t, the phase is rate·u² in units of 2**-turn_bits turns."""

    n: int
    width: int

    @cached_property
    def order(self) -> OrderPlan:
        # A rate's error is multiplied by up to N.
        return OrderPlan(self.width + self.n.bit_length() - 1)

    @cached_property
    def phasor(self) -> PhasorPlan:
        return PhasorPlan(frac=coefficient_frac(self.width), phase_bits=self.width + 2)

    @property
    def turn_bits(self) -> int:
        return self.order.frac + self.n.bit_length() + 2

    @property
    def fine_bits(self) -> int:
        """Bits of a phase that is summed from truncated terms before it is rounded."""
        return self.phasor.phase_bits + 3

    @property
    def slope_cut(self) -> int:
        """Low bits of the kernel's rate·u that are dropped before it is multiplied by u again."""
        return self.order.frac + 1 - self.fine_bits

    @property
    def variance(self) -> float:
        """Mean squared error of a chirp."""
        # The mean of t⁴ over a frame is N⁴/80.
        rate = self.order.variance * (pi * self.n) ** 2 / 80
        return self.phasor.variance + self.phasor.phase_variance + rate

    def offset(self, order: Ints) -> Ints:
        """The phase φ/2 of the last chirp, with ``fine_bits`` bits to the turn."""
        return order >> ORDER_FRAC + 3 - self.fine_bits

    def chirp(self, rate: Ints, *, half: int = 0, offset: Ints | int = 0) -> Ints:
        """A chirp for each rate, at the centred positions plus ``half``/2."""
        u = 2 * np.arange(self.n) - self.n + half
        # A product may wrap at 64 bits, which loses whole turns only.
        fine = (rate[:, None] * u**2) >> self.turn_bits - self.fine_bits
        return self._rounded(fine + np.reshape(offset, (-1, 1)))

    def kernel(self, rate: Ints, *, half: int = 0, far: bool = False) -> Ints:
        """H(k) at the bit-reversed bins plus ``half``/2, or, if ``far``, at N − |k|."""
        u = np.abs(2 * bit_reversed(self.n) - self.n + half)
        slope = (rate[:, None] * u) >> self.slope_cut
        fine = (slope * u) >> self.turn_bits - self.slope_cut - self.fine_bits
        if far:
            fine += ((rate[:, None] * self.n) >> self.slope_cut) - slope
        return self._rounded(fine)

    def _rounded(self, fine: Ints) -> Ints:
        drop = self.fine_bits - self.phasor.phase_bits
        return self.phasor.apply((fine + (1 << drop - 1)) >> drop)
