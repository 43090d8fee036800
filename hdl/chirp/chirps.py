# amaranth: UnusedElaboratable=no
"""Sources of the chirps of the three shears, for a rate that changes on every frame."""

from collections.abc import Sequence

from amaranth import Cat, Const, Module, Signal, Value, signed, unsigned
from amaranth.lib import data

from ...golden.fixed.chirp.chirps import ChirpPlan
from ..arith.adders import inverted
from ..arith.products import multiply, multiply_latency
from ..arith.rotator import CoefficientSource
from ..stream.delays import delayed
from ..stream.settings import QUEUE_LATENCY, FrameQueue
from .phasor import Phasor, phasor_latency
from .recursion import quadratic_phase

_SETUP_LATENCY = 2
SETTLING_TIME = QUEUE_LATENCY + _SETUP_LATENCY
"""Clocks from a push of a frame's rate until the frame may start."""


class _ChirpSource(CoefficientSource):
    """Phasors for phases of ``plan.fine_bits`` bits that come ``clocks`` after each beat."""

    def __init__(self, plan: ChirpPlan, queue: FrameQueue, *, count: int, clocks: int) -> None:
        self._plan, self._queue = plan, queue
        latency = clocks + phasor_latency(plan.phasor)
        super().__init__(frac=plan.phasor.frac, count=count, latency=latency)
        self.settings = queue.i

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.queue = self._queue
        m.d.comb += self._queue.valid.eq(self.valid)
        drop = self._plan.fine_bits - self._plan.phasor.phase_bits
        for k, fine in enumerate(self._phases(m, 1 << drop - 1)):
            m.submodules[f"phasor{k}"] = phasor = Phasor(self._plan.phasor)
            m.d.comb += [phasor.phase.eq(fine[drop:]), self.o[k].eq(phasor.o)]
        return m

    def _phases(self, m: Module, half_lsb: int) -> list[Value]:
        raise NotImplementedError


class TimeChirps(_ChirpSource):
    """The chirp at the centred positions plus half/2, for each of ``halves``, by phase recursion.

    ``settings`` takes each frame's ``rate`` and, if asked for, a phase ``offset``.
    """

    def __init__(
        self, plan: ChirpPlan, *, frames: int, halves: Sequence[int] = (0,), offset: bool = False
    ) -> None:
        self._halves = halves
        fields = {"rate": signed(plan.order.frac + 1), "offset": plan.fine_bits if offset else 0}
        queue = FrameQueue(data.StructLayout(fields), n=plan.n, frames=frames)
        super().__init__(plan, queue, count=len(halves), clocks=1)

    def _phases(self, m: Module, half_lsb: int) -> list[Value]:
        plan, queue = self._plan, self._queue
        level, low = plan.n.bit_length() - 1, plan.turn_bits - plan.fine_bits

        def setup(value: Value, name: str) -> Value:
            return delayed(m, value[: plan.turn_bits], name=name)

        # The phase is rate·u², where u starts at half − N and steps by 2.
        rate = queue.head.rate
        wide = Signal(signed(plan.turn_bits))
        m.d.comb += wide.eq(rate)
        offset = setup(
            wide.shift_left(2 * level) + ((queue.head.offset + half_lsb) << low), "offset"
        )
        phases = []
        for half in self._halves:
            start = offset
            if half:
                start = setup(offset + setup(wide - wide.shift_left(level + 1), "shift"), "start")
            slope = setup(wide.shift_left(2 + half) - wide.shift_left(level + 2), "slope")
            phase = quadratic_phase(
                m,
                load=queue.first,
                step=self.valid,
                start=start,
                slope=slope,
                curvature=wide.shift_left(3),
                bits=plan.turn_bits,
            )
            phases.append(phase[low:])
        return phases


class KernelChirps(_ChirpSource):
    """The kernel at the bit-reversed bins plus half/2, for each of ``halves``.

    With ``far``, each is followed by the kernel at N − |k|. ``settings`` takes each frame's rate.
    Bit-reversed bins allow no recursion, so the phase is (rate·u)·u, on about four multipliers.
    """

    def __init__(
        self, plan: ChirpPlan, *, frames: int, halves: Sequence[int] = (0,), far: bool = False
    ) -> None:
        self._halves, self._far = halves, far
        rate, u = signed(plan.order.frac + 2), unsigned(plan.n.bit_length())
        self._slope_bits = plan.turn_bits - plan.slope_cut - 1
        self._clocks = multiply_latency(rate, u), multiply_latency(signed(self._slope_bits), u)
        queue = FrameQueue(rate, n=plan.n, frames=frames)
        count = len(halves) * (1 + far)
        super().__init__(plan, queue, count=count, clocks=2 + sum(self._clocks))

    def _phases(self, m: Module, half_lsb: int) -> list[Value]:
        plan, rate = self._plan, self._queue.current
        first, second = self._clocks
        bin_ = self._queue.index[::-1]
        negative = ~bin_[-1]
        phases, shared = [], len(self._halves) > 1
        for half in self._halves:
            folded = inverted(Cat(Const(half, 1), bin_[:-1]), negative).as_unsigned()
            u = delayed(m, folded + negative, name="u")
            slope = multiply(m, rate, u, shared=shared).shift_right(plan.slope_cut)
            slope = slope[: self._slope_bits].as_signed()
            square = multiply(m, slope, delayed(m, u, first, name="u"), shared=shared)
            fine = square.shift_right(plan.turn_bits - plan.slope_cut - plan.fine_bits)
            offsets = [Const(half_lsb)]
            if self._far:
                edge = rate.shift_left(len(bin_) - plan.slope_cut) + half_lsb
                edge = delayed(m, edge[: plan.fine_bits], first, name="edge")
                offsets.append(delayed(m, (edge - slope)[: plan.fine_bits], second, name="far"))
            phases += [
                delayed(m, (fine + each)[: plan.fine_bits], name="phase") for each in offsets
            ]
        return phases
