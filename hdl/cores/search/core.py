"""The top of the ``search`` core, which joins the blocks that its pipelined form is made of."""

from amaranth import Module
from amaranth.lib import wiring

from ....golden.fixed.cores.affine.plan import AffinePlan
from ....golden.fixed.cores.search.plan import SearchPlan
from ...core import Core
from ...stream.fifo import OutputFifo
from ...stream.framer import Framer
from ...stream.placement import Placement
from ...stream.tags import tag_bits
from ..frft.shears import shear_datapath
from ..query.tags import answer_tag
from .dechirp import dechirp_datapath
from .iterative import iterative_search
from .peak import Peak
from .replay import Replay
from .sweep import Sweep


class Search(Core):
    """Transforms each frame at a sweep of orders or chirp rates, and gives the peak of each.

    On the pipelined engine an order takes N clocks, or up to 64 if N is less, and a rate takes
    N/P at P samples a clock. The next frame is stored meanwhile.

    Ports:
        i: In, a stream of samples with the fields of ``plan.input``. Two frames can be stored.
        q: In, a stream of sweeps with the fields of ``plan.query``, taken one at a time. ``order``
            (``rate`` in ``affine`` mode) and ``step`` have 32 bits, and ``count`` says how many to
            try. The peak is sought from position ``low`` to ``high``. ``last`` marks the frame's
            final sweep, which frees it.
        o: Out, a stream with the fields of ``plan.output``, and a beat for each order or rate: the
            peak's ``position`` and ``power``. A sweep's final beat has ``last``, and ``short`` if
            the frame ended early. A sweep out of range gives one beat, with ``refused``.
    """

    plan: SearchPlan

    def __init__(self, plan: SearchPlan) -> None:
        super().__init__(plan)

    def elaborate(self, platform: object) -> Module:
        plan = self.plan
        if plan.engine == "iterative":
            return iterative_search(self, plan)
        m = Module()
        m.submodules.framer = framer = Framer(plan)
        m.submodules.sweep = sweep = Sweep(plan)
        m.submodules.replay = replay = Replay(plan)
        transform, beats = plan.transform, plan.beats_per_frame
        if isinstance(transform, AffinePlan):
            datapath, placement = dechirp_datapath(transform)
        else:
            datapath, placement = shear_datapath(transform), Placement.natural(plan.n)
        lead = datapath.valid_lead
        frames = (datapath.capacity + lead) // beats + 4
        m.submodules.datapath = datapath
        m.submodules.peak = peak = Peak(plan, placement, valid_lead=lead, frames=frames)
        skid_depth = (datapath.skid_depth + peak.latency) // beats + 2
        m.submodules.output_fifo = output_fifo = OutputFifo(
            self.o.payload.shape(), skid_depth=skid_depth
        )
        for source, sink in (
            (wiring.flipped(self.i), framer.i),
            (wiring.flipped(self.q), sweep.i),
            (framer.o, replay.i),
            (sweep.o, replay.trials),
            (replay.o, datapath.i),
            (replay.window, peak.window),
            (datapath.o, peak.i),
            (peak.o, output_fifo.i),
            (output_fifo.o, wiring.flipped(self.o)),
        ):
            wiring.connect(m, source, sink)
        if plan.tag_width:
            answered = peak.o.valid & peak.o.payload.last
            beat = framer.o.payload
            tag = answer_tag(
                m,
                plan,
                beat=beat,
                started=framer.o.valid & beat.first,
                queries=self.q,
                answered=answered,
                depth=frames + 3,
            )
            m.d.comb += tag_bits(plan, output_fifo.i.payload).eq(tag)
        m.d.comb += datapath.has_room.eq(output_fifo.has_room)
        return m
