"""The sweep generator of the ``search`` core, which steps through the orders of a query."""

from amaranth import Cat, Module, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ....golden.fixed.chirp.words import WORD_BITS
from ....golden.fixed.cores.search.plan import SearchPlan
from ...core import payload_layout
from ...stream.flow import WIDE_LANES
from ...targets.delays import delayed, own_copy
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

    In a core of ``WIDE_LANES``, a query's fields lie far apart. Each then has its own copies of the
    control registers, and a trial comes two clocks later.

    Ports:
        i: In, a stream with the fields of ``plan.query``. It is ready from the clock after the last
            query's final trial was taken.
        o: Out, a stream of ``trial_layout``. A trial is on offer three clocks after its query, or
            the trial before it, was taken. The query's final one has ``window.last``.
    """

    def __init__(self, plan: SearchPlan) -> None:
        self._plan, self._wide = plan, plan.samples_per_clock >= WIDE_LANES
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

        taken, wait = self.o.valid & self.o.ready, 2 * self._wide
        loading = idle & self.i.valid | taken & ~final
        loaded = delayed(m, loading, 2 + wait, reset=True, name="loaded")
        m.d.sync += self.o.valid.eq(self.o.valid & ~self.o.ready | loaded)
        with m.If(idle):
            m.d.sync += idle.eq(~self.i.valid)
        with m.Elif(taken):
            m.d.sync += idle.eq(final)
        stepped = {self._plan.swept: setting + query.step, "count": query.count - 1}
        for name, _ in query.shape():
            if name in stepped:
                value = delayed(m, stepped[name], self._wide, name=f"next_{name}")
                with m.If(self._local(m, taken, f"step_{name}")):
                    m.d.sync += query[name].eq(value)
            offered = delayed(m, self.i.payload[name], wait, name=f"offered_{name}")
            with m.If(self._local(m, idle, f"load_{name}")):
                m.d.sync += query[name].eq(offered)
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

    def _local(self, m: Module, control: Value, name: str) -> Value:
        """``control`` for one field: in a wide core, a copy of its own, two clocks later."""
        return own_copy(m, delayed(m, control), name=name) if self._wide else control
