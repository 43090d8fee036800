"""The link between the blocks of a datapath, and the base of those blocks.

A datapath has no clock enable and no ready signal, so nothing in it has a high fan-out:

- ``valid`` announces a beat ``lead`` clocks before its data. Control never depends on data, so it
  runs ahead, and memories and coefficient generators have their word ready when the data comes.
  Beats come in whole frames, with any gaps. Data between beats may be anything, even X.
- A block that stores samples releases them by itself while ``go`` is high, and one for each beat
  that comes in while it is low. The last frame therefore drains with no further input.
- When ``go`` falls and the input stops, at most ``overrun`` more beats come out. The outlet's
  FIFO keeps that much room.
"""

from collections.abc import Mapping, Sequence

from amaranth import Module, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .registers import assign, complex_layout, delayed, round_even, strobe


class Flow(wiring.Signature):
    """``lanes`` complex samples in step, with ``bits`` in each part."""

    def __init__(self, bits: int, lanes: int = 1) -> None:
        self.bits, self.lanes = bits, lanes
        super().__init__({"valid": Out(1), "data": Out(complex_layout(bits)).array(lanes)})


class Block(wiring.Component):
    """A stage with flows ``i`` and ``o``.

    Attributes:
        latency: Clocks from a frame's first beat in to its first beat out, with no gaps.
        storage: The part of the latency that is spent waiting for later samples.
        overrun: The most beats that follow the fall of ``go``.
    """

    def __init__(
        self, i: Flow, o: Flow, *, latency: int, storage: int = 0, **ports: wiring.Member
    ) -> None:
        self.input, self.output = i, o
        self.latency, self.storage, self.overrun = latency, storage, latency - storage
        super().__init__({"i": In(i), "o": Out(o), "go": In(1), **ports})


def link(
    m: Module,
    source: wiring.PureInterface,
    sink: wiring.PureInterface,
    *,
    valid: Value | None = None,
) -> None:
    """Join two flows. The plans' bounds make any difference in width harmless."""
    m.d.comb += sink.valid.eq(source.valid if valid is None else valid)
    for given, taken in zip(source.data, sink.data, strict=True):
        m.d.comb += assign(taken, given.re, given.im)


class Chain(Block):
    """Named blocks in series. ``go`` travels backwards, with a register at each that stores."""

    def __init__(self, blocks: Mapping[str, Block]) -> None:
        self.blocks = blocks
        series = list(blocks.values())
        super().__init__(
            series[0].input,
            series[-1].output,
            latency=sum(block.latency for block in series),
            storage=sum(block.storage for block in series),
        )
        self.overrun = sum(block.overrun + bool(block.storage) for block in series)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        self._place(m)
        flow, go = self.i, self.go
        for block in self.blocks.values():
            link(m, flow, block.i)
            flow = block.o
        link(m, flow, self.o, valid=self._valid(m, flow))
        for block in reversed(list(self.blocks.values())):
            go = delayed(m, go, bool(block.storage), name="go")
            m.d.comb += block.go.eq(go)
        return m

    def _place(self, m: Module) -> None:
        for name, block in self.blocks.items():
            m.submodules[name] = block

    def _valid(self, m: Module, flow: wiring.PureInterface) -> Value:
        return flow.valid


class Combine(Block):
    """An output lane for each (a, sign, b) of ``sums``: input lane a plus sign times lane b."""

    def __init__(self, i: Flow, bits: int, sums: Sequence[tuple[int, int, int]]) -> None:
        self._sums = sums
        super().__init__(i, Flow(bits, len(sums)), latency=1)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.d.comb += self.o.valid.eq(strobe(m, self.i.valid))
        for lane, (first, sign, second) in zip(self.o.data, self._sums, strict=True):
            a, b = self.i.data[first], self.i.data[second]
            for part in ("re", "im"):
                total = a[part] + b[part] if sign > 0 else a[part] - b[part]
                m.d.comb += lane[part].eq(delayed(m, total, name=f"sum_{part}"))
        return m


class Round(Block):
    """Rounds away ``drop`` low bits, to nearest with ties to even."""

    def __init__(self, i: Flow, bits: int, drop: int) -> None:
        self._drop = drop
        super().__init__(i, Flow(bits, i.lanes), latency=1)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.d.comb += self.o.valid.eq(strobe(m, self.i.valid))
        for given, lane in zip(self.i.data, self.o.data, strict=True):
            for part in ("re", "im"):
                rounded = round_even(given[part], self._drop)
                m.d.comb += lane[part].eq(delayed(m, rounded, name=f"rounded_{part}"))
        return m
