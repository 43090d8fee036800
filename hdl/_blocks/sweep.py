"""The front of the search core: queries become passes, and each pass replays a stored frame."""

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden.fixed._order import ORDER_BITS
from ...golden.fixed._search import SearchPlan
from .._core import payload_layout
from .framer import framed_layout
from .peak import window_layout
from .registers import assign, complex_layout, counter, delayed, position, ram, strobe


def pass_layout(plan: SearchPlan) -> data.StructLayout:
    """One order of a sweep. ``release`` marks the last pass over a frame."""
    return data.StructLayout(
        {"order": signed(ORDER_BITS), "release": 1, "window": window_layout(plan)}
    )


class Sweep(wiring.Component):
    """Gives a pass for each order of a query, every third clock at most.

    A query that is out of range gives one pass, with ``refused`` set, so that its answer keeps its
    place among the others.
    """

    def __init__(self, plan: SearchPlan) -> None:
        self._plan = plan
        super().__init__(
            {
                "i": In(stream.Signature(payload_layout(plan.query))),
                "o": Out(stream.Signature(pass_layout(plan))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bits, job = self._plan.log2n, self.o.payload
        query, idle = Signal(self.i.payload.shape(), reset_less=True), Signal(init=1)
        beyond = [end[bits - 1 :].any() & ~end[bits - 1 :].all() for end in (query.low, query.high)]
        faults = delayed(m, Cat(query.count == 0, query.high < query.low, *beyond), name="faults")
        refused = delayed(m, faults.any(), name="refused")
        final = delayed(m, faults.any() | delayed(m, query.count == 1, name="one"), name="final")

        taken = self.o.valid & self.o.ready
        loaded = strobe(m, idle & self.i.valid | taken & ~final, 2, name="loaded")
        m.d.sync += self.o.valid.eq(self.o.valid & ~self.o.ready | loaded)
        with m.If(idle):
            m.d.sync += [query.eq(self.i.payload), idle.eq(~self.i.valid)]
        with m.Elif(taken):
            m.d.sync += [
                query.order.eq(query.order + query.step),
                query.count.eq(query.count - 1),
                idle.eq(final),
            ]
        m.d.comb += [
            self.i.ready.eq(idle),
            job.order.eq(query.order),
            job.release.eq(final & query.last),
            job.window.low.eq(query.low),
            job.window.high.eq(query.high),
            job.window.last.eq(final),
            job.window.refused.eq(refused),
        ]
        return m


class Replay(wiring.Component):
    """Stores frames in two banks, and sends the older one out once for each pass, with no gap.

    ``window`` gives a pass's window as it starts, with ``short`` filled in.
    """

    def __init__(self, plan: SearchPlan) -> None:
        self._plan = plan
        super().__init__(
            {
                "i": In(stream.Signature(framed_layout(plan))),
                "passes": In(stream.Signature(pass_layout(plan))),
                "o": Out(stream.Signature(framed_layout(plan._frft))),
                "window": Out(stream.Signature(window_layout(plan), always_ready=True)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, job = self._plan, self.passes.payload
        full, short = Signal(2), Signal(2)
        write = self.i.valid & self.i.ready
        write_address = counter(m, plan.log2n + 1, write, name="write_address")
        filling = write_address[-1]
        m.d.comb += self.i.ready.eq(~full.bit_select(filling, 1))
        with m.If(write & self.i.p.last):
            m.d.sync += [
                full.bit_select(filling, 1).eq(1),
                short.bit_select(filling, 1).eq(self.i.p.short),
            ]

        # A pass is taken one clock after it starts, and the next is ready long before it ends.
        upcoming, reading, release, step = Signal(), Signal(), Signal(), Signal()
        place = position(m, plan.n, step)
        advance = ~self.o.valid | self.o.ready
        startable = strobe(m, self.passes.valid & full.bit_select(upcoming, 1), name="startable")
        started = strobe(m, step & place.first, name="started")
        order = Signal(signed(ORDER_BITS), reset_less=True)
        m.d.comb += [
            step.eq(advance & (~place.first | startable)),
            self.passes.ready.eq(started),
            self.window.valid.eq(started),
            self.window.payload.eq(job.window),
            self.window.p.short.eq(job.window.last & short.bit_select(upcoming, 1)),
        ]
        with m.If(started):
            m.d.sync += [order.eq(job.order), release.eq(job.release)]
            m.d.sync += [reading.eq(upcoming), upcoming.eq(upcoming ^ job.release)]
        with m.If(strobe(m, step & place.last & release, name="released")):
            m.d.sync += full.bit_select(reading, 1).eq(0)

        sample = Signal(complex_layout(plan.width))
        m.d.comb += assign(sample, self.i.p.re, self.i.p.im)
        word = ram(
            m,
            value=sample,
            write=write,
            write_address=write_address,
            read=advance,
            read_address=Cat(place.index, Mux(place.first | started, upcoming, reading)),
            latency=1,
        )
        beat = Signal(self.o.payload.shape(), reset_less=True)
        fetched, first, last = Signal(), Signal(), Signal()
        with m.If(advance):
            m.d.sync += [fetched.eq(step), first.eq(place.first), last.eq(place.last)]
            m.d.sync += [self.o.valid.eq(fetched), beat.first.eq(first), beat.last.eq(last)]
            m.d.sync += assign(beat, word.re, word.im)
        m.d.comb += [self.o.payload.eq(beat), self.o.p.order.eq(order), self.o.p.short.eq(0)]
        return m
