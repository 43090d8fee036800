"""Chirp generators, which give exp(j2π·rate·u² / 2**turn_bits) for a new rate on every frame.

With several samples per clock, lane l of a beat lies at u₀ + l·δ. Its phase is

    rate·u₀²  +  l·(2·rate·u₀·δ)  +  l²·(rate·δ²)

so one generator of those three terms serves every lane, with a few adders for each.
"""

from dataclasses import dataclass

import numpy as np

from ..arith.cordic_rotator import CordicAngles
from ..arith.words import Ints, bit_reversed, shifted
from .phasor import PhasorPlan


def fine_bits(phasor: PhasorPlan | CordicAngles, lanes: int) -> int:
    """Bits to the turn in a phase that is summed from truncated terms before it is rounded."""
    # The last term's truncation error is multiplied by up to lanes².
    return phasor.phase_bits + max(3, 2 * lanes.bit_length())


@dataclass(frozen=True, kw_only=True)
class ChirpPlan:
    """What both generators share. A frame has ``size`` coefficients, ``lanes`` on each beat."""

    phasor: PhasorPlan | CordicAngles
    """With ``CordicAngles``, the coefficients are phases, with no axis of parts."""
    rate_bits: int
    turn_bits: int
    size: int
    lanes: int = 1

    @property
    def beats(self) -> int:
        return self.size // self.lanes

    @property
    def fine_bits(self) -> int:
        return fine_bits(self.phasor, self.lanes)

    @property
    def low_bits(self) -> int:
        """Bits of rate·u² below the fine phase."""
        return self.turn_bits - self.fine_bits

    @property
    def half_lsb(self) -> int:
        """Half an LSB of the phasor's phase, in the fine phase."""
        return 1 << self.fine_bits - self.phasor.phase_bits - 1

    def _phasors(self, fine: Ints) -> Ints:
        return self.phasor.apply(fine >> self.fine_bits - self.phasor.phase_bits)


@dataclass(frozen=True, kw_only=True)
class TimeChirpPlan(ChirpPlan):
    """The chirp in natural order, at u = ``step``·(i − size/2), by phase recursion."""

    step: int
    """A power of two."""
    conjugate: bool = False

    def apply(self, rate: Ints, offset: Ints | int = 0) -> Ints:
        """Chirps of shape (2, rates, size). ``offset`` is a phase, with ``fine_bits`` to a turn."""
        rate, low, lanes = rate[:, None, None], self.low_bits, self.lanes
        u = self.step * (np.arange(0, self.size, lanes) - self.size // 2)[:, None]
        # A product may wrap at 64 bits, which loses whole turns only.
        square = rate * self.step**2 >> low
        # This is the recursion's own increment, divided by the number of lanes.
        frequency = rate * self.step * (2 * u + self.step * lanes) >> low
        lane = np.arange(lanes)
        fine = (rate * u**2 >> low) + lane * (frequency - lanes * square) + lane**2 * square
        fine = fine.reshape(-1, self.size) + np.reshape(offset, (-1, 1))
        return self._phasors(~(fine - self.half_lsb) if self.conjugate else fine + self.half_lsb)


@dataclass(frozen=True, kw_only=True)
class KernelChirpPlan(ChirpPlan):
    """The chirp at u = ``step``·k, for the signed bins k of an FFT in bit-reversed order.

    Such an order allows no recursion, so the phase is the product (rate·k)·k. The lanes of a beat
    differ in the top bits of k.
    """

    step: int
    """A power of two."""

    @property
    def bin_bits(self) -> int:
        """The low bits of k, which change from beat to beat."""
        return self.beats.bit_length() - 1

    @property
    def slope_shift(self) -> int:
        """Low bits of rate·k that are dropped before it is multiplied by k again."""
        return self.low_bits - 2 * (self.step.bit_length() - 1) - self.bin_bits

    def apply(self, rate: Ints) -> Ints:
        """Chirps of shape (2, rates, size)."""
        rate, bits = rate[:, None], self.bin_bits
        k = (bit_reversed(self.size) + self.size // 2) % self.size - self.size // 2
        lane = k >> bits if self.lanes > 1 else np.zeros_like(k)
        k = k - (lane << bits)
        slope = shifted(rate * k, self.slope_shift)
        square = shifted(rate, self.slope_shift - bits)
        fine = (slope * k >> bits) + lane * 2 * slope + lane**2 * square
        return self._phasors(fine + self.half_lsb)
