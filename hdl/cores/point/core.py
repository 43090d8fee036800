"""The ``point`` core."""

from amaranth import Module
from amaranth.lib import wiring

from ....golden.fixed.cores.point.plan import PointPlan
from ....golden.fixed.engine.program import Span
from ...stream.fifo import OutputFifo
from ...targets.delays import delayed
from ..query.core import UNDER_WAY, QueryCore
from ..query.pipelined import PipelinedEngine
from ..query.sources import chirp_source
from .horner import Horner


class Point(QueryCore):
    """The fractional Fourier transform at any positions, in about 2N clocks for each.

    Ports:
        i: A frame: ``re``, ``im`` and ``last``. The next is taken after its last query.
        q: Its queries: ``position``, ``order`` unless the plan fixes it, and ``last`` on the final
            one.
        o: One beat for each query: ``re``, ``im`` and ``refused``. The frame's final beat has
            ``last`` and ``short``.

    The plan's options add a tag to ``i`` and ``o``, and ``saturated`` to ``o``.
    """

    def __init__(self, plan: PointPlan) -> None:
        engine = PipelinedEngine(
            plan.engine_plan, chirp_source(plan.chirp_source), plan.program.passes
        )
        super().__init__(plan, engine, Horner.REGISTERS)
        self._horner = Horner(plan.horner, self._output_stage.layout, valid_lead=engine.valid_lead)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.horner = horner = self._horner
        m.submodules.output_fifo = output_fifo = OutputFifo(
            self.o.payload.shape(), skid_depth=UNDER_WAY + self._output_stage.latency
        )
        output = self._output_stage.before(m, output_fifo.i)
        wiring.connect(m, horner.o, output)
        self._add_tag(m, output.payload, horner.o.valid)
        wiring.connect(m, output_fifo.o, wiring.flipped(self.o))

        # Beyond ±½ the top two bits differ. So they do at +½ itself, which is in range.
        engine, position = self._engine, self._query.position
        registers = self._sequence(
            m,
            {"position": position},
            ends=self._query.last,
            outside=(position[-1] ^ position[-2]) & (position[-1] | position[:-2].any()),
            centre=delayed(m, position == 0, name="centre"),
            has_room=output_fifo.has_room,
        )
        m.d.comb += [
            engine.has_room.eq(1),
            horner.load.eq(engine.idle),
            horner.valid.eq(engine.valid),
            horner.last.eq(engine.last),
            horner.plain.eq(engine.job.store),
            horner.recall.eq(engine.job.span == Span.TOKEN),
            horner.flags.eq(engine.job.flags),
            horner.i.eq(engine.o),
            *(horner.registers[name].eq(registers[name]) for name in Horner.REGISTERS),
        ]
        return m
