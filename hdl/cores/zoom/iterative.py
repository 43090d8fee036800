"""The engine with one real multiplier: an in-place FFT in block floating point."""

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data

from ....golden.fixed.arith.rotator import ROUNDING_BITS
from ....golden.fixed.cores.query.engines import IterativePlan
from ....golden.fixed.cores.query.phases import PhasePlan
from ....golden.fixed.cores.query.program import Factor, Vector
from ...arith.adders import add, inverted
from ...arith.complex import assign
from ...arith.rounding import round_even
from ...chirp.phasor import Phasor
from ...stream.delays import delayed
from ...targets.memories import ram
from ..query.engine import AddressGenerator, Engine
from ..query.scalars import scalar_layout
from ..query.serial import SerialRotator
from ..query.sources import PHASE_REGISTERS, chirp_phase
from ..query.timing import SLOTS, Timeline

_EXPONENT_BITS = 6
"""Exponents may wrap. Only a difference is ever used, and it is under 64."""

_STATUS = data.StructLayout({"exponent": _EXPONENT_BITS, "shift": 2, "flipped": 1})
"""A buffer's exponent, the shift that its words need, and whether it is in bit-reversed order."""

_READER = data.StructLayout({"vector": range(len(Vector)), "amount": _EXPONENT_BITS, "flipped": 1})

_FIRST_OPERAND = 6
"""Clocks from an operation's start to a.re: its places, the address, the RAM, a choice, a shift."""


