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
from .framer import BareFramer, Framer, framed_layout
from .registers import assign, delayed, position, strobe
from .settings import FrameQueue, push


class Datapath(wiring.Component):
    """Takes frames of exactly N beats on the stream ``i``, and gives their results on a flow.

    ``body`` does the arithmetic. This class starts its frames as they come: a subclass that
    must wait for their settings is ``WaitingDatapath``.

    Attributes:
        lead: The lead of ``o``.
        latency: Clocks from a frame's first beat on ``i`` to its first on ``o.valid``.
        overrun: The most beats whose data is still to come once ``go`` has fallen.
        capacity: The most beats between ``i`` and ``o``.
        framer: The kind of framer to put before it.
    """

    framer: type[Framer | BareFramer] = Framer
    _go_hops = 1

    def __init__(self, plan: CorePlan, body: Block, *, lead: int) -> None:
        self.plan, self.lead, self._body = plan, lead, body
        self.latency = self.capacity = 1 + body.latency
        self.overrun = 1 + self._go_hops + body.overrun + lead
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

    _lag = 0
    """Clocks from a beat's handshake on ``i`` until it enters the FIFO."""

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
        # A lagging handshake also learns of the FIFO's room a clock late.
        slack = self._lag + 1 if self._lag else 0
        self._inlet = Inlet(plan.width, n=plan.n, wait=wait, lead=lead, slack=slack)
        self.latency += self._lag + wait
        self.capacity += self._inlet.capacity

    def _feed(self, m: Module, go: Value) -> None:
        m.submodules.unit = unit = self._unit
        m.submodules.inlet = inlet = self._inlet
        link(m, inlet.o, self._body.i)
        self._admit(m, inlet.i, unit.i)
        m.d.comb += inlet.go.eq(go)

        vacant = Signal(init=1)
        taken = strobe(m, unit.o.valid & vacant, name="taken")
        self._distribute(m, taken, delayed(m, unit.o.payload, name="settings"))
        settled = strobe(m, taken, self._settling - 1, name="settled")
        m.d.comb += unit.o.ready.eq(vacant)
        m.d.sync += [
            vacant.eq(vacant & ~unit.o.valid | inlet.started),
            inlet.armed.eq(inlet.armed & ~inlet.started | settled),
        ]

    def _admit(self, m: Module, samples: stream.Interface, jobs: stream.Interface) -> None:
        """Pass the beats of ``i`` to the FIFO, and each first beat's job to the unit."""
        beat = self.i.payload
        passable = ~beat.first | jobs.ready
        m.d.comb += [
            self.i.ready.eq(samples.ready & passable),
            samples.valid.eq(self.i.valid & passable),
            *assign(samples.payload, beat.re, beat.im),
            jobs.valid.eq(self.i.valid & beat.first & samples.ready),
            jobs.payload.eq(self._job(beat)),
        ]


class StreamingCore(Core):
    """A core that gives a frame for each frame: a framer, a datapath and an outlet."""

    def __init__(self, datapath: Datapath) -> None:
        super().__init__(datapath.plan)
        self._datapath = datapath

    @property
    def latency(self) -> int:
        """Clocks from a frame's first beat in to its first beat out, if nothing stalls."""
        datapath = self._datapath
        return datapath.framer.latency + datapath.latency + datapath.lead + Outlet.latency

    def elaborate(self, platform: object) -> Module:
        m = Module()
        n = self.plan.n
        m.submodules.framer = framer = self._datapath.framer(self.plan)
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
