"""The shell of every core that gives one frame of results for each frame of samples."""

from amaranth import Module
from amaranth.lib import wiring

from ..core import Core, lane_parts
from .counters import position
from .datapath import Datapath
from .delays import delayed
from .fifo import OutputFifo
from .framer import Framer
from .settings import FrameQueue, push


class StreamingCore(Core):
    """A core that gives one frame for each frame: a framer, a datapath and an output FIFO."""

    def __init__(self, datapath: Datapath) -> None:
        super().__init__(datapath.plan)
        self._datapath = datapath

    @property
    def latency(self) -> int:
        """Clocks from a frame's first beat in to its first beat out, if nothing stalls."""
        datapath = self._datapath
        return Framer.latency + datapath.latency + datapath.valid_lead + OutputFifo.latency

    def elaborate(self, platform: object) -> Module:
        m = Module()
        n = self.plan.beats_per_frame
        m.submodules.framer = framer = Framer(self.plan)
        m.submodules.datapath = datapath = self._datapath
        m.submodules.output_fifo = output_fifo = OutputFifo(
            self.o.payload.shape(), skid_depth=datapath.skid_depth
        )
        wiring.connect(m, wiring.flipped(self.i), framer.i)
        wiring.connect(m, framer.o, datapath.i)
        wiring.connect(m, output_fifo.o, wiring.flipped(self.o))

        # No output can come before its frame's last input, which tells whether it was short.
        frames = (datapath.capacity + datapath.valid_lead) // n + 3
        m.submodules.short = short = FrameQueue(1, n=n, frames=frames)
        ended = delayed(m, framer.o.valid & framer.o.payload.last, reset=True, name="ended")
        push(m, short.i, ended, delayed(m, framer.o.payload.short, name="short"))

        valid = delayed(m, datapath.o.valid, datapath.valid_lead, reset=True)
        last, results = position(m, n, valid).last, datapath.o.data
        for result, (re, im) in zip(
            results, lane_parts(output_fifo.i.p, len(results)), strict=True
        ):
            m.d.comb += [re.eq(result.re), im.eq(result.im)]
        m.d.comb += [
            datapath.has_room.eq(output_fifo.has_room),
            short.valid.eq(valid),
            output_fifo.i.valid.eq(valid),
            output_fifo.i.p.last.eq(last),
            output_fifo.i.p.short.eq(last & short.current),
        ]
        return m
