# amaranth: UnusedElaboratable=no
"""The ×2 interpolator."""

from amaranth import Cat, Module, Mux, Value
from amaranth.utils import ceil_log2

from ...golden.fixed.fft.interpolator import InterpolatorPlan
from ...golden.fixed.fft.twiddles import Twiddles
from ..arith.complex import assign
from ..arith.rotator import CoefficientSource, RotatorLane, RotatorStage
from ..stream.counters import counter
from ..stream.delays import delayed
from ..stream.flow import Block, Chain, Flow, link
from ..stream.settings import FrameQueue, push, pushed
from ..targets.memories import ram
from .reorder import reversal
from .sdf import SdfFft, sdf_valid_lead
from .swap import SwapParts
from .twiddles import TwiddleSource, twiddle_latency

_EVEN_LATENCY = 4
"""The frame's flag, the address, and a block RAM."""


def interpolator_valid_lead(plan: InterpolatorPlan) -> int:
    return max(_EVEN_LATENCY, sdf_valid_lead(plan.forward), twiddle_latency(plan.shift.twiddles))


class _HalfSampleShift(CoefficientSource):
    """The ramp exp(jπk/N), with the Nyquist bin at +N/2 in the frames that are ``negative``."""

    def __init__(self, ramp: Twiddles, frames: int) -> None:
        self._ramp, self._queue = TwiddleSource([ramp]), FrameQueue(1, n=ramp.size, frames=frames)
        super().__init__(frac=ramp.frac, count=1, latency=self._ramp.latency)
        self.negative = self._queue.i

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.ramp = ramp = self._ramp
        m.submodules.queue = queue = self._queue
        m.d.comb += [ramp.valid.eq(self.valid), queue.valid.eq(self.valid)]
        # The Nyquist bin comes first. Its coefficient is −j, which is +j but for the sign bit.
        flip = delayed(m, queue.first & queue.head, self.latency, name="flip")
        re, im = ramp.o[0].re, ramp.o[0].im
        m.d.comb += assign(self.o[0], re, Cat(im[:-1], im[-1] & ~flip))
        return m


class Interpolator(Block):
    """Gives a frame's values at n on lane 0 and at n + ½ on lane 1, each in its plan's word.

    ``reverse`` and ``negative`` take a flag for each frame, as the model does. The latency is
    that of two FFTs and a rotator.
    """

    def __init__(self, plan: InterpolatorPlan, *, valid_lead: int, frames: int) -> None:
        n = self._n = plan.word.n
        self._valid_lead, self._queue = valid_lead, FrameQueue(1, n=n, frames=frames)
        self._swaps = [
            SwapParts(word.bits, n=n, frames=frames, valid_lead=valid_lead)
            for word in (plan.word, plan.forward.output)
        ]
        shift = _HalfSampleShift(plan.shift.twiddles, frames)
        self._odd = Chain(
            {
                "swap": self._swaps[0],
                "forward": SdfFft(plan.forward, valid_lead=valid_lead),
                "unswap": self._swaps[1],
                "shift": RotatorStage(
                    shift, [RotatorLane(plan.shift.rotator)], valid_lead=valid_lead
                ),
                "backward": SdfFft(plan.backward, valid_lead=valid_lead),
            }
        )
        super().__init__(
            Flow(plan.word.bits),
            Flow(plan.odd.bits, 2),
            latency=self._odd.latency,
            storage=self._odd.storage,
            reverse=pushed(1),
        )
        self.skid_depth, self.negative = self._odd.skid_depth, shift.negative

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.odd = odd = self._odd
        link(m, self.i, odd.i)
        for port in (self._queue.i, *(swap.flag for swap in self._swaps)):
            push(m, port, self.reverse.valid, self.reverse.payload)
        m.d.comb += [odd.has_room.eq(self.has_room), self.o.valid.eq(odd.o.valid)]
        for lane, x in zip(self.o.data, (self._even(m), odd.o.data[0]), strict=True):
            m.d.comb += assign(lane, x.re, x.im)
        return m

    def _even(self, m: Module) -> Value:
        """The input frames, read back in step with the odd phase, backwards if asked."""
        m.submodules.queue = queue = self._queue
        m.d.comb += queue.valid.eq(
            delayed(m, self._odd.o.valid, self._valid_lead - _EVEN_LATENCY, reset=True)
        )
        # A reversed frame holds all of its slot until its last beat has been read.
        index_bits = len(queue.index)
        bits = index_bits + ceil_log2((self.latency + self._n) // self._n + 1)
        count = counter(m, bits, delayed(m, queue.valid, reset=True), name="read_count")
        index, slot = count[:index_bits], count[index_bits:]
        address = Cat(Mux(queue.current, reversal(index), index), slot)
        write = delayed(m, self.i.valid, self._valid_lead, reset=True)
        return ram(
            m,
            value=self.i.data[0],
            write=write,
            write_address=counter(m, bits, write, name="write_address"),
            read_address=delayed(m, address, name="read_address"),
            latency=2,
            name="even",
        )
