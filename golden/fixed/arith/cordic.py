"""CORDIC in its two modes: rotating by a given angle, and vectoring to find one."""

from dataclasses import dataclass
from functools import cached_property
from math import atan, pi, prod, sqrt

import numpy as np

from .words import Ints


@dataclass(frozen=True)
class RotatingPlan:
    """Cosine and sine of an angle in [−1, 1] quarter turns, by turning a vector through it."""

    precision: int
    """The results are good to about this many fraction bits."""
    angle_frac: int
    """Fraction bits of the angle that is given."""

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

    def apply(self, angle: Ints) -> tuple[Ints, Ints]:
        z = (angle << max(0, self.frac - self.angle_frac)) >> max(0, self.angle_frac - self.frac)
        x, y = np.full_like(z, self.start), np.zeros_like(z)
        for i, step in enumerate(self.angles):
            sign = np.where(z < 0, -1, 1)
            x, y, z = x - sign * (y >> i), y + sign * (x >> i), z - sign * step
        return x, y


@dataclass(frozen=True, kw_only=True)
class VectoringPlan:
    """Turns a complex value onto the positive real axis, by shifts and adds.

    Three steps give the magnitude within 3%. Each further step halves the phase's error.
    """

    bits: int
    """In each part of the input."""
    steps: int
    guard: int = 0
    """Low bits that are added first, so that small inputs keep their accuracy."""
    phase_bits: int = 0
    """Bits to the turn."""

    @property
    def magnitude_bits(self) -> int:
        return self.bits + self.guard + 1

    @property
    def gain(self) -> float:
        return 2**self.guard * prod(sqrt(1 + 4.0**-step) for step in range(self.steps))

    def angle(self, step: int) -> int:
        return round(atan(2.0**-step) / (2 * pi) * 2**self.phase_bits)

    def apply(self, z: Ints) -> tuple[Ints, Ints]:
        """Return ``gain`` times the magnitude, and the phase."""
        # One's complement stands for the half turn that brings a value into the right half-plane.
        left = z[0] >> 63
        x, y = z << self.guard ^ left
        phase = left & (1 << self.phase_bits) >> 1
        for step in range(self.steps):
            sign = y >> 63 | 1
            x, y = x + sign * (y >> step), y - sign * (x >> step)
            if self.phase_bits:
                phase = phase + sign * self.angle(step)
        return x, phase & (1 << self.phase_bits) - 1
