"""The Horner unit of the ``point`` core."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arith.rotator import RotatorPlan
from ...arith.words import Ints, Word, round_even
from ...chirp.phasor import PhasorPlan
from ...engine.phases import PhasePlan
from ...engine.program import State

LANES = 16
"""Chains that take turns, so that the feedback loop has this many clocks."""

_LONGEST_CHAIN = 8
PHASOR_GUARD = 2
"""z is computed with further bits and then rounded, since a chain multiplies its error."""


@dataclass(frozen=True, kw_only=True)
class HornerPlan:
    """Σ b[i]·exp(jθ(i)) for a linear phase θ, from the registers ``start`` and ``slope``.

    Terms ``LANES`` apart form a short chain, h ← h·z + b. Its sum is turned by the exact phase
    of its last term and added to the total, so no power of a rounded z exceeds the seventh.
    """

    word: Word
    """The terms."""
    frac: int
    """Fraction bits of z."""
    scalar_frac: int
    drop: int
    """Low bits of the total that the output does not keep."""

    @property
    def depth(self) -> int:
        """Terms in a chain."""
        return min(_LONGEST_CHAIN, self.word.n // LANES)

    @cached_property
    def phases(self) -> PhasePlan:
        frac = self.frac + PHASOR_GUARD
        phasor = PhasorPlan(frac=frac, phase_bits=frac + 2, table_bits=10)
        return PhasePlan(n=self.word.n // 2, frac=self.scalar_frac, phasor=phasor)

    @cached_property
    def rotator(self) -> RotatorPlan:
        """For the loop and for the restart alike."""
        peak = self.word.norm * self.depth**0.5
        return RotatorPlan(word=Word(self.word.n, peak + 1, peak, peak, 1), frac=self.frac, drop=0)

    def coefficient_variance(self, term_power: float, sum_power: float) -> float:
        """Error of the sum. Every chain has the same z, so the mean power's error is coherent."""
        phasor = self.phases.phasor
        z = 4.0**-self.frac * (1 + 2 * 4.0**-PHASOR_GUARD) / 6
        z += phasor.variance + phasor.phase_variance
        powers = np.arange(self.depth)
        return z * float(term_power * (1 + powers.var()) + sum_power * powers.mean() ** 2)

    def _factors(self, start: Ints | int, slope: Ints, i: Ints) -> Ints:
        return round_even(self.phases.apply(start, slope, 0, i), PHASOR_GUARD)

    def apply(self, terms: Ints, state: State, *, plain: bool) -> Ints:
        """The rounded sums. A ``plain`` sum has z = 1, and each term is a chain of its own."""
        start, slope, ends = state["start"], state["slope"], np.arange(self.word.n)
        if not plain:
            z = self._factors(0, slope, np.array([-LANES]))[..., None]
            rows = terms.reshape(*terms.shape[:2], -1, self.depth, LANES)
            chains = rows[..., 0, :]
            for row in range(1, self.depth):
                chains = self.rotator.apply(chains, z) + rows[..., row, :]
            terms = chains.reshape(*terms.shape[:2], -1)
            ends = ends.reshape(-1, self.depth, LANES)[:, -1].ravel()
        turned = self.rotator.apply(terms, self._factors(start, slope, ends))
        return round_even(turned.sum(axis=-1, keepdims=True), self.drop)
