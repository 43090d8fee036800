"""The model of a chirp that comes from two phase accumulators and a sine table."""

from dataclasses import dataclass

import numpy as np

from ..arith.words import Ints
from ..chirp.phasor import PhasorPlan
from .program import State

PHASE_REGISTERS = ("constant", "linear", "square")


@dataclass(frozen=True, kw_only=True)
class PhasePlan:
    """constant·2^a + linear·2^b·i + square·2^c·i² turns at beat i, rounded for a phasor."""

    n: int
    frac: int
    """Fraction bits of the three coefficients."""
    phasor: PhasorPlan
    own_scales: tuple[int, int, int] | None = None

    @property
    def scales(self) -> tuple[int, int, int]:
        """a, b and c. By default the phase is N/2·(constant + linear·x + square·x²), at x = i/N."""
        return self.own_scales or (self.n.bit_length() - 2, -1, -self.n.bit_length())

    @property
    def shifts(self) -> tuple[int, int]:
        """The places of ``constant`` and of ``linear`` in the accumulators."""
        a, b, c = self.scales
        return a - c, b - c

    @property
    def turn_bits(self) -> int:
        """With this many bits to the turn, the recursion is exact."""
        return self.frac - self.scales[2]

    @property
    def drop(self) -> int:
        return self.turn_bits - self.phasor.phase_bits

    @property
    def variance(self) -> float:
        """Mean squared error of a chirp. Each coefficient is about one LSB off."""
        rates = (np.pi * self.n * 2.0**-self.frac) ** 2 / 2
        return self.phasor.variance + self.phasor.phase_variance + rates

    def apply(self, constant: Ints | int, linear: Ints, square: Ints | int, i: Ints) -> Ints:
        # A product may wrap at 64 bits, which loses whole turns only.
        constant_shift, linear_shift = self.shifts
        phase = (constant << constant_shift) + ((linear << linear_shift) + square * i) * i
        return self.phasor.apply((phase + (1 << self.drop - 1)) >> self.drop)

    def chirp(self, state: State, count: int) -> Ints:
        return self.apply(state["constant"], state["linear"], state["square"], np.arange(count))
