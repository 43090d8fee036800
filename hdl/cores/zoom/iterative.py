"""The small engine of the ``zoom`` core: one real multiplier, and an FFT in place.

It runs the passes of a chirp-z transform as a series of operations, each of which computes
b ± a·c for complex a, b and c. An operation starts every fourth clock at most, and moves one real
word on each clock:

| Clocks from its start | Step | What happens |
|---|---|---|
| 0 | start | The two indices and the phase of c are latched |
| 1 to 4 | address | The addresses of a.re, a.im, b.re and b.im are formed |
| 4 to 7 | fetch | Those words leave the RAM. The frame, ones or zero may stand in for a |
| 6 to 9 | operand | The words, shifted into range, are latched |
| P to P + 3 | product | a and c hold for the four real products |
| S to S + 3 | add | The real sum and difference are formed, and then the imaginary ones |
| S + 1 to S + 4 | store | The addresses of those four results are formed |
| S + 4 | output | The sum is on ``o`` |
| S + 6 | end | The last result is in the RAM |

P is 10, or later if the phasor needs longer. S is P plus the latency of the serial rotator.
"""

from typing import NamedTuple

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
from ...targets.delays import delayed
from ...targets.memories import ram
from ..query.engine import AddressGenerator, Engine
from ..query.scalars import scalar_layout
from ..query.serial import SerialRotator
from ..query.sources import PHASE_REGISTERS, chirp_phase
from ..query.timing import SLOTS, Timeline

_START, _ADDRESS, _FETCH, _OPERAND = 0, 1, 4, 6
"""The first clock of each step in the table above."""

_EXPONENT_BITS = 6
"""Exponents may wrap. Only a difference is ever used, and it is under 64."""

_BUFFER_STATUS = data.StructLayout({"exponent": _EXPONENT_BITS, "shift": 2, "bit_reversed": 1})
"""A buffer's block exponent, the right shift that its words need, and the order of its words."""

_READ_SETUP = data.StructLayout(
    {"vector": range(len(Vector)), "shift": _EXPONENT_BITS, "bit_reversed": 1}
)
"""How an operand is read: from which vector, with what right shift, and in which order."""


class _OperandClocks(NamedTuple):
    """The four clocks of a step that handles the operands. Each is high on its own clock."""

    a_re: Value
    a_im: Value
    b_re: Value
    b_im: Value


class _ResultClocks(NamedTuple):
    """The four clocks of a step that handles the results."""

    sum_re: Value
    difference_re: Value
    sum_im: Value
    difference_im: Value

    @property
    def difference(self) -> Value:
        return self.difference_re | self.difference_im

    @property
    def imaginary(self) -> Value:
        return self.sum_im | self.difference_im


