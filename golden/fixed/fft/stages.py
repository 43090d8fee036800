"""The radix-2² delay-feedback FFT, as a list of stages."""

from dataclasses import dataclass
from functools import cached_property
from math import floor, log2, sqrt
from typing import Literal

import numpy as np

from ..arith.product import MULTIPLIER_BITS
from ..arith.rotator import RotatorPlan
from ..arith.words import Ints, NoiseSource, Word
from .twiddles import StageTwiddles, Twiddles


@dataclass(frozen=True, kw_only=True)
class ButterflyPlan:
    """Turns samples a and b, ``delay`` apart, into a + b and a − b. Nothing is rounded."""

    word: Word
    delay: int
    negate: Literal["b", "difference"] | None = None
    """The first and last butterflies each change one sign, which centres the transform."""
    turn: int = 0
    """If ±1, b is first multiplied by ±j wherever ``turn_bit`` of its index is set."""
    turn_bit: int = 0

    @cached_property
    def output(self) -> Word:
        return self.word.summed(energy_gain=2, scale_gain=sqrt(2))

    def apply(self, x: Ints) -> Ints:
        if self.turn:
            x = x.copy()
            low = min(self.delay, 1 << self.turn_bit)
            turned = x.reshape(2, -1, 4, low)[:, :, 3]
            turned[0], turned[1] = -self.turn * turned[1], self.turn * turned[0]
        pairs = x.reshape(-1, 2, self.delay)
        y = np.empty_like(pairs)
        # NumPy is slow on a short inner axis, so those are taken one column at a time.
        for column in range(self.delay) if self.delay <= 4 else [slice(None)]:
            a, b = pairs[:, 0, column], pairs[:, 1, column]
            total, difference = (1, 0) if self.negate == "b" else (0, 1)
            np.add(a, b, out=y[:, total, column])
            a, b = (b, a) if self.negate == "difference" else (a, b)
            np.subtract(a, b, out=y[:, difference, column])
        return y.reshape(x.shape)


@dataclass(frozen=True)
class TwiddlePlan:
    """A rotator and the fixed sequence of coefficients that it applies."""

    rotator: RotatorPlan
    twiddles: Twiddles

    @property
    def output(self) -> Word:
        return self.rotator.output

    def variance(self, power: float) -> float:
        """Error added to a signal of this power, both in squared input LSBs of the core."""
        return self.rotator.variance(self.twiddles.trivial) + power * self.twiddles.variance

    def apply(self, x: Ints) -> Ints:
        blocks = x.reshape(2, -1, self.twiddles.size)
        return self.rotator.apply(blocks, self.twiddles.values).reshape(x.shape)


def guarded_rotator(
    word: Word, *, frac: int, guard: int, gain: float = 1.0, multiplier_bits: int = MULTIPLIER_BITS
) -> RotatorPlan:
    """A rotator whose output has ``guard`` bits below the core's input LSB, or half a bit more."""
    drop = floor(log2(word.scale * gain) - guard + 0.25)
    return RotatorPlan(word=word, frac=frac, drop=drop, gain=gain, multiplier_bits=multiplier_bits)


@dataclass(frozen=True, kw_only=True)
class FftStages:
    """The centred, unitary DFT of frames of ``word.n``, times a power of two (``output.scale``).

    Decimation in frequency takes natural order and gives bit-reversed order. Decimation in time
    is the same stages backwards, and does the opposite. Only the twiddle products are rounded.
    """

    word: Word
    frac: int
    guard: int
    inverse: bool = False
    decimation: Literal["frequency", "time"] = "frequency"

    @cached_property
    def stages(self) -> tuple[ButterflyPlan | TwiddlePlan, ...]:
        n, sign = self.word.n, 1 if self.inverse else -1
        levels = n.bit_length() - 1
        in_time = self.decimation == "time"
        stages: list[ButterflyPlan | TwiddlePlan] = []
        word = self.word
        for place in range(levels):
            # A level's butterflies are 2**level apart. Levels pair up from the top.
            level = place if in_time else levels - 1 - place
            upper = (levels - 1 - level) % 2 == 0
            opens_pair = upper != in_time
            if opens_pair and place:
                size = 4 << level if in_time else 8 << level
                # An odd number of levels leaves a factor of √2, which one table takes out.
                gain = sqrt(0.5) if size == 8 else 1.0
                rotator = guarded_rotator(word, frac=self.frac, guard=self.guard, gain=gain)
                twiddles = StageTwiddles(size=size, frac=self.frac, gain=gain, sign=sign)
                stages.append(TwiddlePlan(rotator, twiddles))
                word = rotator.output
            stages.append(
                ButterflyPlan(
                    word=word,
                    delay=1 << level,
                    negate="difference" if place == 0 else "b" if place == levels - 1 else None,
                    turn=sign if place and not opens_pair else 0,
                    turn_bit=level - 1 if in_time else level + 1,
                )
            )
            word = stages[-1].output
        return tuple(stages)

    @property
    def output(self) -> Word:
        return self.stages[-1].output

    def noise_sources(self, name: str, power: float, weight: float = 1.0) -> list[NoiseSource]:
        """The twiddles' errors on a signal of this power; ``weight`` of each reaches the output."""
        return [
            NoiseSource(
                f"{name}, {stage.twiddles.size}-point twiddles", weight * stage.variance(power)
            )
            for stage in self.stages
            if isinstance(stage, TwiddlePlan)
        ]

    def apply(self, x: Ints) -> Ints:
        for stage in self.stages:
            x = stage.apply(x)
        return x
