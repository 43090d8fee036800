"""The shell of every core that gives one frame of results for each frame of samples."""

from typing import Any, cast

from amaranth import Module, Mux
from amaranth.lib import wiring

from ...golden.fixed.transform import TransformPlan
from ..core import Core, lane_parts
from ..targets.delays import delayed
from .counters import position
from .datapath import Datapath
from .fifo import OutputFifo
from .framer import Framer
from .output import OutputStage
from .scattered_fifo import ScatteredFifo
from .settings import FrameQueue, push
from .tags import tag_bits


class StreamingCore(Core):
    """A core made of a framer, a datapath, the output stage and the output FIFO, in series.

    Each frame's ``short`` flag and tag pass the datapath in queues. In place of a datapath it may
    be given a whole core, which it then stands for: that is how a core takes the iterative engine.
    Its ports are those of every ``Core``, and ``scattered`` gives it a ``ScatteredFifo``.
    """

    plan: TransformPlan

    def __init__(self, datapath: Datapath | Core, *, scattered: bool = False) -> None:
        super().__init__(datapath.plan)
        self._fifo_type = ScatteredFifo if scattered else OutputFifo
        self._datapath, self._output_stage = datapath, OutputStage(self.plan)

    @property
    def latency(self) -> int:
        """Clocks from a frame's first beat in to its first beat out, if nothing stalls."""
        if isinstance(self._datapath, Core):
            return cast(int, self._datapath.latency)
        datapath: Any = self._datapath
        output = self._output_stage.latency + self._fifo_type.latency
        return Framer.latency + datapath.latency + datapath.valid_lead + output

    @property
    def clocks_per_frame(self) -> int | None:
        """Clocks from one frame of size N to the next, if nothing stalls."""
        return self._datapath.clocks_per_frame

    def elaborate(self, platform: object) -> Module:
        m = Module()
        if isinstance(self._datapath, Core):
            m.submodules.iterative = self._datapath
            wiring.connect(m, wiring.flipped(self), self._datapath)
            return m
        n = self.plan.beats_per_frame
        m.submodules.framer = framer = Framer(self.plan)
        m.submodules.datapath = datapath = self._datapath
        m.submodules.output_fifo = output_fifo = self._fifo_type(
            self.o.payload.shape(),
            skid_depth=datapath.skid_depth + self._output_stage.latency,
        )
        wiring.connect(m, wiring.flipped(self.i), framer.i)
        wiring.connect(m, framer.o, datapath.i)
        wiring.connect(m, output_fifo.o, wiring.flipped(self.o))
        output = self._output_stage.before(m, output_fifo.i)

        # No output can come before its frame's last input, which tells whether it was short.
        frames = (datapath.capacity + datapath.valid_lead) // n + 3
        m.submodules.short = short = FrameQueue(1, n=n, frames=frames)
        ended = delayed(m, framer.o.valid & framer.o.payload.last, reset=True, name="ended")
        push(m, short.i, ended, delayed(m, framer.o.payload.short, name="short"))

        valid = delayed(m, datapath.o.valid, datapath.valid_lead, reset=True)
        last, results = position(m, n, valid).last, datapath.o.data
        for result, (re, im) in zip(results, lane_parts(output.p, len(results)), strict=True):
            m.d.comb += [re.eq(result.re), im.eq(result.im)]
        m.d.comb += [
            datapath.has_room.eq(output_fifo.has_room),
            short.valid.eq(valid),
            output.valid.eq(valid),
            output.p.last.eq(last),
            output.p.short.eq(last & short.current),
        ]
        m.d.comb += [output.p[name].eq(mark) for name, mark in datapath.marks.items()]
        if self.plan.tag_width:
            m.submodules.tags = tags = FrameQueue(self.plan.tag_width, n=n, frames=frames + 1)
            beat = framer.o.payload
            push(m, tags.i, framer.o.valid & beat.first, tag_bits(self.plan, beat))
            # `current` follows `valid` by a clock, so a frame's first beat takes `head`.
            tag = Mux(tags.first, tags.head, tags.current)
            m.d.comb += [tags.valid.eq(valid), tag_bits(self.plan, output.p).eq(tag)]
        return m
