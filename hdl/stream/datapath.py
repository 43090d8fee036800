# amaranth: UnusedElaboratable=no
"""A core's arithmetic, with the control that feeds it whole frames."""

from collections.abc import Callable

from amaranth import Module, Signal, Value
from amaranth.hdl import ShapeLike
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden.fixed.plan import CorePlan
from ..arith.complex import assign
from ..core import lane_parts
from ..targets.delay_lines import delay_line
from ..targets.delays import delayed
from .fifo import InputFifo
from .flow import WIDE_LANES, Block, Flow, link
from .framer import FrameStream

Distribute = Callable[[Module, Value, Value], None]
"""``distribute(m, valid, settings)`` pushes one frame's settings into the body's frame queues."""


def frames_in_flight(body: Block, *, n: int, valid_lead: int) -> int:
    """The depth that a queue of per-frame settings needs, anywhere in ``body``.

    A body holds no more beats than its latency. Their frames and the next one are in the queue.
    """
    return (body.latency + valid_lead + FrameStream.SKID_DEPTH) // n + 3


class Datapath(wiring.Component):
    """A core's arithmetic, ``body``, with the registers that feed it each frame as it comes.

    Where a frame's settings take time to derive, use ``WaitingDatapath``.

    Args:
        plan: The core.
        body: The arithmetic.
        valid_lead: Clocks by which ``valid`` precedes the data, in the body and on ``o``.
        distribute: Is given each frame's first beat, ``valid_lead`` + 1 clocks before the body.

    Ports:
        i: In, a ``FrameStream``: whole frames, from the framer.
        o: Out, a ``Flow`` with the plan's ``result_width`` in each part. A frame's first ``valid``
            comes ``latency`` clocks after that on ``i``, and ``valid_lead`` before its data.
        has_room: In, 1 bit, from the output FIFO. Up to ``skid_depth`` beats follow its fall.

    Attributes:
        latency: Clocks from a frame's first beat on ``i`` to its first on ``o.valid``.
        skid_depth: The most beats whose data is still to come once ``has_room`` has fallen.
        capacity: The most beats between ``i`` and ``o``.
        clocks_per_frame: From one frame to the next, if nothing stalls.
        marks: Further fields of each result, by name, which the body gives with the data on ``o``.
    """

    def __init__(
        self, plan: CorePlan, body: Block, *, valid_lead: int, distribute: Distribute | None = None
    ) -> None:
        self.plan, self.valid_lead = plan, valid_lead
        self._body, self._distribute = body, distribute
        self.latency = self.capacity = 1 + body.latency
        self.clocks_per_frame = plan.beats_per_frame
        self.marks: dict[str, Value] = {}
        self.skid_depth = 2 + FrameStream.SKID_DEPTH + body.skid_depth + valid_lead
        results = Flow(plan.result_width, plan.samples_per_clock)
        super().__init__({"i": In(FrameStream(plan)), "o": Out(results), "has_room": In(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.body = body = self._body
        m.d.comb += body.has_room.eq(self.has_room)
        link(m, body.o, self.o)
        self._feed(m)
        return m

    def _feed(self, m: Module) -> None:
        """Drive the body's input from ``i``."""
        flow, beat = self._body.i, self.i.payload
        m.d.comb += [
            self.i.has_room.eq(delayed(m, self.has_room, reset=True, name="has_room")),
            self.i.can_start.eq(1),
            flow.valid.eq(delayed(m, self.i.valid, reset=True, name="valid")),
        ]
        wide = len(flow.data) >= WIDE_LANES
        self._unpack(m, delay_line(m, beat, 1 + self.valid_lead, lut_ram=wide, name="beat"), flow)
        if self._distribute is not None:
            self._distribute(m, self.i.valid & beat.first, beat)

    def _unpack(self, m: Module, beat: data.View, flow: wiring.PureInterface) -> None:
        for lane, parts in zip(flow.data, lane_parts(beat, len(flow.data)), strict=True):
            m.d.comb += assign(lane, *parts)


class HoldingRegister(wiring.Component):
    """One register with a handshake: the ``unit`` of a ``WaitingDatapath`` with nothing to derive.

    Ports:
        i: In, a stream of ``shape``. It is ready while the register is empty.
        o: Out, a stream of ``shape``. The same value, from the next clock until it is taken.
    """

    latency, interval = 1, 2

    def __init__(self, shape: ShapeLike) -> None:
        super().__init__({"i": In(stream.Signature(shape)), "o": Out(stream.Signature(shape))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        held = Signal(self.o.payload.shape(), reset_less=True)
        m.d.comb += [self.i.ready.eq(~self.o.valid), self.o.payload.eq(held)]
        with m.If(~self.o.valid):
            m.d.sync += [held.eq(self.i.payload), self.o.valid.eq(self.i.valid)]
        with m.Elif(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        return m


class WaitingDatapath(Datapath):
    """A datapath whose frames wait in a FIFO until ``unit`` has derived their settings.

    Args:
        unit: Has streams ``i`` and ``o``, a ``latency`` and an ``interval`` between jobs. Once
            ``i.ready`` is high, it stays high until the unit is given a job.
        job: Picks the unit's input from a frame's first beat.
        distribute: Is given the unit's output, after the frame before has started.
        settling: The least number of clocks from then until the frame starts.
        scattered: As for the ``InputFifo``.
    """

    _HAS_ROOM_DELAY = 3
    """Registers on the way from the output FIFO to the input FIFO, which may lie far apart."""

    def __init__(
        self,
        plan: CorePlan,
        body: Block,
        *,
        valid_lead: int,
        unit: wiring.Component,
        job: Callable[[Value], Value],
        distribute: Distribute,
        settling: int,
        scattered: bool = False,
    ) -> None:
        super().__init__(plan, body, valid_lead=valid_lead)
        self._unit, self._job, self._settling = unit, job, settling
        self._push_settings = distribute
        wait = unit.latency + 1 + settling
        self._input_fifo = InputFifo(
            body.input,
            n=plan.beats_per_frame,
            wait=wait,
            valid_lead=valid_lead,
            skid_depth=FrameStream.SKID_DEPTH,
            scattered=scattered,
        )
        self.latency += wait
        self.clocks_per_frame = max(self.clocks_per_frame, unit.interval)
        self.capacity += self._input_fifo.capacity
        self.skid_depth = 1 + self._HAS_ROOM_DELAY + body.skid_depth + valid_lead

    def _feed(self, m: Module) -> None:
        m.submodules.unit = unit = self._unit
        m.submodules.input_fifo = fifo = self._input_fifo
        link(m, fifo.o, self._body.i)
        self._unpack(m, self.i.payload, fifo.i)
        has_room = delayed(m, self.has_room, self._HAS_ROOM_DELAY, reset=True, name="has_room")
        m.d.comb += [
            fifo.i.valid.eq(self.i.valid),
            fifo.has_room.eq(has_room),
            self.i.has_room.eq(fifo.i_has_room),
            self.i.can_start.eq(unit.i.ready),
            unit.i.valid.eq(self.i.valid & self.i.payload.first),
            unit.i.payload.eq(self._job(self.i.payload)),
        ]

        # One frame's settings at a time lie between the unit and the start of that frame.
        vacant = Signal(init=1)
        taken = delayed(m, unit.o.valid & vacant, reset=True, name="taken")
        self._push_settings(m, taken, delayed(m, unit.o.payload, name="settings"))
        settled = delayed(m, taken, self._settling - 1, reset=True, name="settled")
        m.d.comb += unit.o.ready.eq(vacant)
        m.d.sync += [
            vacant.eq(vacant & ~unit.o.valid | fifo.started),
            fifo.settings_ready.eq(fifo.settings_ready & ~fifo.started | settled),
        ]
