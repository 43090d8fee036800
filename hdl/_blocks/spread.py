"""What a datapath needs when it covers much of a chip, and any net may have to cross it."""

from collections.abc import Iterator, Mapping

from amaranth import ClockDomain, ClockSignal, DomainRenamer, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring

from .datapath import WaitingDatapath
from .flow import Block, Chain
from .framer import BareFramer
from .registers import assign, delayed, strobe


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


class SpreadDatapath(WaitingDatapath):
    """A datapath whose input handshake touches the samples through registers only.

    A placer can leave the handshake's few cells far from the samples. If it enabled their
    registers, its logic would be drawn to those, and cross the chip twice in one clock.
    """

    framer = BareFramer
    _lag = 2
    # The wait for the settings hides that `go` rises later after a reset.
    _go_hops = 3

    def _admit(self, m: Module, samples: stream.Interface, jobs: stream.Interface) -> None:
        beat, step = self.i.payload, self.i.valid & self.i.ready
        # The unit stays ready until it has a job, and frames are longer than the round trip.
        room, vacant = strobe(m, samples.ready, name="room"), strobe(m, jobs.ready, name="vacant")
        blank = delayed(m, beat.short, name="blank")
        parts = (Mux(blank, 0, delayed(m, part, name="sample")) for part in (beat.re, beat.im))
        m.d.comb += [
            self.i.ready.eq(room & (vacant | ~beat.first)),
            samples.valid.eq(strobe(m, step, self._lag, name="push")),
            *assign(samples.payload, *(delayed(m, part, self._lag - 1) for part in parts)),
            jobs.valid.eq(strobe(m, step & beat.first, self._lag, name="job_valid")),
            jobs.payload.eq(delayed(m, self._job(beat), self._lag, name="job")),
        ]
