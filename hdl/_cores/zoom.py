"""The ``zoom`` core."""

from amaranth import Module, Signal, Value
from amaranth.lib import data, wiring

from ...golden.fixed._kernel.engines import OUTPUT_GUARD, IterativePlan
from ...golden.fixed._zoom import ZoomPlan
from .._blocks.fifo import Outlet
from .._blocks.registers import assign, delayed, round_even, strobe
from .._kernel.core import KernelCore
from .._kernel.iterative import IterativeEngine
from .._kernel.pipelined import PipelinedEngine
from .._kernel.sources import PhaseChirp


class Zoom(KernelCore):
    """The fractional Fourier transform at evenly spaced positions, on one FFT.

    ``i`` carries ``re``, ``im`` and ``last``. ``q`` carries ``order``, ``center``, ``step``,
    ``points`` and ``last``. ``o`` carries ``re``, ``im``, ``last``, ``short`` and ``refused``.
    """

    def __init__(self, plan: ZoomPlan) -> None:
        words = plan._engine
        super().__init__(
            plan,
            IterativeEngine(words, plan._phases)
            if isinstance(words, IterativePlan)
            else PipelinedEngine(words, PhaseChirp(plan._phases), plan._program.passes),
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        engine, query, shift = self._engine, self._query, self._kernel._frac - self.plan.log2n
        settings = {"points": query.points << shift, "half_points": query.points[1:] << shift}
        self._sequence(m, {**settings, "center": query.center, "step": query.step}, ends=1)
        m.d.comb += engine.i.p.points.eq(query.points)

        beat, flags = Signal(self.o.payload.shape()), engine.job.flags
        last = delayed(m, engine.last, engine.lead, name="last")
        m.d.comb += [
            *assign(beat, *(round_even(part, OUTPUT_GUARD) for part in (engine.o.re, engine.o.im))),
            beat.last.eq(last),
            beat.short.eq(last & flags.short),
            beat.refused.eq(flags.refused),
        ]
        valid = strobe(m, engine.valid, engine.lead)
        (self._one_by_one if isinstance(engine, IterativeEngine) else self._queued)(m, beat, valid)
        return m

    def _queued(self, m: Module, beat: data.View, valid: Value) -> None:
        m.submodules.outlet = outlet = Outlet(beat.shape(), overrun=self._engine.lead + 2)
        wiring.connect(m, outlet.o, wiring.flipped(self.o))
        m.d.comb += [
            outlet.i.payload.eq(delayed(m, beat, name="result")),
            outlet.i.valid.eq(strobe(m, valid)),
            self._engine.go.eq(outlet.go),
        ]

    def _one_by_one(self, m: Module, beat: data.View, valid: Value) -> None:
        """A point starts only once the one before has been taken, which needs no FIFO."""
        held, free = Signal(beat.shape(), reset_less=True), Signal(init=1)
        with m.If(valid):
            m.d.sync += held.eq(beat)
        m.d.sync += [
            self.o.valid.eq(valid | self.o.valid & ~self.o.ready),
            free.eq(free & ~self._engine.valid | self.o.valid & self.o.ready),
        ]
        m.d.comb += [self.o.payload.eq(held), self._engine.go.eq(free)]
