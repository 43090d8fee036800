"""Cuts a core's input into frames of exactly N beats."""

from amaranth import Module, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden.fixed._core import CorePlan
from .._core import payload_layout
from .registers import position


def framed_layout(plan: CorePlan) -> data.StructLayout:
    """An input beat, with ``first``, ``last`` on the N-th beat, and ``short`` with ``last``."""
    return data.StructLayout({**payload_layout(plan.input).members, "first": 1, "short": 1})


def _ports(plan: CorePlan) -> dict[str, wiring.Member]:
    return {
        "i": In(stream.Signature(payload_layout(plan.input))),
        "o": Out(stream.Signature(framed_layout(plan))),
    }


class Framer(wiring.Component):
    """One register stage. After an early ``last`` it holds ``i`` off and fills with zeros.

    The ``user`` fields of ``o`` have a meaning on a frame's first beat only.
    """

    latency = 1

    def __init__(self, plan: CorePlan) -> None:
        self._plan = plan
        super().__init__(_ports(plan))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        beat, filling = Signal(self.o.payload.shape(), reset_less=True), Signal()
        room = ~self.o.valid | self.o.ready
        present = self.i.valid | filling
        place = position(m, self._plan.n, room & present)
        m.d.comb += [self.i.ready.eq(room & ~filling), self.o.payload.eq(beat)]
        with m.If(room):
            m.d.sync += [beat.eq(self.i.payload), self.o.valid.eq(present)]
            m.d.sync += [
                beat.first.eq(place.first),
                beat.last.eq(place.last),
                beat.short.eq(filling),
            ]
            with m.If(filling):
                m.d.sync += [beat[field.name].eq(0) for field in self._plan.input.data]
            with m.If(present):
                m.d.sync += filling.eq(~place.last & (filling | self.i.p.last))
        return m


class BareFramer(wiring.Component):
    """A framer with no register on the samples, so that its handshake enables nothing wide.

    The beats that fill a frame are marked ``short``, and the receiver must take them as zeros.
    """

    latency = 0

    def __init__(self, plan: CorePlan) -> None:
        self._plan = plan
        super().__init__(_ports(plan))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        filling, step = Signal(), self.o.valid & self.o.ready
        place = position(m, self._plan.n, step)
        m.d.comb += [
            self.i.ready.eq(self.o.ready & ~filling),
            self.o.valid.eq(self.i.valid | filling),
            self.o.payload.eq(self.i.payload),
            self.o.p.first.eq(place.first),
            self.o.p.last.eq(place.last),
            self.o.p.short.eq(filling),
        ]
        with m.If(step):
            m.d.sync += filling.eq(~place.last & (filling | self.i.p.last))
        return m
