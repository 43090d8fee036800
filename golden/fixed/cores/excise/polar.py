"""Magnitude and phase by CORDIC, and the logarithm that turns a magnitude into a level."""

from dataclasses import dataclass
from math import atan, floor, log2, pi, prod, sqrt

import numpy as np

from ....excise_trackers import STEPS_PER_OCTAVE
from ...arith.words import Ints

MANTISSA_BITS = 5
LOG_TABLE = tuple(
    floor(STEPS_PER_OCTAVE * log2(1 + (k + 0.5) / 2**MANTISSA_BITS))
    for k in range(1 << MANTISSA_BITS)
)
"""The steps within an octave, for the bits that follow a magnitude's leading one."""


@dataclass(frozen=True, kw_only=True)
class CordicPlan:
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
    def level_bits(self) -> int:
        return (STEPS_PER_OCTAVE * (self.magnitude_bits + 1) - 1).bit_length()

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


def level_of(magnitude: Ints) -> Ints:
    """16·log₂(2·magnitude), rounded down. Zero gives 0."""
    fraction, length = np.frexp(magnitude)
    mantissa = (fraction * (2 << MANTISSA_BITS)).astype(np.int64) & (1 << MANTISSA_BITS) - 1
    return STEPS_PER_OCTAVE * length.astype(np.int64) + np.array(LOG_TABLE)[mantissa]
