"""Frame buffers that are read in any order. They take more memory than ``ReorderBuffer`` does."""

from collections.abc import Callable

from amaranth import Cat, Module, Signal, Value
from amaranth.utils import ceil_log2

from ...arith.complex import assign
from ...stream.counters import counter
from ...stream.flow import Block, Flow, link
from ...targets.delays import delayed
from ...targets.memories import ram

Permutation = Callable[[Value], Value]

BUFFER_VALID_LEAD = 3
"""The address, and a block RAM."""


def _ring(
    m: Module, value: Value, *, write: Value, read: Value, source: Permutation, n: int, frames: int
) -> Value:
    """A ring of ``frames`` frames. Read k of each frame gives its beat ``source(k)``.

    The word follows its ``read`` by ``BUFFER_VALID_LEAD`` clocks.
    """
    level = ceil_log2(n)
    bits = level + ceil_log2(frames)
    count = counter(m, bits, read, name="read_count")
    return ram(
        m,
        value=value,
        write=write,
        write_address=counter(m, bits, write, name="write_address"),
        read_address=delayed(m, Cat(source(count[:level]), count[level:]), name="read_address"),
        latency=BUFFER_VALID_LEAD - 1,
    )


class FrameBuffer(Block):
    """A ping-pong buffer of 2N words, whose output beat k is input beat ``source(k)``.

    A frame starts to come out once ``wait`` of its beats are in: a power of two, with
    source(k) < k + wait for every k. The latency is ``wait`` + 2. The ports are those of ``Block``.
    """

    def __init__(
        self, flow: Flow, n: int, source: Permutation, *, wait: int, valid_lead: int
    ) -> None:
        self._n, self._source, self._valid_lead = n, source, valid_lead
        super().__init__(flow, flow, latency=wait + 2, storage=wait)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        read = Signal()
        valid = self.i.valid
        taken = counter(m, self._n.bit_length(), valid, name="taken")
        given = counter(m, self._n.bit_length(), read, name="given")
        # The top bits count frames, so they differ while a whole frame is in and not yet out.
        due = taken[-1] != given[-1]
        if self.storage < self._n:
            held = Signal(range(self.storage + 1))
            with m.If(valid != read):
                m.d.sync += held.eq(held + Cat(1, (~valid).replicate(len(held) - 1)))
            due |= held[-1]
        m.d.comb += [
            read.eq(due & (valid | self.has_room)),
            self.o.valid.eq(delayed(m, read, 2, reset=True)),
        ]
        word = _ring(
            m,
            self.i.data[0],
            write=delayed(m, valid, self._valid_lead, reset=True),
            read=delayed(m, read, 2 + self._valid_lead - BUFFER_VALID_LEAD, reset=True),
            source=self._source,
            n=self._n,
            frames=2,
        )
        m.d.comb += self.o.data[0].eq(word)
        return m


class BypassBuffer(Block):
    """Keeps the input of ``block`` until its output comes, and gives the two side by side.

    Lane 1 is the block's output. With its beat k, lane 0 is input beat ``source(k)``.
    ``block`` must take in a whole frame before it gives out any of it.
    """

    def __init__(self, block: Block, n: int, source: Permutation, *, valid_lead: int) -> None:
        self._block, self._n, self._source, self._valid_lead = block, n, source, valid_lead
        both = Flow(max(block.input.bits, block.output.bits), 2)
        super().__init__(block.input, both, latency=block.latency, storage=block.storage)
        self.skid_depth = block.skid_depth

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.block = block = self._block
        link(m, self.i, block.i)
        m.d.comb += [block.has_room.eq(self.has_room), self.o.valid.eq(block.o.valid)]
        kept = _ring(
            m,
            self.i.data[0],
            write=delayed(m, self.i.valid, self._valid_lead, reset=True),
            read=delayed(m, block.o.valid, self._valid_lead - BUFFER_VALID_LEAD, reset=True),
            source=self._source,
            n=self._n,
            # A frame holds all of its slot until its last beat has been read.
            frames=self.latency // self._n + 2,
        )
        for lane, x in zip(self.o.data, (kept, block.o.data[0]), strict=True):
            m.d.comb += assign(lane, x.re, x.im)
        return m
