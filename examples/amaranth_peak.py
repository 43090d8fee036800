"""A core inside your own Amaranth design: report where each frame's transform peaks.

python examples/amaranth_peak.py
"""

import numpy as np
from amaranth import Module, Signal, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.sim import Simulator, SimulatorContext

from frftgen.golden import frft, positions
from frftgen.golden.fixed import FrftPlan, pack_order
from frftgen.hdl import Frft


class PeakFinder(wiring.Component):
    """Gives the position of the largest |re| + |im| in each transformed frame."""

    def __init__(self, plan: FrftPlan) -> None:
        self.core = Frft(plan)
        super().__init__(
            {
                "samples": In(stream.Signature(self.core.i.payload.shape())),
                "position": Out(signed(plan.log2n)),
                "found": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.frft = core = self.core
        wiring.connect(m, wiring.flipped(self.samples), core.i)

        beat = core.o.payload
        size = abs(beat.re) + abs(beat.im)
        largest = Signal.like(size)
        position = Signal.like(self.position, init=-core.plan.n // 2)
        m.d.comb += core.o.ready.eq(1)
        m.d.sync += self.found.eq(core.o.valid & beat.last)
        with m.If(core.o.valid):
            m.d.sync += position.eq(position + 1)
            with m.If(size >= largest):
                m.d.sync += [largest.eq(size), self.position.eq(position)]
            with m.If(beat.last):
                m.d.sync += largest.eq(0)
        return m


def main() -> None:
    n, order = 16, 0.8
    t = positions(n)
    chirp = 1000 * np.exp(1j * np.pi * (6 * t - t**2 / np.tan(order * np.pi / 2)) / n)
    design = PeakFinder(FrftPlan(n=n, width=12, mode="unitary"))

    async def bench(context: SimulatorContext) -> None:
        port = design.samples
        context.set(port.valid, 1)
        for x in chirp:
            beat = {"re": round(x.real), "im": round(x.imag), "order": pack_order(order)}
            context.set(port.payload, beat)
            await context.tick().until(port.ready)
        context.set(port.valid, 0)
        (position,) = await context.tick().sample(design.position).until(design.found)
        print(f"hardware peak: {position}")
        print(f"golden peak: {t[np.abs(frft(chirp, order, mode='unitary')).argmax()]}")

    simulator = Simulator(design)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()


if __name__ == "__main__":
    main()
