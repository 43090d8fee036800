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


class Framer(wiring.Component):
    """One register stage. After an early ``last`` it holds ``i`` off and fills with zeros.

    The ``user`` fields of ``o`` have a meaning on a frame's first beat only.
    """

    latency = 1

    def __init__(self, plan: CorePlan) -> None:
        self._plan = plan
        super().__init__(
            {
                "i": In(stream.Signature(payload_layout(plan.input))),
                "o": Out(stream.Signature(framed_layout(plan))),
            }
        )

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
