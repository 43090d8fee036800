"""Coefficients that depend on a sample's place in the frame alone."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...frames import Real
from ..arith.words import Ints, bit_reversed
from ..chirp.phasor import PhasorPlan, unit_circle

LARGEST_ROM = 1024
"""A longer sequence is computed from its phase, which takes one quarter-wave table."""


@dataclass(frozen=True, kw_only=True)
class Twiddles(ABC):
    """A sequence of ``size`` coefficients that repeats."""

    size: int
    frac: int
    gain: float = 1.0

    @property
    @abstractmethod
    def turns(self) -> Real:
        """The exact phases."""

    @property
    def phasor(self) -> PhasorPlan | None:
        """What computes the coefficients, or None if a ROM holds them."""
        return None

    @cached_property
    def values(self) -> Ints:
        if self.phasor is None:
            return unit_circle(self.turns, self.frac, self.gain)
        return self.phasor.apply(np.rint(self.turns * 2**self.phasor.phase_bits).astype(np.int64))

    @property
    def trivial(self) -> float:
        """The share of the coefficients that are ±1 or ±j."""
        return float(np.mean(self.turns * 4 % 1 == 0)) if self.gain == 1 else 0.0

    @property
    def variance(self) -> float:
        """Mean squared relative error."""
        rounded = (self.values[0] + 1j * self.values[1]) / (self.gain * 2**self.frac)
        return float(np.mean(np.abs(rounded - np.exp(2j * np.pi * self.turns)) ** 2))


@dataclass(frozen=True, kw_only=True)
class StageTwiddles(Twiddles):
    """The twiddles below a group of butterflies. ``sign`` is that of the transform's exponent."""

    sign: int
    levels: int = 2
    """The group's levels: it is a DFT of 2**levels points."""

    @property
    def turns(self) -> Real:
        bins, places = bit_reversed(1 << self.levels), np.arange(self.size >> self.levels)
        return self.sign * np.outer(bins, places).ravel() / self.size

    @cached_property
    def phasor(self) -> PhasorPlan | None:
        plan = PhasorPlan(frac=self.frac, phase_bits=self.size.bit_length() - 1)
        return plan if self.size > LARGEST_ROM and self.gain == 1 else None


@dataclass(frozen=True, kw_only=True)
class Ramp(Twiddles):
    """exp(jπk/N) at the centred bins k in bit-reversed order: an advance by half a sample."""

    @property
    def turns(self) -> Real:
        return (bit_reversed(self.size) - self.size // 2) / (2 * self.size)

    @cached_property
    def phasor(self) -> PhasorPlan | None:
        plan = PhasorPlan(frac=self.frac, phase_bits=self.size.bit_length())
        return plan if self.size > LARGEST_ROM else None


@dataclass(frozen=True, kw_only=True)
class TabulatedTwiddles(Twiddles):
    """Any phases, held in a ROM."""

    phases: tuple[float, ...]

    @property
    def turns(self) -> Real:
        return np.array(self.phases)
