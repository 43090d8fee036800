"""The ``search`` core."""

from amaranth import Module
from amaranth.lib import wiring

from ....golden.fixed.cores.search import SearchPlan
from ...core import Core
from ...stream.fifo import OutputFifo
from ...stream.framer import Framer
from ..frft.shears import shear_datapath
from .peak import Peak
from .replay import Replay
from .sweep import Sweep


class Search(Core):
    """Replays each frame through the ``frft`` datapath over a sweep of orders, and gives the peaks.

    ``i`` carries ``re``, ``im`` and ``last``. ``q`` carries ``order``, ``step``, ``count``,
    ``low``, ``high`` and ``last``, which releases the frame. ``o`` carries ``position``, ``power``,
    ``short``, ``refused`` and ``last``. An order takes N clocks, or 64 if that is more, and the
    next frame is stored meanwhile.
    """

    plan: SearchPlan

    def __init__(self, plan: SearchPlan) -> None:
        super().__init__(plan)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan = self.plan
        m.submodules.framer = framer = Framer(plan)
        m.submodules.sweep = sweep = Sweep(plan)
        m.submodules.replay = replay = Replay(plan)
        m.submodules.datapath = datapath = shear_datapath(plan.frft)
        frames = (datapath.capacity + datapath.valid_lead) // plan.n + 4
        m.submodules.peak = peak = Peak(plan, valid_lead=datapath.valid_lead, frames=frames)
        skid_depth = (datapath.skid_depth + peak.latency) // plan.n + 2
        m.submodules.output_fifo = output_fifo = OutputFifo(
            self.o.payload.shape(), skid_depth=skid_depth
        )
        for source, sink in (
            (wiring.flipped(self.i), framer.i),
            (wiring.flipped(self.q), sweep.i),
            (framer.o, replay.i),
            (sweep.o, replay.passes),
            (replay.o, datapath.i),
            (replay.window, peak.window),
            (datapath.o, peak.i),
            (peak.o, output_fifo.i),
            (output_fifo.o, wiring.flipped(self.o)),
        ):
            wiring.connect(m, source, sink)
        m.d.comb += datapath.has_room.eq(output_fifo.has_room)
        return m
