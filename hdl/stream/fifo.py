"""The FIFOs at the two ends of a datapath."""

from amaranth import Cat, Module, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ..arith.adders import add
from ..targets.delays import delayed, own_copy
from ..targets.memories import ram, wide_ram
from .counters import counter, position
from .flow import Flow


def occupancy(m: Module, bits: int, push: Value, pop: Value, limit: int) -> tuple[Value, Value]:
    """Whether a FIFO holds anything, and whether it held under ``limit`` one clock ago."""
    # Counting from −1 makes the sign bit the empty flag.
    level = Signal(signed(bits + 1), init=-1)
    room = Signal()
    m.d.sync += [level.eq(add(level, pop.as_signed(), push)), room.eq(level < limit - 1)]
    return ~level[-1], room


class OutputFifo(wiring.Component):
    """The output FIFO, whose almost-full flag stops a datapath that cannot stall at once.

    Ports:
        i: In, a stream of ``layout`` that is always ready. A result is taken on the clock of its
            ``valid``.
        o: Out, a stream of ``layout``, from registers. It is the core's output, and follows ``i``
            by ``latency`` clocks if nothing waits.
        has_room: Out, 1 bit, from a register. It falls while the FIFO can still take
            ``skid_depth`` more beats. It stays high while no more than ``backlog`` beats wait.
    """

    latency = 3

    def __init__(self, layout: data.Layout, *, skid_depth: int, backlog: int = 0) -> None:
        # `has_room` is two clocks late, and a stream that never stalls keeps one beat in the FIFO.
        self._bits = ceil_log2(skid_depth + backlog + 8)
        self._limit = (1 << self._bits) - skid_depth - 3
        super().__init__(
            {
                "i": In(stream.Signature(layout, always_ready=True)),
                "o": Out(stream.Signature(layout)),
                "has_room": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        pop = Signal()
        fetched = Signal()
        advance = ~self.o.valid | self.o.ready
        filled, room = occupancy(m, self._bits, self.i.valid, pop, self._limit)
        write_address = counter(m, self._bits, self.i.valid, name="write_address")
        read_address = counter(m, self._bits, pop, name="read_address")
        # The output register keeps its last beat while the FIFO is empty, so it is never X.
        output_enable = advance & fetched
        beat = ram(
            m,
            value=self.i.payload,
            write=self.i.valid,
            write_address=write_address,
            read=advance,
            read_address=read_address,
            output_enable=output_enable,
            latency=2,
        )
        m.d.comb += [pop.eq(filled & advance), self.has_room.eq(room), self.o.payload.eq(beat)]
        with m.If(advance):
            m.d.sync += [fetched.eq(filled), self.o.valid.eq(fetched)]
        return m


class InputFifo(wiring.Component):
    """A FIFO that holds a frame's samples while its settings are derived.

    Args:
        flow: The samples of one beat.
        n: Beats in a frame.
        wait: The clocks that a frame waits when nothing stalls.
        valid_lead: The clocks by which ``o.valid`` comes before its samples.
        skid_depth: The beats that may still come once ``i_has_room`` has fallen.
        scattered: The block RAMs may lie far from each other and from the logic. They then get
            registers on every side, which need a ``valid_lead`` of 4.

    Ports:
        i: In, ``flow``. A beat's samples come on the clock of its ``valid``, and are always taken.
        i_has_room: Out, 1 bit, from a register. It falls while ``skid_depth`` more beats still fit.
        o: Out, ``flow``. The same beats. ``valid`` follows that of ``i`` by ``latency`` clocks or
            more, and the samples follow it by ``valid_lead``.
        has_room: In, 1 bit. A beat leaves only on a clock on which this is high.
        settings_ready: In, 1 bit. A frame's first beat leaves only while this is high too.
        started: Out, 1 bit. High on the clock on which a first beat leaves, which is one clock
            before ``o.valid`` shows it.
    """

    latency = 2

    def __init__(
        self,
        flow: Flow,
        *,
        n: int,
        wait: int,
        valid_lead: int,
        skid_depth: int,
        scattered: bool = False,
    ) -> None:
        self._n, self._valid_lead, self._scattered = n, valid_lead, scattered
        self._bits = ceil_log2(wait + valid_lead + skid_depth + 8)
        self.capacity = 1 << self._bits
        # A word stays in the memory for `valid_lead` clocks after it is announced.
        self._limit = self.capacity - skid_depth - valid_lead - 3
        super().__init__(
            {
                "i": In(flow),
                "i_has_room": Out(1),
                "o": Out(flow),
                "has_room": In(1),
                "settings_ready": In(1),
                "started": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        push = self.i.valid
        pop = Signal()
        filled, room = occupancy(m, self._bits, push, pop, self._limit)
        first = position(m, self._n, pop).first
        m.d.comb += [
            self.i_has_room.eq(room),
            pop.eq(filled & self.has_room & (self.settings_ready | ~first)),
            self.started.eq(pop & first),
            self.o.valid.eq(delayed(m, pop, reset=True, name="valid")),
        ]
        store, latency = (wide_ram, 4) if self._scattered else (ram, 2)
        beat = Cat(self.i.data)
        if self._scattered:
            beat = delayed(m, beat, name="beat")
            push = own_copy(m, push, reset=True, name="written")
        read = delayed(m, self.o.valid, self._valid_lead - latency, reset=True, name="read")
        write_address = counter(m, self._bits, push, name="write_address")
        read_address = counter(m, self._bits, read, name="read_address")
        word = store(
            m,
            value=beat,
            write=push,
            write_address=write_address,
            read_address=read_address,
            latency=latency,
        )
        m.d.comb += Cat(self.o.data).eq(word)
        return m
