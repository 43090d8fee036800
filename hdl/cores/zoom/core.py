"""The ``zoom`` core."""

from amaranth import Module, Signal, Value
from amaranth.lib import data, stream, wiring

from ....golden.fixed.cores.zoom import ZoomPlan
from ....golden.fixed.engine.iterative import IterativePlan
from ...arith.complex import assign
from ...arith.rounding import round_even
from ...engine.iterative import IterativeEngine
from ...stream.fifo import OutputFifo
from ...targets.delays import delayed
from ..query.core import QueryCore
from ..query.pipelined import PipelinedEngine
from ..query.sources import PhaseChirp


class Zoom(QueryCore):
    """The fractional Fourier transform at evenly spaced positions, on one FFT.

    Ports:
        i: A frame: ``re``, ``im`` and ``last``. The next is taken after its last query.
        q: Its queries: ``order``, ``center``, ``step``, ``points``, and ``last`` on the final one.
        o: Each query's points: ``re``, ``im``, and on the final one ``last`` and ``short``. A
            query out of range gives one beat with ``refused``.

    The plan's options add a tag to ``i`` and ``o``, and ``saturated`` to ``o``.
    """

    def __init__(self, plan: ZoomPlan) -> None:
        words = plan.engine_plan
        super().__init__(
            plan,
            IterativeEngine(words, plan.phases, plan.program.passes)
            if isinstance(words, IterativePlan)
            else PipelinedEngine(words, PhaseChirp(plan.phases), plan.program.passes),
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        engine, query, shift = (
            self._engine,
            self._query,
            self._query_plan.scalar_frac - self.plan.log2n,
        )
        settings = {"points": query.points << shift, "half_points": query.points[1:] << shift}
        self._sequence(m, {**settings, "center": query.center, "step": query.step}, ends=1)
        m.d.comb += engine.i.p.points.eq(query.points)

        beat = Signal(self._output_stage.layout)
        flags, guard = engine.job.flags, self._query_plan.engine_plan.result_guard
        last = delayed(m, engine.last, engine.valid_lead, name="last")
        m.d.comb += [
            *assign(beat, *(round_even(part, guard) for part in (engine.o.re, engine.o.im))),
            beat.last.eq(last),
            beat.short.eq(last & flags.short),
            beat.refused.eq(flags.refused),
        ]
        valid = delayed(m, engine.valid, engine.valid_lead, reset=True)
        self._add_tag(m, beat, valid & last)
        serial = isinstance(engine, IterativeEngine) and engine.period > 1
        (self._one_by_one if serial else self._queued)(m, beat, valid)
        return m

    def _queued(self, m: Module, beat: data.View, valid: Value) -> None:
        m.submodules.output_fifo = output_fifo = OutputFifo(
            self.o.payload.shape(),
            skid_depth=self._engine.valid_lead + 2 + self._output_stage.latency,
        )
        wiring.connect(m, output_fifo.o, wiring.flipped(self.o))
        output = self._output_stage.before(m, output_fifo.i)
        m.d.comb += [
            output.payload.eq(delayed(m, beat, name="result")),
            output.valid.eq(delayed(m, valid, reset=True)),
            self._engine.has_room.eq(output_fifo.has_room),
        ]

    def _one_by_one(self, m: Module, beat: data.View, valid: Value) -> None:
        """A point starts only once the one before has been taken, which needs no FIFO."""
        if not self._output_stage.transparent:
            narrow = stream.Signature(self.o.payload.shape(), always_ready=True).create()
            output = self._output_stage.before(m, narrow)
            m.d.comb += [
                output.payload.eq(delayed(m, beat, name="result")),
                output.valid.eq(delayed(m, valid, reset=True)),
            ]
            beat, valid = narrow.payload, narrow.valid
        held = Signal(beat.shape(), reset_less=True)
        free = Signal(init=1)
        with m.If(valid):
            m.d.sync += held.eq(beat)
        m.d.sync += [
            self.o.valid.eq(valid | self.o.valid & ~self.o.ready),
            free.eq(free & ~self._engine.valid | self.o.valid & self.o.ready),
        ]
        m.d.comb += [self.o.payload.eq(held), self._engine.has_room.eq(free)]
