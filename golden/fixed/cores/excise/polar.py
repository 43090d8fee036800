"""The logarithm that turns a CORDIC's magnitude into a level."""

from math import floor, log2

import numpy as np

from ....excise_trackers import STEPS_PER_OCTAVE
from ...arith.cordic import VectoringPlan
from ...arith.words import Ints

MANTISSA_BITS = 5
LOG_TABLE = tuple(
    floor(STEPS_PER_OCTAVE * log2(1 + (k + 0.5) / 2**MANTISSA_BITS))
    for k in range(1 << MANTISSA_BITS)
)
"""The steps within an octave, for the bits that follow a magnitude's leading one."""


def level_bits(cordic: VectoringPlan) -> int:
    """The width of the level of any magnitude that ``cordic`` gives."""
    return (STEPS_PER_OCTAVE * (cordic.magnitude_bits + 1) - 1).bit_length()


def level_of(magnitude: Ints) -> Ints:
    """16·log₂(2·magnitude), rounded down. Zero gives 0."""
    fraction, length = np.frexp(magnitude)
    mantissa = (fraction * (2 << MANTISSA_BITS)).astype(np.int64) & (1 << MANTISSA_BITS) - 1
    return STEPS_PER_OCTAVE * length.astype(np.int64) + np.array(LOG_TABLE)[mantissa]
