"""Two registers that take a wide stream's beats in turn, and cut the path of its ``ready``."""

from amaranth import Module, Mux, Signal, Value
from amaranth.hdl import ShapeLike
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..targets.delays import own_copy

_SLICE_BITS = 36
"""The word of one block RAM. So many bits share their copies of the control registers."""


class PingPong(wiring.Component):
    """A FIFO of two beats, in which ``o.ready`` reaches single flip-flops only.

    Each slice of a beat has its own copies of the enables and of the output's select, so slices may
    lie far apart. It passes a beat on every clock, and takes one LUT and two flip-flops a bit.

    Ports:
        i: In, a stream of ``shape``. Its ``ready`` is a register, and does not wait for ``valid``.
            On the clock after a reset it is undefined, and ``valid`` must be low.
        o: Out, a stream of ``shape``, one LUT behind registers. It follows ``i`` by ``latency``
            clocks if nothing waits. While it is not valid, it shows what ``i`` had a clock before.
        next_ready: Out, 1 bit. What ``i.ready`` will be on the next clock.
    """

    latency = 1

    def __init__(self, shape: ShapeLike) -> None:
        beats = stream.Signature(shape)
        super().__init__({"i": In(beats), "o": Out(beats), "next_ready": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        full, write_side, read_side = Signal(2), Signal(), Signal()
        push, pop = self.i.valid & ~full.all(), self.o.valid & self.o.ready
        next_full = [
            full[side] & ~(pop & (read_side == side)) | push & (write_side == side)
            for side in range(2)
        ]
        next_read_side = read_side ^ pop
        ready = Signal(reset_less=True)
        m.d.comb += [self.next_ready.eq(~(next_full[0] & next_full[1])), self.i.ready.eq(ready)]
        m.d.sync += [
            full[0].eq(next_full[0]),
            full[1].eq(next_full[1]),
            write_side.eq(write_side ^ push),
            read_side.eq(next_read_side),
            ready.eq(self.next_ready),
            self.o.valid.eq(next_full[0] | next_full[1]),
        ]

        given, shown = Value.cast(self.i.payload), Value.cast(self.o.payload)
        for k, low in enumerate(range(0, len(given), _SLICE_BITS)):
            piece, held = slice(low, low + _SLICE_BITS), []
            for side in range(2):
                held.append(Signal(len(given[piece]), name=f"held{k}_{side}", reset_less=True))
                with m.If(own_copy(m, ~next_full[side], name=f"free{k}_{side}")):
                    m.d.sync += held[side].eq(given[piece])
            select = own_copy(m, next_read_side, name=f"select{k}")
            m.d.comb += shown[piece].eq(Mux(select, held[1], held[0]))
        return m
