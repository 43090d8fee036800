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
    """The twiddles of one radix-2² stage. ``sign`` is that of the transform's exponent."""

    sign: int

    @property
    def turns(self) -> Real:
        return self.sign * np.outer([0, 2, 1, 3], np.arange(self.size // 4)).ravel() / self.size

    @cached_property
    def phasor(self) -> PhasorPlan | None:
        plan = PhasorPlan(frac=self.frac, phase_bits=self.size.bit_length() - 1)
        return plan if self.size > LARGEST_ROM else None


@dataclass(frozen=True, kw_only=True)
class Ramp(Twiddles):
    """exp(sign·jπ·(k + half/2)/N) at the centred positions k: a shift by half a sample or bin."""

    sign: int
    half: int = 0
    bit_reversed: bool = False

    @property
    def turns(self) -> Real:
        index = bit_reversed(self.size) if self.bit_reversed else np.arange(self.size)
        return self.sign * (2 * index - self.size + self.half) / (4 * self.size)

    @cached_property
    def phasor(self) -> PhasorPlan | None:
        plan = PhasorPlan(frac=self.frac, phase_bits=self.size.bit_length() + 1)
        return plan if self.size > LARGEST_ROM else None


@dataclass(frozen=True, kw_only=True)
class TabulatedTwiddles(Twiddles):
    """Any phases, held in a ROM."""

    phases: tuple[float, ...]

    @property
    def turns(self) -> Real:
        return np.array(self.phases)
