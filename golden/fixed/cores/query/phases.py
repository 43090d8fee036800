"""The model of a chirp that comes from two phase accumulators and a sine table."""

from dataclasses import dataclass

import numpy as np

from ...arith.words import Ints
from ...chirp.phasor import PhasorPlan
from .program import State


@dataclass(frozen=True, kw_only=True)
class PhasePlan:
    """N/2·(constant + linear·x + square·x²) turns at x = i/N, rounded for a phasor."""

    n: int
    frac: int
    """Fraction bits of the three coefficients."""
    phasor: PhasorPlan

    @property
    def turn_bits(self) -> int:
        """With this many bits to the turn, the recursion is exact."""
        return self.frac + self.n.bit_length()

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
        phase = constant * self.n**2 + (linear * self.n + square * i) * i
        return self.phasor.apply((phase + (1 << self.drop - 1)) >> self.drop)

    def chirp(self, state: State, count: int) -> Ints:
        return self.apply(state["constant"], state["linear"], state["square"], np.arange(count))
