"""The rotations by multiples of 22.5° inside a radix-2⁴ butterfly, from shifts and adders."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arith.constant import ConstantRotatorPlan
from ..arith.rotator import RotatorPlan
from ..arith.words import Ints, Word
from .twiddles import StageTwiddles


@dataclass(frozen=True, kw_only=True)
class SixteenthTurnPlan:
    """The twiddles in the middle of a 16-point DFT, whose samples lie 2**``level`` apart.

    At 16 samples per clock the whole DFT is in one beat, so each lane's twiddle is a constant.
    """

    rotator: RotatorPlan
    """Gives the words and the precision. No multiplier is built from it."""
    sign: int
    level: int

    @property
    def name(self) -> str:
        return f"sixteenth_turn{16 << self.level}"

    @property
    def output(self) -> Word:
        return self.rotator.output

    @cached_property
    def constants(self) -> tuple[ConstantRotatorPlan, ...]:
        """By the four bits of the index from ``level`` up."""
        turns = StageTwiddles(size=16, frac=self.rotator.frac, sign=self.sign).turns
        return tuple(ConstantRotatorPlan(self.rotator, float(turn)) for turn in turns)

    def variance(self, power: float) -> float:
        """Error added to a signal of this power, both in squared input LSBs of the core."""
        return sum(constant.variance(power) for constant in self.constants) / 16

    def apply(self, x: Ints) -> Ints:
        blocks = x.reshape(2, -1, 16, 1 << self.level)
        y = [constant.apply(blocks[:, :, k]) for k, constant in enumerate(self.constants)]
        return np.stack(y, axis=2).reshape(x.shape)
