"""Fixed-point words: how large their values can get, and the one way they are rounded."""

from dataclasses import dataclass, replace
from math import ceil, sqrt

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
"""Integers. Complex values have a first axis of length 2: real parts, then imaginary parts."""

NOISE_LEVEL = 0.25
"""RMS magnitude, over full scale, of the white noise that SQNR is quoted for: −12 dBFS."""


@dataclass(frozen=True)
class NoiseSource:
    """One stage's error at a core's output: complex variance in squared output LSBs."""

    stage: str
    variance: float


@dataclass(frozen=True)
class Word:
    """Bounds on a complex signal that hold for every input. Its width follows from them."""

    n: int
    """Samples in a frame."""
    part: float
    """Bound on each part, which lies in [−part, part)."""
    peak: float
    """Bound on the magnitude."""
    norm: float
    """Bound on the root of a frame's energy."""
    scale: float
    """LSBs of this word in one LSB of the core's input, with every transform taken as unitary."""

    @classmethod
    def input(cls, n: int, width: int) -> "Word":
        part = 2.0 ** (width - 1)
        return cls(n, part, part * sqrt(2), part * sqrt(2 * n), 1)

    @property
    def bits(self) -> int:
        return signed_bits(self.part)

    @property
    def pair(self) -> float:
        """Bound on the sum of the two parts."""
        return min(2 * self.part, sqrt(2) * self.peak + 1)

    def limited(self, peak: float) -> "Word":
        """This word, given a tighter bound on its magnitude."""
        return replace(self, part=min(self.part, peak + 1), peak=min(self.peak, peak))

    def summed(self, *, energy_gain: float, scale_gain: float) -> "Word":
        """The word for sums and differences of two such values, with nothing rounded."""
        norm = self.norm * sqrt(energy_gain)
        doubled = Word(self.n, 2 * self.part, 2 * self.peak, norm, self.scale * scale_gain)
        return doubled.limited(norm)


def signed_bits(bound: float) -> int:
    """Bits for the integers in [−bound, bound)."""
    return (ceil(bound) - 1).bit_length() + 1


def shifted(x: Ints, right: int) -> Ints:
    """Divide by ``2**right`` and round down. ``right`` may be negative."""
    return x >> right if right >= 0 else x << -right


def round_even(x: Ints, drop: int) -> Ints:
    """Divide by ``2**drop`` and round to nearest, ties to even."""
    if drop <= 0:
        return x << -drop
    return (x + ((x >> drop) & 1) + ((1 << drop - 1) - 1)) >> drop


def swapped(x: Ints, frames: NDArray[np.bool_]) -> Ints:
    """Exchange the parts in the chosen frames. Done on both sides of an FFT, this inverts it."""
    return np.where(frames[:, None], x[::-1], x) if frames.any() else x


def rounding_variance(drop: int) -> float:
    """Complex variance, in squared LSBs of the result, that ``round_even`` adds."""
    return (1 + 2 * 4.0**-drop) / 6 if drop > 0 else 0.0


def noise_power(width: int) -> float:
    """Power of the reference noise, in squared input LSBs."""
    return (NOISE_LEVEL * 2.0 ** (width - 1)) ** 2


def bit_reversed(n: int) -> Ints:
    """The indices below ``n``, each with its bits reversed."""
    order = np.zeros(1, np.int64)
    while len(order) < n:
        order = np.concatenate([2 * order, 2 * order + 1])
    return order
