"""Frame buffers that are read in any order. They take more memory than ``Reorder`` does."""

from collections.abc import Callable

from amaranth import Cat, Module, Signal, Value
from amaranth.utils import ceil_log2

from .flow import Block, Flow, link
from .registers import assign, counter, delayed, ram, strobe

Permutation = Callable[[Value], Value]

GATHER_LEAD = 3
"""The address, and a block RAM."""


def _ring(
    m: Module, value: Value, *, write: Value, read: Value, source: Permutation, n: int, frames: int
) -> Value:
    """Keeps ``frames`` frames. Read k of each gives beat ``source(k)``, ``GATHER_LEAD`` later."""
    level = ceil_log2(n)
    bits = level + ceil_log2(frames)
    count = counter(m, bits, read, name="read_count")
    return ram(
        m,
        value=value,
        write=write,
        write_address=counter(m, bits, write, name="write_address"),
        read_address=delayed(m, Cat(source(count[:level]), count[level:]), name="read_address"),
        latency=GATHER_LEAD - 1,
    )


class Gather(Block):
    """Output beat k is input beat ``source(k)``, from a memory of 2N words.

    A frame starts to come out once ``wait`` of its beats are in: a power of two, with
    source(k) < k + wait for every k. The latency is ``wait`` + 2.
    """

    def __init__(self, flow: Flow, n: int, source: Permutation, *, wait: int, lead: int) -> None:
        self._n, self._source, self._lead = n, source, lead
        super().__init__(flow, flow, latency=wait + 2, storage=wait)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        read, valid = Signal(), self.i.valid
        taken, given = (counter(m, self._n.bit_length(), step) for step in (valid, read))
        due = taken[-1] != given[-1]
        if self.storage < self._n:
            held = Signal(range(self.storage + 1))
            with m.If(valid != read):
                m.d.sync += held.eq(held + Cat(1, (~valid).replicate(len(held) - 1)))
            due |= held[-1]
        m.d.comb += [read.eq(due & (valid | self.go)), self.o.valid.eq(strobe(m, read, 2))]
        word = _ring(
            m,
            self.i.data[0],
            write=strobe(m, valid, self._lead),
            read=strobe(m, read, 2 + self._lead - GATHER_LEAD),
            source=self._source,
            n=self._n,
            frames=2,
        )
        m.d.comb += self.o.data[0].eq(word)
        return m


class Beside(Block):
    """Gives the output of ``block`` on lane 1 and, with its beat k, input ``source(k)`` on lane 0.

    ``block`` must take in a whole frame before it gives out any of it.
    """

    def __init__(self, block: Block, n: int, source: Permutation, *, lead: int) -> None:
        self._block, self._n, self._source, self._lead = block, n, source, lead
        both = Flow(max(block.input.bits, block.output.bits), 2)
        super().__init__(block.input, both, latency=block.latency, storage=block.storage)
        self.overrun = block.overrun

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.block = block = self._block
        link(m, self.i, block.i)
        m.d.comb += [block.go.eq(self.go), self.o.valid.eq(block.o.valid)]
        kept = _ring(
            m,
            self.i.data[0],
            write=strobe(m, self.i.valid, self._lead),
            read=strobe(m, block.o.valid, self._lead - GATHER_LEAD),
            source=self._source,
            n=self._n,
            # A frame holds all of its slot until its last beat has been read.
            frames=self.latency // self._n + 2,
        )
        for lane, x in zip(self.o.data, (kept, block.o.data[0]), strict=True):
            m.d.comb += assign(lane, x.re, x.im)
        return m
