# amaranth: UnusedElaboratable=no
"""Chirp generators for a rate that changes on every frame."""

from collections.abc import Sequence

from amaranth import Cat, Const, Module, Shape, Value, signed, unsigned
from amaranth.lib import data

from ...golden.fixed.arith.latency import logic_latency
from ...golden.fixed.chirp.chirps import ChirpPlan, KernelChirpPlan, TimeChirpPlan
from ...golden.fixed.chirp.latency import phasor_latency
from ...golden.fixed.chirp.phasor import PhasorPlan
from ..arith.products import logic_product, multiply, multiply_latency
from ..stream.placement import Placement
from ..stream.queue import QUEUE_LATENCY
from ..stream.rotators import CoefficientSource
from ..stream.settings import FrameQueue
from ..targets.delays import delayed, own_copy
from .lanes import lane_phases, lane_phases_latency
from .phasor import Phasor
from .recursion import phase_recursion

_SETUP_LATENCY = 1
SETTLING_TIME = QUEUE_LATENCY + _SETUP_LATENCY
"""Clocks from a push of a frame's rate until the frame may start."""

RATE_DELAY = 3
"""Registers on a rate's way to a later chirp generator, which may lie across the chip."""

MANY_BINS = 8
"""From this many bins on each clock, a core can fill the largest ECP5."""


class _ChirpSource(CoefficientSource):
    """A sine and cosine generator for each lane, whose phases come ``clocks`` after each beat.

    For CORDIC rotators, it gives the phases themselves. In a core that may fill its device, it is
    ``scattered``: it may lie far from its stage, so ``valid`` and ``o`` each get a register.
    """

    def __init__(self, plan: ChirpPlan, queue: FrameQueue, *, clocks: int, scattered: bool) -> None:
        self._phasor, self._queue, self._scattered = plan.phasor, queue, scattered
        latency = clocks + lane_phases_latency(plan.lanes) + 2 * scattered
        if isinstance(plan.phasor, PhasorPlan):
            latency += phasor_latency(plan.phasor)
            super().__init__(frac=plan.phasor.frac, count=plan.lanes, latency=latency)
        else:
            super().__init__(phase_bits=plan.phasor.phase_bits, count=plan.lanes, latency=latency)
        self.settings = queue.i

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.queue = self._queue
        m.d.comb += self._queue.valid.eq(self._local_valid(m, "counted"))
        for k, fine in enumerate(self._phases(m)):
            coefficient = fine[-self._phasor.phase_bits :]
            if isinstance(self._phasor, PhasorPlan):
                m.submodules[f"phasor{k}"] = phasor = Phasor(self._phasor)
                m.d.comb += phasor.phase.eq(coefficient)
                coefficient = phasor.o
            m.d.comb += self.o[k].eq(delayed(m, coefficient, self._scattered, name=f"lane{k}"))
        return m

    def _local_valid(self, m: Module, name: str) -> Value:
        """``valid`` for one group of registers. The placer keeps a copy beside its own loads."""
        return own_copy(m, self.valid, reset=True, name=name) if self._scattered else self.valid

    def _phases(self, m: Module) -> Sequence[Value]:
        """Each lane's fine phase, with half an LSB of the phasor's added."""
        raise NotImplementedError


class TimeChirps(_ChirpSource):
    """A chirp in natural order, from a phase accumulator pair and no multiplier.

    Args:
        frames: The most frames whose rates may wait for their first beat.
        offset: Give ``settings`` a phase offset too.
        scattered: Put a register on ``valid`` and on ``o``.

    Ports:
        settings: Each frame's ``rate`` and ``offset``, ``SETTLING_TIME`` clocks or more before it.
        valid: One beat of the frame.
        o: That beat's coefficients, ``latency`` clocks later.
    """

    def __init__(
        self, plan: TimeChirpPlan, *, frames: int, offset: bool = False, scattered: bool = False
    ) -> None:
        self._plan = plan
        fields = {"rate": signed(plan.rate_bits), "offset": plan.fine_bits if offset else 0}
        queue = FrameQueue(data.StructLayout(fields), n=plan.beats, frames=frames)
        super().__init__(plan, queue, clocks=1 if plan.lanes == 1 else 2, scattered=scattered)

    def _phases(self, m: Module) -> Sequence[Value]:
        plan, queue = self._plan, self._queue
        bits, low = plan.turn_bits, plan.low_bits
        step, lane_bits = (value.bit_length() - 1 for value in (plan.step, plan.lanes))
        # u starts at −2**edge and moves by 2**stride on each beat.
        edge, stride = plan.size.bit_length() - 2 + step, step + lane_bits

        rate = queue.head.rate
        offset = queue.head.offset + (-plan.half_lsb if plan.conjugate else plan.half_lsb)
        start = rate.shift_left(2 * edge) + offset.shift_left(low)
        # The increment is kept divided by the number of lanes, which the lanes need.
        first_frequency = rate.shift_left(stride + step) - rate.shift_left(edge + step + 1)
        phase, frequency = phase_recursion(
            m,
            load=queue.first,
            step=self._local_valid(m, "stepping"),
            start=delayed(m, _modulo(start, bits), name="start"),
            slope=delayed(m, _modulo(first_frequency, bits), name="first_frequency"),
            curvature=rate.shift_left(stride + step + 1),
            bits=bits,
            slope_shift=lane_bits,
        )
        phases = [phase[low:]]
        if lane_bits:
            square = _modulo(queue.current.rate.shift_left(2 * step - low), plan.fine_bits)
            slope = (frequency[low:] - square.shift_left(lane_bits))[: plan.fine_bits]
            phases = lane_phases(
                m,
                phase=delayed(m, phase[low:], name="phase"),
                slope=delayed(m, slope, name="slope"),
                square=delayed(m, square, name="square"),
                weights=[1 << bit for bit in range(lane_bits)],
            )
        return [~fine for fine in phases] if plan.conjugate else phases


