# amaranth: UnusedElaboratable=no
"""The unit that derives a frame's chirp rates from its order word."""

from amaranth import Cat, Module, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden.fixed.chirp.order import ORDER_BITS, OrderPlan
from ..arith.cordic import RotatingCordic
from ..arith.iterative import Divider


def beyond_one(word: Value) -> Value:
    """Whether an order word lies beyond ±1, so that its frame is reversed.

    Such an order moves by 2, which flips its sign bit. Order 1 itself stays.
    """
    return (word[-1] ^ word[-2]) & (word[-1] | word[:-2].any())


class OrderUnit(wiring.Component):
    """From order words on ``i`` to the fields of the model's ``Shears`` on ``o``.

    It takes an order every ``interval`` clocks, which must be 64 or more. The latency is one
    clock more than that of the CORDIC and the divider: about 4·(``plan.frac`` + 3).
    """

    def __init__(self, plan: OrderPlan, *, interval: int) -> None:
        self._plan = plan
        reduced = {"reverse": 1, "order": signed(ORDER_BITS)}
        known = {**reduced, "kernel_rate": signed(plan.frac + 2)}
        self._cordic = RotatingCordic(
            plan.cordic, interval=interval, tag=data.StructLayout(reduced)
        )
        self._divider = Divider(
            bits=plan.cordic.frac + 3, frac=plan.frac, tag=data.StructLayout(known)
        )
        self.latency = 1 + self._cordic.latency + self._divider.latency
        self.interval = max(self._cordic.interval, self._divider.interval)
        shears = data.StructLayout({**known, "chirp_rate": signed(plan.frac + 1)})
        super().__init__(
            {"i": In(stream.Signature(signed(ORDER_BITS))), "o": Out(stream.Signature(shears))}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.cordic = cordic = self._cordic
        m.submodules.divider = divider = self._divider
        frac = self._plan.cordic.frac

        word = self.i.payload
        empty = Signal(init=1)
        reverse = beyond_one(word)
        reduced = Signal(cordic.i.p.tag.shape(), reset_less=True)
        with m.If(empty):
            m.d.sync += [
                reduced.reverse.eq(reverse),
                reduced.order.eq(Cat(word[:-1], word[-1] ^ reverse)),
                empty.eq(~self.i.valid),
            ]
        with m.Elif(cordic.i.ready):
            m.d.sync += empty.eq(1)

        m.d.comb += [
            self.i.ready.eq(empty),
            cordic.i.valid.eq(~empty),
            cordic.i.p.angle.eq(-reduced.order),
            cordic.i.p.tag.eq(reduced),
            # tan(φ/2) = sin φ / (1 + cos φ)
            divider.i.valid.eq(cordic.o.valid),
            cordic.o.ready.eq(divider.i.ready),
            divider.i.p.numerator.eq(cordic.o.p.sin),
            divider.i.p.denominator.eq(cordic.o.p.cos + (1 << frac)),
            divider.i.p.tag.eq(Cat(cordic.o.p.tag, cordic.o.p.sin[frac - self._plan.frac :])),
            self.o.valid.eq(divider.o.valid),
            divider.o.ready.eq(self.o.ready),
            self.o.payload.eq(Cat(divider.o.p.tag, divider.o.p.quotient)),
        ]
        return m
