"""The FIFOs at the two ends of a datapath."""

from amaranth import Module, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from .flow import Flow
from .registers import add, complex_layout, counter, position, ram, ram_primitives, strobe


def _occupancy(m: Module, bits: int, push: Value, pop: Value, limit: int) -> tuple[Value, Value]:
    """Whether a FIFO holds anything, and whether it held under ``limit`` one clock ago."""
    # Counting from −1 makes the sign bit the empty flag.
    level, room = Signal(signed(bits + 1), init=-1), Signal()
    m.d.sync += [level.eq(add(level, pop.as_signed(), push)), room.eq(level < limit - 1)]
    return ~level[-1], room


class Outlet(wiring.Component):
    """A FIFO from a datapath to a stream. It drops ``go`` while it still has room for ``overrun``.

    ``i`` is taken with its ``valid``. ``o`` comes from registers, which hold the last beat.
    """

    latency = 3

    def __init__(self, layout: data.Layout, *, overrun: int) -> None:
        # `go` is two clocks late, and a stream that never stalls keeps one beat in the FIFO.
        self._bits = ceil_log2(overrun + 8)
        self._limit = (1 << self._bits) - overrun - 3
        super().__init__(
            {
                "i": In(stream.Signature(layout, always_ready=True)),
                "o": Out(stream.Signature(layout)),
                "go": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        pop, fetched = Signal(), Signal()
        advance = ~self.o.valid | self.o.ready
        filled, room = _occupancy(m, self._bits, self.i.valid, pop, self._limit)
        m.d.comb += [pop.eq(filled & advance), self.go.eq(room)]
        ports = {
            "value": self.i.payload,
            "write": self.i.valid,
            "write_address": counter(m, self._bits, self.i.valid, name="write_address"),
            "read": advance,
            "read_address": counter(m, self._bits, pop, name="read_address"),
        }
        if primitives := ram_primitives(1 << self._bits):
            beat = primitives.ram(m, **ports, take=advance & fetched)
        else:
            word = ram(m, **ports, latency=1)
            beat = Signal(self.o.payload.shape(), reset_less=True)
        m.d.comb += self.o.payload.eq(beat)
        with m.If(advance):
            m.d.sync += [fetched.eq(filled), self.o.valid.eq(fetched)]
            if not primitives:
                with m.If(fetched):
                    m.d.sync += beat.eq(word)
        return m


class Inlet(wiring.Component):
    """A FIFO from a stream to a flow, in which a frame can ``wait`` clocks for its settings.

    A frame starts only while ``armed`` is high, and ``started`` marks that clock. ``capacity``
    is the most beats that it holds. With ``slack``, it takes every beat that is offered, and
    ``i.ready`` falls while there is still room for that many.
    """

    latency = 2

    def __init__(self, bits: int, *, n: int, wait: int, lead: int, slack: int = 0) -> None:
        self._n, self._lead, self._slack = n, lead, slack
        self._bits = ceil_log2(wait + lead + slack + 8)
        self.capacity = 1 << self._bits
        super().__init__(
            {
                "i": In(stream.Signature(complex_layout(bits))),
                "o": Out(Flow(bits)),
                "go": In(1),
                "armed": In(1),
                "started": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        push, pop = self.i.valid if self._slack else self.i.valid & self.i.ready, Signal()
        # A word stays in the memory for `lead` clocks after it is announced.
        limit = self.capacity - self._slack - self._lead - 3
        filled, room = _occupancy(m, self._bits, push, pop, limit)
        first = position(m, self._n, pop).first
        m.d.comb += [
            self.i.ready.eq(room),
            pop.eq(filled & self.go & (self.armed | ~first)),
            self.started.eq(pop & first),
            self.o.valid.eq(strobe(m, pop)),
        ]
        read = strobe(m, self.o.valid, self._lead - 2)
        word = ram(
            m,
            value=self.i.payload,
            write=push,
            write_address=counter(m, self._bits, push, name="write_address"),
            read_address=counter(m, self._bits, read, name="read_address"),
            latency=2,
        )
        m.d.comb += self.o.data[0].eq(word)
        return m
