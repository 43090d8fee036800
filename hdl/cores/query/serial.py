"""A complex product on one real multiplier."""

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....golden.fixed.arith.product import ProductPlan
from ....golden.fixed.arith.words import signed_bits
from ...arith.adders import add, inverted
from ...arith.complex import complex_layout
from ...arith.products import Product
from ...stream.delays import delayed
from .timing import SLOTS, Timeline


class SerialRotator(wiring.Component):
    """The model's ``serial_product`` of ``x`` and ``c``, which hold for four clocks from ``start``.

    ``o`` has the real part for two clocks from ``latency``, and then the imaginary part for two.
    The latency is at least 7.
    """

    def __init__(self, plan: ProductPlan, bits: int) -> None:
        self._product = Product(plan, bits)
        self._product.latency = max(self._product.latency, SLOTS + 1)
        self.latency = self._product.latency + 2
        super().__init__(
            {
                "start": In(1),
                "x": In(complex_layout(signed_bits(plan.bound))),
                "c": In(complex_layout(plan.frac + 2)),
                "o": Out(signed(bits)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.product = product = self._product
        first = product.latency
        at = Timeline(m, self.start, first + 2)
        m.d.comb += [
            product.x.eq(Mux(delayed(m, at[0] | at[2], name="x_im"), self.x.im, self.x.re)),
            product.c.eq(Mux(delayed(m, at[0] | at[1], name="c_im"), self.c.im, self.c.re)),
        ]
        part = Signal(self.o.shape(), reset_less=True)
        minus = at[first + 1]
        before = delayed(m, product.o, name="before")
        with m.If(delayed(m, at[first] | at[first + 2], name="paired")):
            m.d.sync += part.eq(add(before, inverted(product.o, minus), minus))
        m.d.comb += self.o.eq(part)
        return m