class KernelChirps(_ChirpSource):
    """The chirp H(k) in the order in which an FFT gives its bins.

    Its phase takes about four multipliers. For CORDIC rotators, and from ``MANY_BINS`` lanes on,
    where the rotators may take every multiplier, the two products are made in logic.

    Args:
        placement: Where the FFT's output has each bit of its index. The bin is that index with
            its bits reversed.
        frames: The most frames whose rates may wait for their first beat.
        scattered: Put a register on ``valid`` and on ``o``.

    Ports:
        settings: Each frame's rate, ``SETTLING_TIME`` clocks or more before it.
        valid: One beat of the frame.
        o: That beat's coefficients, ``latency`` clocks later.
    """

    def __init__(
        self, plan: KernelChirpPlan, placement: Placement, *, frames: int, scattered: bool = False
    ) -> None:
        self._plan, self._placement = plan, placement
        # With several lanes, the sign bit of k is one of the lane's bits.
        rate, k = signed(plan.rate_bits), (signed if plan.lanes == 1 else unsigned)(plan.bin_bits)
        slope_bits = plan.rate_bits - plan.slope_shift + plan.bin_bits - k.signed
        self._slope = signed(min(slope_bits, plan.fine_bits + plan.bin_bits))
        self._in_logic = plan.lanes >= MANY_BINS or not isinstance(plan.phasor, PhasorPlan)
        self._clocks = self._product_latency(rate, k), self._product_latency(self._slope, k)
        queue = FrameQueue(rate, n=plan.beats, frames=frames)
        super().__init__(plan, queue, clocks=2 + sum(self._clocks), scattered=scattered)

    def _product_latency(self, x: Shape, k: Shape) -> int:
        return logic_latency(k.width + (not k.signed)) if self._in_logic else multiply_latency(x, k)

    def _product(self, m: Module, x: Value, k: Value, name: str) -> Value:
        if not self._in_logic:
            return multiply(m, x, k)
        k = k if k.shape().signed else Cat(k, Const(0, 1)).as_signed()
        return logic_product(m, k, x, name=name)

    def _phases(self, m: Module) -> Sequence[Value]:
        plan, placement, rate = self._plan, self._placement, self._queue.current
        bits, lane_bits = plan.fine_bits, len(placement.lanes)
        first, second = self._clocks
        k = delayed(m, placement.index(self._queue.index, 0)[lane_bits:][::-1], name="k")
        k = k if lane_bits else k.as_signed()
        slope = self._product(m, rate, k, "slope").shift_right(plan.slope_shift)
        slope = _modulo(slope, self._slope.width).as_signed()
        product = self._product(m, slope, delayed(m, k, first, name="k"), "product")
        product = product.shift_right(plan.bin_bits)
        phase = delayed(m, _modulo(product + plan.half_lsb, bits), name="phase")
        if not lane_bits:
            return [phase]
        square = _modulo(rate.shift_right(plan.slope_shift - plan.bin_bits), bits)
        # Index bit 0 is the sign bit of k.
        weights = [(1 << lane_bits - 1 - bit) * (1 if bit else -1) for bit in placement.lanes]
        return lane_phases(
            m,
            phase=phase,
            slope=delayed(m, _modulo(slope.shift_left(1), bits), second + 1, name="slope"),
            square=delayed(m, square, first + second + 1, name="square"),
            weights=weights,
        )


def _modulo(value: Value, bits: int) -> Value:
    """``value`` modulo 2**bits, extended by its sign if it is narrower."""
    sign = value[-1] if value.shape().signed else Const(0, 1)
    return Cat(value, sign.replicate(max(0, bits - len(value))))[:bits]
