"""The ``search`` core."""

from amaranth import Module
from amaranth.lib import wiring

from ...golden.fixed._search import SearchPlan
from .._blocks.fifo import Outlet
from .._blocks.framer import Framer
from .._blocks.peak import Peak
from .._blocks.shears import shear_datapath
from .._blocks.sweep import Replay, Sweep
from .._core import Core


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
        m.submodules.datapath = datapath = shear_datapath(plan._frft)
        frames = (datapath.capacity + datapath.lead) // plan.n + 4
        m.submodules.peak = peak = Peak(plan, lead=datapath.lead, frames=frames)
        overrun = (datapath.overrun + peak.latency) // plan.n + 2
        m.submodules.outlet = outlet = Outlet(self.o.payload.shape(), overrun=overrun)
        for source, sink in (
            (wiring.flipped(self.i), framer.i),
            (wiring.flipped(self.q), sweep.i),
            (framer.o, replay.i),
            (sweep.o, replay.passes),
            (replay.o, datapath.i),
            (replay.window, peak.window),
            (datapath.o, peak.i),
            (peak.o, outlet.i),
            (outlet.o, wiring.flipped(self.o)),
        ):
            wiring.connect(m, source, sink)
        m.d.comb += datapath.go.eq(outlet.go)
        return m
