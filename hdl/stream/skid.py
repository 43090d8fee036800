"""The skid buffer, which puts a register on both directions of a stream's handshake."""

from amaranth import Module, Mux, Signal
from amaranth.hdl import ShapeLike
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..targets.delays import delayed


class SkidBuffer(wiring.Component):
    """Passes a beat on every clock, with no path through logic from ``o.ready`` to ``i.ready``.

    It takes one LUT and two flip-flops a bit.

    Ports:
        i: In, a stream of ``shape``. Its ``ready`` is a register of its own, which may be placed
            far away. It does not wait for ``valid``, and is undefined for a clock after a reset.
        o: Out, a stream of ``shape``, from registers. It follows ``i`` by ``latency`` clocks if
            nothing waits.
    """

    latency = 1

    def __init__(self, shape: ShapeLike) -> None:
        super().__init__({"i": In(stream.Signature(shape)), "o": Out(stream.Signature(shape))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        empty = Signal(init=1)
        spare = Signal(self.o.payload.shape(), reset_less=True)
        beat = Signal(self.o.payload.shape(), reset_less=True)
        advance, offered = ~self.o.valid | self.o.ready, self.i.valid | ~empty
        will_be_empty = advance | ~offered
        m.d.sync += empty.eq(will_be_empty)
        m.d.comb += [
            self.i.ready.eq(delayed(m, will_be_empty, name="ready")),
            self.o.payload.eq(beat),
        ]
        with m.If(empty):
            m.d.sync += spare.eq(self.i.payload)
        with m.If(advance):
            m.d.sync += self.o.valid.eq(offered)
        # The register keeps its last beat while none is offered, so it is never X.
        with m.If(advance & offered):
            m.d.sync += beat.eq(Mux(empty, self.i.payload, spare))
        return m
