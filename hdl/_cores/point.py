"""The ``point`` core."""

from amaranth import Module
from amaranth.lib import wiring

from ...golden.fixed._kernel.program import Span
from ...golden.fixed._point import PointPlan
from .._blocks.fifo import Outlet
from .._blocks.registers import delayed
from .._kernel.core import KernelCore
from .._kernel.horner import Horner
from .._kernel.pipelined import PipelinedEngine
from .._kernel.sources import chirp_source

_UNDER_WAY = 4
"""Bound on the answers between the sequencer and the outlet. Each takes the engine's lead."""


class Point(KernelCore):
    """The fractional Fourier transform at any positions, in about 2N clocks for each.

    ``i`` carries ``re``, ``im`` and ``last``. ``q`` carries ``position``, ``last`` and, unless the
    plan fixes it, ``order``. ``o`` carries ``re``, ``im``, ``last``, ``short`` and ``refused``.
    """

    def __init__(self, plan: PointPlan) -> None:
        engine = PipelinedEngine(plan._engine, chirp_source(plan._source), plan._program.passes)
        super().__init__(plan, engine, Horner.REGISTERS)
        self._horner = Horner(plan._horner, self.o.payload.shape(), lead=engine.lead)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.horner = horner = self._horner
        m.submodules.outlet = outlet = Outlet(self.o.payload.shape(), overrun=_UNDER_WAY)
        wiring.connect(m, horner.o, outlet.i)
        wiring.connect(m, outlet.o, wiring.flipped(self.o))

        # Beyond ±½ the top two bits differ. So they do at +½ itself, which is in range.
        engine, position = self._engine, self._query.position
        registers = self._sequence(
            m,
            {"position": position},
            ends=self._query.last,
            outside=(position[-1] ^ position[-2]) & (position[-1] | position[:-2].any()),
            centre=delayed(m, position == 0, name="centre"),
            go=outlet.go,
        )
        m.d.comb += [
            engine.go.eq(1),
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
