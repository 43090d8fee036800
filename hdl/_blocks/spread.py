"""A chain for a datapath that covers much of a chip, where one reset net would be very long."""

from collections.abc import Iterator, Mapping

from amaranth import ClockDomain, ClockSignal, DomainRenamer, Module, Signal, Value
from amaranth.lib import wiring

from .flow import Block, Chain
from .registers import delayed


def _stages(blocks: Mapping[str, Block]) -> Iterator[tuple[str, Block]]:
    for name, block in blocks.items():
        if isinstance(block, Chain):
            yield from ((f"{name}_{inner}", stage) for inner, stage in _stages(block.blocks))
        else:
            yield name, block


class Spread(Chain):
    """A chain whose reset runs down it as a wave, one stage a clock.

    Every stage takes a clock or more, so new beats stay behind the wave. Old ones run ahead of it,
    and are held back at the end. Nested chains are opened up into their stages.
    """

    def __init__(self, blocks: Mapping[str, Block]) -> None:
        super().__init__(dict(_stages(blocks)))

    def _place(self, m: Module) -> None:
        wave = Signal(init=1)
        m.d.sync += wave.eq(0)
        for name, block in self.blocks.items():
            domain = ClockDomain(f"{name}_sync", local=True)
            m.domains += domain
            m.d.comb += [domain.clk.eq(ClockSignal()), domain.rst.eq(wave)]
            m.submodules[name] = DomainRenamer(domain.name)(block)
            wave = delayed(m, wave, name="wave")

    def _valid(self, m: Module, flow: wiring.PureInterface) -> Value:
        waited, passed = Signal(range(len(self.blocks) + 1)), Signal()
        m.d.sync += [waited.eq(waited + 1), passed.eq(passed | (waited == len(self.blocks)))]
        return flow.valid & passed
