"""The sweep generator of the ``search`` core, which steps through the orders of a query."""

from amaranth import Cat, Module, Signal, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ....golden.fixed.chirp.words import WORD_BITS
from ....golden.fixed.cores.search.plan import SearchPlan
from ...core import payload_layout
from ...targets.delays import delayed
from .peak import window_layout


def trial_layout(plan: SearchPlan) -> data.StructLayout:
    """A trial: one order or rate of a sweep.

    Fields:
        setting: The order or the rate, 32 bits.
        release: This is the last trial on its frame.
        window: Where its peak is sought, and the flags of its result.
    """
    return data.StructLayout(
        {"setting": signed(WORD_BITS), "release": 1, "window": window_layout(plan)}
    )


class Sweep(wiring.Component):
    """Turns each query into ``count`` trials, whose orders or rates are ``step`` apart.

    A query is out of range if its count is zero, or its window is empty or leaves the frame. It
    then gives one trial, with ``window.refused``, so that its answer keeps its place among the
    others.

    Ports:
        i: In, a stream with the fields of ``plan.query``. It is ready from the clock after the last
            query's final trial was taken.
        o: Out, a stream of ``trial_layout``. A trial is on offer three clocks after its query, or
            the trial before it, was taken. The query's final one has ``window.last``.
    """

    def __init__(self, plan: SearchPlan) -> None:
        self._plan = plan
        super().__init__(
            {
                "i": In(stream.Signature(payload_layout(plan.query))),
                "o": Out(stream.Signature(trial_layout(plan))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bits, trial = self._plan.log2n, self.o.payload
        query = Signal(self.i.payload.shape(), reset_less=True)
        idle = Signal(init=1)
        setting = query[self._plan.swept]
        # A position fits in log₂N signed bits if all the bits from there up equal its sign.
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
            trial.setting.eq(setting),
            trial.release.eq(final & query.last),
            trial.window.low.eq(query.low),
            trial.window.high.eq(query.high),
            trial.window.last.eq(final),
            trial.window.refused.eq(refused),
        ]
        return m