class IterativeEngine(Engine):
    """Every operation is b ± a·c, and takes four clocks: one for each real word and product.

    A pass is a run of operations that keep only the sum, with b = 0 unless it adds. Its transform
    is log₂2N stages of N butterflies, by decimation in time. That turns the order of a buffer from
    natural to bit-reversed or back, which its status records, so no word is ever moved.
    """

    def __init__(self, plan: IterativePlan, phases: PhasePlan) -> None:
        self._plan, self._phases, self._phasor = plan, phases, Phasor(plan.phasor)
        self._rotator = SerialRotator(plan.product, plan.bits + ROUNDING_BITS)
        self._product = max(_FIRST_OPERAND + SLOTS, 1 + self._phasor.latency)
        self._sum = self._product + self._rotator.latency
        super().__init__(
            plan, scalar_layout(phases.frac, PHASE_REGISTERS), valid_lead=self._sum + SLOTS
        )

        # What holds throughout a pass or a stage.
        self._a, self._b = (Signal(_READER, name=name, reset_less=True) for name in "ab")
        self._span = Signal(plan.stages, name="span", reset_less=True)
        """The distance between a butterfly's two places, or 0 before the transform."""
        self._flipped = Signal(name="flipped", reset_less=True)
        self._butterfly = Signal(name="butterfly", reset_less=True)
        self._large = Signal(2, name="large", reset_less=True)
        """Whether any word written has reached a quarter of full scale, and a half."""

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.phasor = phasor = self._phasor
        m.submodules.rotator = rotator = self._rotator
        plan, span, butterfly = self._plan, self._span, self._butterfly
        walk, level = self._walk(m)
        job = walk.job
        start = Signal()
        end = self.valid_lead + 2
        at = Timeline(m, start, end)

        # The butterflies of a stage count through the places with a zero at the span's bit.
        place = Signal.like(span)
        twiddle = Signal(plan.stages - 1, reset_less=True)
        with m.If(start & butterfly):
            m.d.sync += [place.eq((place | span) + 1 & ~span), twiddle.eq(twiddle + span[::-1])]
        with m.If(~butterfly):
            m.d.sync += [place.eq(0), twiddle.eq(0)]
        last = Mux(butterfly, (place | span).all(), walk.last)
        ended = at.carried(at.captured(last, 0, name="last"), 1, end, name="last") & at[end]
        running = self._control(m, walk, paused=start & last, ended=ended)
        m.d.comb += [
            start.eq(running & ~(at[1] | at[2] | at[3]) & (self.has_room | ~job.emit)),
            walk.step.eq(start & ~butterfly),
        ]

        coefficients = [self.registers[name] for name in PHASE_REGISTERS]
        phase = chirp_phase(
            m, self._phases, coefficients, load=walk.idle, step=walk.step & walk.live
        )
        turned = (-twiddle).shift_left(len(phase) - plan.stages)[: len(phase)]
        phase = at.captured(Mux(butterfly, turned, phase), 0, name="phase")
        m.d.comb += phasor.phase.eq(
            at.carried(phase, 1, self._product - phasor.latency, name="phase")
        )

        own = Mux(job.transform, walk.position, walk.address)
        upper = at.captured(Mux(butterfly, place | span, walk.address), 0, name="upper")
        lower = at.captured(Mux(butterfly, place, own), 0, name="lower")
        result = Signal(signed(plan.bits), reset_less=True)
        word = self._memory(m, at, upper, lower, result, job)
        a_re, a_im, b_re, b_im = self._operands(m, at, word, walk.live | butterfly)

        gain = plan.frac - plan.phasor.frac
        m.d.comb += [rotator.start.eq(at[self._product]), *assign(rotator.x, a_re, a_im)]
        with m.If(butterfly | (job.factor == Factor.CHIRP)):
            m.d.comb += assign(rotator.c, phasor.o.re << gain, phasor.o.im << gain)
        with m.Elif(job.factor == Factor.FILTER):
            m.d.comb += assign(rotator.c, b_re, b_im)
        with m.Else():
            m.d.comb += rotator.c.re.eq(level)

        now = self._sum
        b_re, b_im = (at.carried(part, self._product, now, name="b") for part in (b_re, b_im))
        b = Mux(butterfly | job.add, Mux(at[now + 2] | at[now + 3], b_im, b_re), 0)
        b, minus = b.shift_left(ROUNDING_BITS - plan.OPERAND_GUARD), at[now + 1] | at[now + 3]
        total = delayed(m, add(b, inverted(rotator.o, minus), minus), name="total")
        m.d.sync += result.eq(round_even(total, ROUNDING_BITS))
        m.d.comb += assign(self.o, at.captured(result, now + 2, name="re"), result)
        return m

    def _memory(
        self, m: Module, at: Timeline, upper: Value, lower: Value, result: Value, job: data.View
    ) -> Value:
        """Reads a.re, a.im, b.re and b.im from clock 4 on, and writes the results in their turn."""

        def address(buffer: Value, place: Value, flipped: Value, part: Value, name: str) -> Value:
            return delayed(m, Cat(part, Mux(flipped, place[::-1], place), buffer[:2]), name=name)

        second = at[3] | at[4]
        reader = _READER(Mux(second, self._b, self._a))
        place = Mux(second, lower, upper)
        read = address(reader.vector, place, reader.flipped, at[2] | at[4], "read_address")
        m.d.comb += self.frame_address.eq(upper)

        now = self._sum + 1
        difference, imaginary = at[now + 1] | at[now + 3], at[now + 2] | at[now + 3]
        place = at.carried(lower, 1, now, name="lower") | Mux(difference, self._span, 0)
        write = delayed(
            m, (at[now] | at[now + 2]) & job.store | difference & self._butterfly, reset=True
        )
        with m.If(write):
            m.d.sync += self._large.eq(self._large | result[-3:-1] ^ result[-1].replicate(2))
        return ram(
            m,
            value=result,
            write=write,
            write_address=address(job.target, place, self._flipped, imaginary, "write_address"),
            read_address=read,
            latency=2,
        )

    def _operands(self, m: Module, at: Timeline, word: Value, live: Value) -> list[Value]:
        """The four words, each shifted into range, for the four clocks of the product."""
        plan, vector = self._plan, self._a.vector
        live = at.carried(at.captured(live, 0, name="live"), 1, 4, name="live")
        second = at[6] | at[7]
        chosen = Signal(word.shape(), reset_less=True)
        m.d.sync += chosen.eq(word)
        with m.If(~second):
            with m.If(~live):
                m.d.sync += chosen.eq(0)
            with m.Elif(vector == Vector.FRAME):
                m.d.sync += chosen.eq(Mux(at[4], self.frame.re, self.frame.im) << plan.frame_shift)
            with m.Elif(vector == Vector.ONES):
                m.d.sync += chosen.eq(Mux(at[4], plan.one, 0))
        amount = delayed(m, Mux(second, self._b.amount, self._a.amount), name="amount")
        operand = Signal(self._rotator.x.re.shape(), reset_less=True)
        m.d.sync += operand.eq(chosen.shift_left(plan.OPERAND_GUARD + plan.MOST_LEFT) >> amount)
        clocks = range(_FIRST_OPERAND, _FIRST_OPERAND + SLOTS)
        return [
            at.carried(
                at.captured(operand, k, name="operand"), k + 1, self._product, name="operand"
            )
            for k in clocks
        ]

    def _control(self, m: Module, walk: AddressGenerator, *, paused: Value, ended: Value) -> Value:
        """Sets up the pass and then each stage, once the one before has ``ended``.

        Returns whether operations may start.
        """
        plan, job, a, b, span = self._plan, walk.job, self._a, self._b, self._span
        status = Signal(data.ArrayLayout(_STATUS, 4), reset_less=True)
        exponent = Signal(_EXPONENT_BITS, reset_less=True)
        running = Signal()
        left = plan.MOST_LEFT

        outside = Mux(job.source == Vector.FRAME, -plan.frame_shift % 2**_EXPONENT_BITS, 0)
        source = Mux(job.source >= Vector.FRAME, outside, status[job.source[:2]])
        source = _STATUS(delayed(m, source, name="source"))
        kernel, convolving = status[Vector.FILTER], job.factor == Factor.FILTER
        gain = delayed(m, Mux(convolving, kernel.exponent + kernel.shift, 0), name="gain")
        with m.If(delayed(m, walk.i.valid & walk.i.ready, 2, reset=True, name="taken")):
            shift = Mux(job.transform, source.shift, plan.fixed_exponent - source.exponent)
            m.d.sync += [
                a.vector.eq(job.source),
                a.amount.eq(left + shift),
                a.flipped.eq(source.flipped),
                b.vector.eq(Mux(convolving, Vector.FILTER, Vector.FIRST)),
                b.amount.eq(left + Mux(convolving, kernel.shift, 0)),
                b.flipped.eq(Mux(convolving, kernel.flipped, status[Vector.FIRST].flipped)),
                exponent.eq(source.exponent + source.shift + gain - plan.transform_drop),
                self._flipped.eq(source.flipped),
                self._butterfly.eq(0),
                self._large.eq(0),
                span.eq(0),
                running.eq(1),
            ]
        with m.If(paused):
            m.d.sync += running.eq(0)

        shift, flipped = Mux(self._large[1], 2, self._large[0]), self._flipped ^ ~self._butterfly
        with m.If(ended & job.transform & ~span[-1]):
            for reader in (a, b):
                m.d.sync += [
                    reader.vector.eq(job.target),
                    reader.amount.eq(left + shift),
                    reader.flipped.eq(flipped),
                ]
            m.d.sync += [
                exponent.eq(exponent + shift),
                self._flipped.eq(flipped),
                self._butterfly.eq(1),
                self._large.eq(0),
                span.eq(Cat(~self._butterfly, span)),
                running.eq(1),
            ]
        with m.Elif(ended):
            m.d.comb += walk.done.eq(1)
            with m.If(job.store):
                m.d.sync += status[job.target].eq(Cat(exponent, shift, self._flipped))
        return running
