"""The engine's one sine and cosine generator, which gives twiddles as well as chirps."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arith.words import Ints
from ..chirp.phasor import PhasorPlan, unit_circle


@dataclass(frozen=True, kw_only=True)
class TwiddlePhasorPlan(PhasorPlan):
    """A phasor whose table is already rounded to ``frac`` bits.

    Most twiddles are entries of the table, and need no step. Rounded a second time, they would all
    lean the same way, and over a result's thirty stages that bias would cost 3 dB.
    """

    table_bits: int = 8

    @cached_property
    def table(self) -> Ints:
        size = 1 << self.index_bits
        entries = unit_circle(np.arange(size) / (4 * size), self.frac) << self.guard
        entries[0] -= self.guard
        return entries
