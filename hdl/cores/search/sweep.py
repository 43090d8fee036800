"""The front of the ``search`` core: each query becomes one pass for each of its orders or rates."""

from amaranth import Cat, Module, Signal, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ....golden.fixed.chirp.words import WORD_BITS
from ....golden.fixed.cores.search.plan import SearchPlan
from ...core import payload_layout
from ...targets.delays import delayed
from .peak import window_layout


def pass_layout(plan: SearchPlan) -> data.StructLayout:
    """One order or rate of a sweep. ``release`` marks the last pass over a frame."""
    return data.StructLayout(
        {"setting": signed(WORD_BITS), "release": 1, "window": window_layout(plan)}
    )


class Sweep(wiring.Component):
    """The sweep generator, which gives a pass for each order or rate of a query.

    It gives one every third clock at most. A query that is out of range gives one pass, with
    ``refused`` set, so that its answer keeps its place among the others.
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
        query = Signal(self.i.payload.shape(), reset_less=True)
        idle = Signal(init=1)
        setting = query[self._plan.swept]
        beyond = [end[bits - 1 :].any() & ~end[bits - 1 :].all() for end in (query.low, query.high)]
        faults = delayed(m, Cat(query.count == 0, query.high < query.low, *beyond), name="faults")
        refused = delayed(m, faults.any(), name="refused")
        final = delayed(m, faults.any() | delayed(m, query.count == 1, name="one"), name="final")

        taken = self.o.valid & self.o.ready
        loaded = delayed(m, idle & self.i.valid | taken & ~final, 2, reset=True, name="loaded")
        m.d.sync += self.o.valid.eq(self.o.valid & ~self.o.ready | loaded)
        with m.If(idle):
            m.d.sync += [query.eq(self.i.payload), idle.eq(~self.i.valid)]
        with m.Elif(taken):
            m.d.sync += [
                setting.eq(setting + query.step),
                query.count.eq(query.count - 1),
                idle.eq(final),
            ]
        m.d.comb += [
            self.i.ready.eq(idle),
            job.setting.eq(setting),
            job.release.eq(final & query.last),
            job.window.low.eq(query.low),
            job.window.high.eq(query.high),
            job.window.last.eq(final),
            job.window.refused.eq(refused),
        ]
        return m
