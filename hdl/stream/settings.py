# amaranth: UnusedElaboratable=no
"""Settings that travel beside the frames, and reach each block when its frame does."""

from amaranth import Module, Signal, Value
from amaranth.hdl import ShapeLike
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ..targets.memories import ram
from .counters import counter, position

QUEUE_LATENCY = 3
"""Clocks from a push or a pop until ``head`` shows it."""


def pushed(shape: ShapeLike) -> wiring.Member:
    """A port that takes one value for each frame, and is always ready for it."""
    return In(stream.Signature(shape, always_ready=True))


def push(m: Module, port: stream.Interface, valid: Value, value: Value) -> None:
    m.d.comb += [port.valid.eq(valid), port.payload.eq(value)]


class FrameQueue(wiring.Component):
    """Holds a value for each of up to ``frames`` frames on their way to one block.

    If ``frames`` is 0, the value never changes: nothing is stored, and ``i.payload`` gives it.

    Ports:
        i: A frame's value, given ``QUEUE_LATENCY`` clocks or more before its first beat.
        valid: The beats of the block's frames.
        index, first: Where the beat on ``valid`` falls in its frame.
        head: The value of the next frame to start.
        current: The value of the frame that the last clock's beat belongs to.
    """

    def __init__(self, shape: ShapeLike, *, n: int, frames: int) -> None:
        self._n, self._frames = n, frames
        super().__init__(
            {
                "i": pushed(shape),
                "valid": In(1),
                "index": Out(range(n)),
                "first": Out(1),
                "head": Out(shape),
                "current": Out(shape),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        place = position(m, self._n, self.valid)
        m.d.comb += [self.index.eq(place.index), self.first.eq(place.first)]
        if not self._frames:
            m.d.comb += [self.head.eq(self.i.payload), self.current.eq(self.i.payload)]
            return m
        pop, bits = self.valid & place.first, max(1, ceil_log2(self._frames))
        head = ram(
            m,
            value=self.i.payload,
            write=self.i.valid,
            write_address=counter(m, bits, self.i.valid, name="pushed"),
            read_address=counter(m, bits, pop, name="popped"),
            latency=QUEUE_LATENCY - 1,
        )
        # Between frames `current` follows `head`, so its enable is a plain register.
        current = Signal(head.shape(), reset_less=True)
        with m.If(place.first):
            m.d.sync += current.eq(head)
        m.d.comb += [self.head.eq(head), self.current.eq(current)]
        return m
