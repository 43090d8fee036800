# amaranth: UnusedElaboratable=no
"""The rotator: a complex product on three real multipliers."""

from amaranth import Const, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.fixed.arith.latency import rotator_latency
from ...golden.fixed.arith.rotator import ROUNDING_BITS, RotatorPlan
from ..targets.delays import delayed
from .adders import add
from .complex import complex_layout
from .products import Product
from .rounding import cut_tie


class Rotator(wiring.Component):
    """``o`` is ``x`` times ``coefficient``, ``latency`` clocks later, on three multipliers.

    The latency is 2 more than the slowest product's. A parent may raise it. ``shared`` says that
    other rotators take the same coefficient. With ``late``, the coefficient is due a clock after
    ``x``, which saves three registers. With ``rounding_clock``, the rounding has a clock of its
    own, so that nothing but a register follows the last carry chain.
    """

    def __init__(
        self,
        plan: RotatorPlan,
        *,
        shared: bool = False,
        late: bool = False,
        rounding_clock: bool = False,
    ) -> None:
        bits, half = plan.output.bits + ROUNDING_BITS, 1 << ROUNDING_BITS - 1
        # Half an LSB is added wherever a narrow adder can take it.
        in_parts = plan.part_product.low_bits > 0
        # If a + b is one bit too wide, the carry into its adder rounds it for the multiplier.
        self._plus_one = plan.pair_product.low_bits == 1
        self._common = Product(
            plan.pair_product,
            bits,
            0 if in_parts else half,
            shared,
            late=late,
            plus_one=self._plus_one,
        )
        self._own = [
            Product(plan.part_product, bits, -half if in_parts else 0, shared, late=late)
            for _ in range(2)
        ]
        self.coefficient_delay, self._rounding_clocks = int(late), int(rounding_clock)
        self.latency = rotator_latency(plan) + self.coefficient_delay + self._rounding_clocks
        super().__init__(
            {
                "x": In(complex_layout(plan.word.bits)),
                "coefficient": In(complex_layout(plan.frac + 2)),
                "o": Out(complex_layout(plan.output.bits)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        (a, b), (c, d) = ((value.re, value.im) for value in (self.x, self.coefficient))
        pair = add(a, b, Const(1) if self._plus_one else None)
        products = {
            "common": (self._common, pair, c),
            "re": (self._own[0], b, c + d),
            "im": (self._own[1], a, c - d),
        }
        for name, (product, x, factor) in products.items():
            m.submodules[name] = product
            product.latency = self.latency - 2 - self._rounding_clocks
            m.d.comb += [
                product.x.eq(delayed(m, x, name=f"{name}_x")),
                product.c.eq(delayed(m, factor, name=f"{name}_c")),
            ]
        for part, own in zip(("re", "im"), self._own, strict=True):
            total = delayed(m, self._common.o - own.o, self._rounding_clocks, name=f"sum_{part}")
            rounded = cut_tie(total, ROUNDING_BITS)
            m.d.comb += self.o[part].eq(delayed(m, rounded, name=f"rotated_{part}"))
        return m
