# amaranth: UnusedElaboratable=no
"""The exchange of real and imaginary parts, which turns an FFT into an inverse FFT."""

from amaranth import Module, Mux

from ..arith.complex import assign
from ..stream.flow import Block, Flow
from ..stream.settings import FrameQueue
from ..targets.delays import delayed, own_copy


class SwapParts(Block):
    """Exchanges the real and imaginary parts in the frames whose ``flag`` is set.

    An FFT between two of these is an inverse FFT, which is the FFT of the reversed frame.
    """

    def __init__(self, flow: Flow, *, n: int, frames: int, valid_lead: int) -> None:
        self._queue, self._valid_lead = FrameQueue(1, n=n, frames=frames), valid_lead
        super().__init__(flow, flow, latency=1)
        self.flag = self._queue.i

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.queue = queue = self._queue
        m.d.comb += [
            queue.valid.eq(delayed(m, self.i.valid, self._valid_lead - 2, reset=True)),
            self.o.valid.eq(delayed(m, self.i.valid, reset=True)),
        ]
        for k, (x, y) in enumerate(zip(self.i.data, self.o.data, strict=True)):
            swap = own_copy(m, queue.current, name=f"swap{k}")
            re = delayed(m, Mux(swap, x.im, x.re), name=f"lane{k}_re")
            im = delayed(m, Mux(swap, x.re, x.im), name=f"lane{k}_im")
            m.d.comb += assign(y, re, im)
        return m
