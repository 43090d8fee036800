"""The output FIFO of a core that fills its device, so that its block RAMs may lie far apart."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.hdl import ShapeLike
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..targets.delays import delayed, own_copy
from ..targets.memories import block_slices, ram
from .counters import counter
from .fifo import OutputFifo, occupancy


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
        full = Signal(2)
        write_side = Signal()
        read_side = Signal()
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
        for k, piece in enumerate(block_slices(len(given))):
            held = []
            for side in range(2):
                held.append(Signal(len(given[piece]), name=f"held{k}_{side}", reset_less=True))
                with m.If(own_copy(m, ~next_full[side], name=f"free{k}_{side}")):
                    m.d.sync += held[side].eq(given[piece])
            select = own_copy(m, next_read_side, name=f"select{k}")
            m.d.comb += shown[piece].eq(Mux(select, held[1], held[0]))
        return m


class ScatteredFifo(OutputFifo):
    """An ``OutputFifo`` with registers at the write port of each block RAM, and a ``PingPong``.

    Neither ``i.valid`` nor ``o.ready`` would reach all the block RAMs in a clock. ``o`` is one LUT
    behind registers.
    """

    latency = 1 + OutputFifo.latency + PingPong.latency

    def __init__(self, layout: data.Layout, *, skid_depth: int) -> None:
        super().__init__(layout, skid_depth=skid_depth + 1)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.ping_pong = ping_pong = PingPong(self.o.payload.shape())
        wiring.connect(m, ping_pong.o, wiring.flipped(self.o))
        pop = Signal()
        fetched = Signal()
        advance = ping_pong.i.ready
        written = delayed(m, self.i.valid, reset=True, name="written")
        filled, room = occupancy(m, self._bits, written, pop, self._limit)
        write_address = counter(m, self._bits, self.i.valid, name="write_address")
        read_address = counter(m, self._bits, pop, name="read_address")
        next_enable = ping_pong.next_ready & Mux(advance, filled, fetched)
        output_enable = delayed(m, next_enable, name="output_enable")
        beat = Value.cast(self.i.payload)
        words = [
            ram(
                m,
                value=delayed(m, beat[piece], name=f"value{k}"),
                write=own_copy(m, self.i.valid, name=f"write{k}"),
                write_address=own_copy(m, write_address, name=f"write_address{k}"),
                read=advance,
                read_address=read_address,
                output_enable=output_enable,
                latency=2,
                name=f"ram{k}",
            )
            for k, piece in enumerate(block_slices(len(beat)))
        ]
        m.d.comb += [
            pop.eq(filled & advance),
            self.has_room.eq(room),
            ping_pong.i.payload.eq(Cat(words)),
        ]
        with m.If(advance):
            m.d.sync += [fetched.eq(filled), ping_pong.i.valid.eq(fetched)]
        return m
