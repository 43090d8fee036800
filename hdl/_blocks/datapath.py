# amaranth: UnusedElaboratable=no
"""A datapath from whole frames to a flow, and the shell that makes a core of it."""

from collections.abc import Callable

from amaranth import Module, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden.fixed._core import CorePlan
from .._core import Core
from .fifo import Inlet, Outlet
from .flow import Block, Flow, link
from .framer import Framer, framed_layout
from .registers import assign, delayed, position, strobe
from .settings import FrameQueue, push
from .spread import Spread


class Datapath(wiring.Component):
    """Takes frames of exactly N beats on the stream ``i``, and gives their results on a flow.

    ``body`` does the arithmetic. This class starts its frames as they come: a subclass that
    must wait for their settings is ``WaitingDatapath``.

    Attributes:
        lead: The lead of ``o``.
        latency: Clocks from a frame's first beat on ``i`` to its first on ``o.valid``.
        overrun: The most beats whose data is still to come once ``go`` has fallen.
        capacity: The most beats between ``i`` and ``o``.
    """

    def __init__(self, plan: CorePlan, body: Block, *, lead: int) -> None:
        self._go_hops = 1
        self.plan, self.lead, self._body = plan, lead, body
        self.latency = self.capacity = 1 + body.latency
        self.overrun = 2 + body.overrun + lead
        super().__init__(
            {
                "i": In(stream.Signature(framed_layout(plan))),
                "o": Out(Flow(plan.output_width)),
                "go": In(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.body = body = self._body
        m.d.comb += body.go.eq(self.go)
        link(m, body.o, self.o)
        self._feed(m, strobe(m, self.go, self._go_hops, name="go"))
        return m

    def _feed(self, m: Module, go: Value) -> None:
        """Drive the body's input from ``i``, while ``go`` is high."""
        flow = self._body.i
        m.d.comb += [self.i.ready.eq(go), flow.valid.eq(strobe(m, self.i.valid & go))]
        parts = (delayed(m, part, 1 + self.lead) for part in (self.i.p.re, self.i.p.im))
        m.d.comb += assign(flow.data[0], *parts)


class WaitingDatapath(Datapath):
    """A datapath whose frames wait in a FIFO until ``unit`` has derived their settings.

    ``unit`` has streams ``i`` and ``o`` and a ``latency``. ``job`` picks its input from a first
    beat. ``distribute(m, valid, settings)`` pushes its output to the body's frame queues,
    ``settling`` clocks or more before the frame starts, and after the frame before has started.
    """

    def __init__(
        self,
        plan: CorePlan,
        body: Block,
        *,
        lead: int,
        unit: wiring.Component,
        job: Callable[[Value], Value],
        distribute: Callable[[Module, Value, Value], None],
        settling: int,
    ) -> None:
        super().__init__(plan, body, lead=lead)
        self._unit, self._job, self._distribute, self._settling = unit, job, distribute, settling
        wait = unit.latency + 1 + settling
        self._inlet = Inlet(plan.width, n=plan.n, wait=wait, lead=lead)
        self.latency += wait
        if isinstance(body, Spread):
            # Its two ends may lie far apart. The wait hides that `go` rises later after a reset.
            self._go_hops += 2
            self.overrun += 2
        self.capacity += self._inlet.capacity

    def _feed(self, m: Module, go: Value) -> None:
        m.submodules.unit = unit = self._unit
        m.submodules.inlet = inlet = self._inlet
        link(m, inlet.o, self._body.i)
        beat = self.i.payload
        passable = ~beat.first | unit.i.ready
        m.d.comb += [
            self.i.ready.eq(inlet.i.ready & passable),
            inlet.i.valid.eq(self.i.valid & passable),
            *assign(inlet.i.payload, beat.re, beat.im),
            unit.i.valid.eq(self.i.valid & beat.first & inlet.i.ready),
            unit.i.payload.eq(self._job(beat)),
            inlet.go.eq(go),
        ]

        vacant = Signal(init=1)
        taken = strobe(m, unit.o.valid & vacant, name="taken")
        self._distribute(m, taken, delayed(m, unit.o.payload, name="settings"))
        settled = strobe(m, taken, self._settling - 1, name="settled")
        m.d.comb += unit.o.ready.eq(vacant)
        m.d.sync += [
            vacant.eq(vacant & ~unit.o.valid | inlet.started),
            inlet.armed.eq(inlet.armed & ~inlet.started | settled),
        ]


class StreamingCore(Core):
    """A core that gives a frame for each frame: a framer, a datapath and an outlet."""

    def __init__(self, datapath: Datapath) -> None:
        super().__init__(datapath.plan)
        self._datapath = datapath

    @property
    def latency(self) -> int:
        """Clocks from a frame's first beat in to its first beat out, if nothing stalls."""
        return Framer.latency + self._datapath.latency + self._datapath.lead + Outlet.latency

    def elaborate(self, platform: object) -> Module:
        m = Module()
        n = self.plan.n
        m.submodules.framer = framer = Framer(self.plan)
        m.submodules.datapath = datapath = self._datapath
        m.submodules.outlet = outlet = Outlet(self.o.payload.shape(), overrun=datapath.overrun)
        wiring.connect(m, wiring.flipped(self.i), framer.i)
        wiring.connect(m, framer.o, datapath.i)
        wiring.connect(m, outlet.o, wiring.flipped(self.o))

        # No output can come before its frame's last input, which tells whether it was short.
        frames = (datapath.capacity + datapath.lead) // n + 3
        m.submodules.short = short = FrameQueue(1, n=n, frames=frames)
        ended = strobe(m, framer.o.valid & framer.o.ready & framer.o.p.last, name="ended")
        push(m, short.i, ended, delayed(m, framer.o.p.short, name="short"))

        valid = strobe(m, datapath.o.valid, datapath.lead)
        last, (result,) = position(m, n, valid).last, datapath.o.data
        m.d.comb += [
            datapath.go.eq(outlet.go),
            short.valid.eq(valid),
            outlet.i.valid.eq(valid),
            *assign(outlet.i.payload, result.re, result.im),
            outlet.i.p.last.eq(last),
            outlet.i.p.short.eq(last & short.current),
        ]
        return m
