"""The rotator: a complex product by a coefficient on or inside the unit circle."""

from dataclasses import dataclass
from functools import cached_property
from math import sqrt

import numpy as np

from .product import MULTIPLIER_BITS, ProductPlan
from .words import Ints, Word, round_even, rounding_variance

ROUNDING_BITS = 5
"""Fraction bits that the products keep until the rotator's one rounding."""


def coefficient_frac(width: int) -> int:
    """Fraction bits of the coefficients for an input of ``width`` bits."""
    return min(width + 1, MULTIPLIER_BITS - 2) if width < MULTIPLIER_BITS else width


@dataclass(frozen=True, kw_only=True)
class RotatorPlan:
    """(a + jb)·(c + jd) / 2**drop, rounded once, from three real products.

    The real part is c·(a + b) − b·(c + d), and the imaginary part is c·(a + b) − a·(c − d).
    """

    word: Word
    frac: int
    """Fraction bits of the coefficient, which has two more bits in all."""
    drop: int
    """Low bits of the data to round away. If negative, the result gains low bits."""
    gain: float = 1.0
    """Magnitude of the coefficient."""
    multiplier_bits: int = MULTIPLIER_BITS

    @cached_property
    def output(self) -> Word:
        factor = self.gain * 2.0**-self.drop
        # A rounded coefficient can lie two of its LSBs outside the circle.
        growth = factor * (1 + 2.0 ** (1 - self.frac))
        # Roundings and cuts move a sample by a few LSBs, and a frame by that in every sample.
        slack = 4 * 2.0 ** max(0, -self.drop)
        peak = self.word.peak * growth + slack
        norm = self.word.norm * growth + slack * sqrt(self.word.n)
        return Word(self.word.n, peak + 1, peak, norm, self.word.scale * factor).limited(norm)

    @cached_property
    def pair_product(self) -> ProductPlan:
        return self._product(self.word.pair)

    @cached_property
    def part_product(self) -> ProductPlan:
        return self._product(self.word.part)

    def _product(self, bound: float) -> ProductPlan:
        return ProductPlan(
            bound=bound,
            frac=self.frac,
            shift=self.frac + self.drop - ROUNDING_BITS,
            resolution=min(self.drop, 1),
            multiplier_bits=self.multiplier_bits,
        )

    def variance(self, trivial: float = 0.0) -> float:
        """Error added, in squared input LSBs of the core.

        ``trivial`` is the share of the coefficients that are ±1 or ±j, whose products are exact.
        """
        cuts = 2 * (self.pair_product.variance + self.part_product.variance) * 4.0**-self.drop
        own = trivial * rounding_variance(self.drop) + (1 - trivial) * (1 / 6 + cuts)
        return own / self.output.scale**2

    def apply(self, x: Ints, coefficient: Ints) -> Ints:
        (a, b), (c, d) = x, coefficient
        common = self.pair_product.apply(a + b, c)
        y = np.empty((2, *common.shape), np.int64)
        np.subtract(common, self.part_product.apply(b, c + d), out=y[0])
        np.subtract(common, self.part_product.apply(a, c - d), out=y[1])
        return round_even(y, ROUNDING_BITS)
