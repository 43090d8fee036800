"""The exchange of real and imaginary parts, which turns an FFT into an inverse FFT."""

from amaranth import Module, Mux

from ..arith.complex import assign
from ..stream.delays import delayed
from ..stream.flow import Block, Flow
from ..stream.settings import FrameQueue


class SwapParts(Block):
    """Exchanges the real and imaginary parts in the frames whose ``flag`` is set.

    An FFT between two of these is an inverse FFT, which is the FFT of the reversed frame.
    """

    def __init__(self, bits: int, *, n: int, frames: int, valid_lead: int) -> None:
        self._queue, self._valid_lead = FrameQueue(1, n=n, frames=frames), valid_lead
        super().__init__(Flow(bits), Flow(bits), latency=1)
        self.flag = self._queue.i

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.queue = queue = self._queue
        m.d.comb += [
            queue.valid.eq(delayed(m, self.i.valid, self._valid_lead - 1, reset=True)),
            self.o.valid.eq(delayed(m, self.i.valid, reset=True)),
        ]
        (x,), (y,) = self.i.data, self.o.data
        parts = Mux(queue.current, x.im, x.re), Mux(queue.current, x.re, x.im)
        m.d.comb += assign(y, *(delayed(m, part, name="swapped") for part in parts))
        return m
