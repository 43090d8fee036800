"""A real product that takes one hardware multiplier, however wide the data."""

from dataclasses import dataclass
from functools import cached_property
from math import ceil

from .words import Ints, shifted, signed_bits

MULTIPLIER_BITS = 18

_MOST_LOGIC_BITS = 11
"""A wider low part is cheaper on a second multiplier."""


@dataclass(frozen=True, kw_only=True)
class ProductPlan:
    """x·c / 2**shift, for x in [−bound, bound) and a coefficient c in (−2, 2).

    x is split into a rounded high part, which goes to the multiplier, and a signed low part. The
    low part is multiplied in logic by the coefficient's top bits. Its mean is near zero, so that
    cut adds noise but no bias, whatever the coefficient.
    """

    bound: float
    frac: int
    """Fraction bits of the coefficient."""
    shift: int
    resolution: int
    """The cut's error stays well under 2**resolution LSBs of x."""
    multiplier_bits: int = MULTIPLIER_BITS

    @cached_property
    def low_bits(self) -> int:
        """Bits of x in the low part. 0 if x fits, or if the product is tiled on several."""
        if self.frac + 2 > self.multiplier_bits or signed_bits(self.bound) <= self.multiplier_bits:
            return 0
        low = 1
        while (ceil(self.bound) - 1 + (1 << low - 1)) >> low >= 1 << self.multiplier_bits - 1:
            low += 1
        return low if low <= _MOST_LOGIC_BITS else 0

    @property
    def cut(self) -> int:
        """Coefficient bits that the low part does not see."""
        # The low part's mean is −½, not 0. Five fraction bits keep that bias under 1/64 LSB.
        return max(0, self.frac - max(self.low_bits + 1 - self.resolution, 5))

    @property
    def variance(self) -> float:
        """Error of the cut, in squared LSBs of x."""
        if not self.low_bits or not self.cut:
            return 0.0
        return (4**self.low_bits + 2) / 12 * 4.0 ** (self.cut - self.frac) / 3

    def apply(self, x: Ints, c: Ints) -> Ints:
        split = self.low_bits
        if not split and signed_bits(self.bound) + self.frac < 62:
            return shifted(x * c, self.shift)
        if not split:
            # In two halves, to stay within 64 bits.
            half = self.frac // 2
            return (x * (c >> half) + (x * (c & (1 << half) - 1) >> half)) >> self.shift - half
        high = (x + (1 << split - 1)) >> split
        low = x - (high << split)
        product = shifted(high * c, self.shift - split)
        product += shifted(low * (c >> self.cut), self.shift - self.cut)
        return product