class IterativeEngine(Engine):
    """The chirp-z engine on one real multiplier, in block floating point.

    A pass is a run of operations that keep only the sum, with b = 0 unless it adds. Its transform
    is log₂2N stages of N butterflies, by decimation in time. That turns the order of a buffer from
    natural to bit-reversed or back, which its status records, so no word is ever moved.

    The ports are those of ``Engine``.
    """

    def __init__(self, plan: IterativePlan, phases: PhasePlan) -> None:
        self._plan, self._phases, self._phasor = plan, phases, Phasor(plan.phasor)
        self._rotator = SerialRotator(plan.product, plan.bits + ROUNDING_BITS)
        self._product_clock = max(_OPERAND + SLOTS, 1 + self._phasor.latency)
        self._add_clock = self._product_clock + self._rotator.latency
        registers = scalar_layout(phases.frac, PHASE_REGISTERS)
        super().__init__(plan, registers, valid_lead=self._add_clock + SLOTS)

        # These hold throughout a pass or an FFT stage.
        self._read_a = Signal(_READ_SETUP, name="read_a", reset_less=True)
        self._read_b = Signal(_READ_SETUP, name="read_b", reset_less=True)
        self._in_fft = Signal(name="in_fft", reset_less=True)
        self._span = Signal(plan.stages, name="span", reset_less=True)
        """The distance between a butterfly's two indices, or 0 before the transform."""
        self._write_reversed = Signal(name="write_reversed", reset_less=True)
        self._peak = Signal(2, name="peak", reset_less=True)
        """Whether any word written has reached a quarter of full scale, and a half."""

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.phasor = self._phasor
        m.submodules.rotator = self._rotator
        in_fft, span = self._in_fft, self._span
        counters, level = self._add_counters(m)
        job = counters.job
        start = Signal()
        end = self.valid_lead + 2
        at = Timeline(m, start, end)

        index, twiddle = self._count_butterflies(m, start)
        last = Mux(in_fft, (index | span).all(), counters.last)
        ended = at.carried(at.captured(last, _START, name="last"), 1, end, name="last") & at[end]
        running = self._control(m, counters, last_started=start & last, ended=ended)
        address = _OperandClocks(*at.slots(_ADDRESS))
        busy = address.a_re | address.a_im | address.b_re
        m.d.comb += [
            start.eq(running & ~busy & (self.has_room | ~job.emit)),
            counters.step.eq(start & ~in_fft),
        ]
        self._drive_phasor(m, at, counters, twiddle)

        # The sum goes to b's index, and a butterfly's difference goes to a's.
        target = Mux(job.transform, counters.position, counters.address)
        a_index = at.captured(Mux(in_fft, index | span, counters.address), _START, name="a_index")
        b_index = at.captured(Mux(in_fft, index, target), _START, name="b_index")
        result = Signal(signed(self._plan.bits), reset_less=True)
        word = self._memory(m, at, job, a_index=a_index, b_index=b_index, result=result)
        a_re, a_im, b_re, b_im = self._operands(m, at, word, counters.live | in_fft)
        self._multiply(m, at, job, a=(a_re, a_im), b=(b_re, b_im), level=level)
        m.d.sync += result.eq(self._add(m, at, job, b=(b_re, b_im)))
        sum_re = at.captured(result, self._add_clock + 2, name="sum_re")
        m.d.comb += assign(self.o, sum_re, result)
        return m

    def _count_butterflies(self, m: Module, start: Value) -> tuple[Value, Value]:
        """The lower index of the butterfly to start, and its twiddle's angle in 1/2N of a turn."""
        span = self._span
        index = Signal.like(span, name="index")
        twiddle = Signal(self._plan.stages - 1, reset_less=True)
        # The index counts through the numbers that have a zero at the span's bit.
        with m.If(start & self._in_fft):
            m.d.sync += [index.eq((index | span) + 1 & ~span), twiddle.eq(twiddle + span[::-1])]
        with m.If(~self._in_fft):
            m.d.sync += [index.eq(0), twiddle.eq(0)]
        return index, twiddle

    def _drive_phasor(
        self, m: Module, at: Timeline, counters: AddressGenerator, twiddle: Value
    ) -> None:
        """One phasor gives a pass its chirp and a butterfly its twiddle."""
        coefficients = [self.registers[name] for name in PHASE_REGISTERS]
        chirp = chirp_phase(
            m, self._phases, coefficients, load=counters.idle, step=counters.step & counters.live
        )
        angle = (-twiddle).shift_left(len(chirp) - self._plan.stages)[: len(chirp)]
        phase = at.captured(Mux(self._in_fft, angle, chirp), _START, name="phase")
        due = self._product_clock - self._phasor.latency
        m.d.comb += self._phasor.phase.eq(at.carried(phase, 1, due, name="phase"))

    def _memory(
        self,
        m: Module,
        at: Timeline,
        job: data.View,
        *,
        a_index: Value,
        b_index: Value,
        result: Value,
    ) -> Value:
        """The address and store steps. One RAM holds all four buffers; returns the word read."""

        def registered(buffer: Value, index: Value, reverse: Value, im: Value, name: str) -> Value:
            return delayed(m, Cat(im, Mux(reverse, index[::-1], index), buffer[:2]), name=name)

        address = _OperandClocks(*at.slots(_ADDRESS))
        of_b, imaginary = address.b_re | address.b_im, address.a_im | address.b_im
        setup = _READ_SETUP(Mux(of_b, self._read_b, self._read_a))
        index = Mux(of_b, b_index, a_index)
        read = registered(setup.vector, index, setup.bit_reversed, imaginary, "read_address")
        m.d.comb += self.frame_address.eq(a_index)

        store_clock = self._add_clock + 1
        store = _ResultClocks(*at.slots(store_clock))
        difference = store.difference
        index = at.carried(b_index, 1, store_clock, name="b_index") | Mux(difference, self._span, 0)
        writing = (store.sum_re | store.sum_im) & job.store | difference & self._in_fft
        write = delayed(m, writing, reset=True, name="write")
        with m.If(write):
            m.d.sync += self._peak.eq(self._peak | result[-3:-1] ^ result[-1].replicate(2))
        return ram(
            m,
            value=result,
            write=write,
            write_address=registered(
                job.target, index, self._write_reversed, store.imaginary, "write_address"
            ),
            read_address=read,
            latency=2,
        )

    def _operands(self, m: Module, at: Timeline, word: Value, live: Value) -> list[Value]:
        """The fetch and operand steps. Returns a.re, a.im, b.re and b.im for the product step."""
        plan, vector = self._plan, self._read_a.vector
        live = at.carried(at.captured(live, _START, name="live"), 1, _FETCH, name="live")
        fetch = _OperandClocks(*at.slots(_FETCH))
        of_b = fetch.b_re | fetch.b_im
        fetched = Signal(word.shape(), reset_less=True)
        m.d.sync += fetched.eq(word)
        with m.If(~of_b):
            with m.If(~live):
                m.d.sync += fetched.eq(0)
            with m.Elif(vector == Vector.FRAME):
                sample = Mux(fetch.a_re, self.frame.re, self.frame.im)
                m.d.sync += fetched.eq(sample << plan.frame_shift)
            with m.Elif(vector == Vector.ONES):
                m.d.sync += fetched.eq(Mux(fetch.a_re, plan.one, 0))
        shift = delayed(m, Mux(of_b, self._read_b.shift, self._read_a.shift), name="shift")
        operand = Signal(self._rotator.x.re.shape(), reset_less=True)
        m.d.sync += operand.eq(fetched.shift_left(plan.OPERAND_GUARD + plan.MOST_LEFT) >> shift)
        return [
            at.carried(
                at.captured(operand, clock, name=name), clock + 1, self._product_clock, name=name
            )
            for clock, name in enumerate(_OperandClocks._fields, _OPERAND)
        ]

    def _multiply(
        self,
        m: Module,
        at: Timeline,
        job: data.View,
        *,
        a: tuple[Value, Value],
        b: tuple[Value, Value],
        level: Value,
    ) -> None:
        """The product step. c is the phasor's output, the filter's word read as b, or the level."""
        rotator, phasor = self._rotator, self._phasor
        gain = self._plan.frac - self._plan.phasor.frac
        m.d.comb += [rotator.start.eq(at[self._product_clock]), *assign(rotator.x, *a)]
        with m.If(self._in_fft | (job.factor == Factor.CHIRP)):
            m.d.comb += assign(rotator.c, phasor.o.re << gain, phasor.o.im << gain)
        with m.Elif(job.factor == Factor.FILTER):
            m.d.comb += assign(rotator.c, *b)
        with m.Else():
            m.d.comb += rotator.c.re.eq(level)

    def _add(self, m: Module, at: Timeline, job: data.View, *, b: tuple[Value, Value]) -> Value:
        """The add step. Returns each part of b ± a·c, rounded, on the clock after its own."""
        step = _ResultClocks(*at.slots(self._add_clock))
        b_re, b_im = (
            at.carried(part, self._product_clock, self._add_clock, name=name)
            for part, name in zip(b, ("addend_re", "addend_im"), strict=True)
        )
        addend = Mux(self._in_fft | job.add, Mux(step.imaginary, b_im, b_re), 0)
        addend = addend.shift_left(ROUNDING_BITS - self._plan.OPERAND_GUARD)
        minus = step.difference
        total = delayed(m, add(addend, inverted(self._rotator.o, minus), minus), name="total")
        return round_even(total, ROUNDING_BITS)

    def _control(
        self, m: Module, counters: AddressGenerator, *, last_started: Value, ended: Value
    ) -> Value:
        """Sets up the pass and then each FFT stage. Returns whether operations may start.

        A stage reads what the one before it wrote, so nothing starts from ``last_started``, the
        start of a stage's last operation, until that operation has ``ended``.
        """
        plan, job, span = self._plan, counters.job, self._span
        read_a, read_b = self._read_a, self._read_b
        status = Signal(data.ArrayLayout(_BUFFER_STATUS, 4), reset_less=True)
        exponent = Signal(_EXPONENT_BITS, reset_less=True)
        running = Signal()
        # Every word is first shifted left by this much, so that the variable shift is to the right.
        left = plan.MOST_LEFT

        # The frame and the ones are not buffers, so their status is constant.
        constant = Mux(job.source == Vector.FRAME, -plan.frame_shift % 2**_EXPONENT_BITS, 0)
        source = Mux(job.source >= Vector.FRAME, constant, status[job.source[:2]])
        source = _BUFFER_STATUS(delayed(m, source, name="source"))
        spectrum, filtering = status[Vector.FILTER], job.factor == Factor.FILTER
        gain = delayed(m, Mux(filtering, spectrum.exponent + spectrum.shift, 0), name="gain")
        with m.If(delayed(m, counters.i.valid & counters.i.ready, 2, reset=True, name="taken")):
            shift = Mux(job.transform, source.shift, plan.fixed_exponent - source.exponent)
            m.d.sync += [
                read_a.vector.eq(job.source),
                read_a.shift.eq(left + shift),
                read_a.bit_reversed.eq(source.bit_reversed),
                read_b.vector.eq(Mux(filtering, Vector.FILTER, Vector.FIRST)),
                read_b.shift.eq(left + Mux(filtering, spectrum.shift, 0)),
                read_b.bit_reversed.eq(
                    Mux(filtering, spectrum.bit_reversed, status[Vector.FIRST].bit_reversed)
                ),
                exponent.eq(source.exponent + source.shift + gain - plan.transform_drop),
                self._write_reversed.eq(source.bit_reversed),
                self._in_fft.eq(0),
                self._peak.eq(0),
                span.eq(0),
                running.eq(1),
            ]
        with m.If(last_started):
            m.d.sync += running.eq(0)

        shift = Mux(self._peak[1], 2, self._peak[0])
        # The first stage takes its input in bit-reversed order: the same words, indexed backwards.
        bit_reversed = self._write_reversed ^ ~self._in_fft
        with m.If(ended & job.transform & ~span[-1]):
            for setup in (read_a, read_b):
                m.d.sync += [
                    setup.vector.eq(job.target),
                    setup.shift.eq(left + shift),
                    setup.bit_reversed.eq(bit_reversed),
                ]
            m.d.sync += [
                exponent.eq(exponent + shift),
                self._write_reversed.eq(bit_reversed),
                self._in_fft.eq(1),
                self._peak.eq(0),
                span.eq(Cat(~self._in_fft, span)),
                running.eq(1),
            ]
        with m.Elif(ended):
            m.d.comb += counters.done.eq(1)
            with m.If(job.store):
                m.d.sync += status[job.target].eq(Cat(exponent, shift, self._write_reversed))
        return running
