# amaranth: UnusedElaboratable=no
"""Slow arithmetic for settings that change once a frame: its control, and division.

Each unit has streams ``i`` and ``o``. Whatever is in a payload's ``tag`` passes through with it.
"""

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.hdl import ShapeLike
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden.fixed.arith.latency import HANDOVER_CLOCKS, divider_clocks
from ..targets.cells import Operation
from ..targets.delays import delayed
from .adders import switched_adder


class IterativeUnit(wiring.Component):
    """Takes a job, works for ``clocks``, and holds the result until it is taken."""

    def __init__(self, i: data.Layout, o: data.Layout, clocks: int) -> None:
        self.latency, self.interval = clocks + 1, clocks + HANDOVER_CLOCKS
        super().__init__({"i": In(stream.Signature(i)), "o": Out(stream.Signature(o))})

    def _control(self, m: Module, finishing: Value) -> tuple[Signal, Signal]:
        """Returns ``idle``, during which the job is loaded on every clock, and ``busy``."""
        idle = Signal(init=1)
        busy = Signal()
        done = Signal()
        m.d.comb += [self.i.ready.eq(idle), self.o.valid.eq(done)]
        with m.If(idle & self.i.valid):
            m.d.sync += [idle.eq(0), busy.eq(1)]
        with m.If(busy & finishing):
            m.d.sync += [busy.eq(0), done.eq(1)]
        with m.If(done & self.o.ready):
            m.d.sync += [done.eq(0), idle.eq(1)]
        return idle, busy


class Divider(IterativeUnit):
    """The model's ``divide``, for signed operands of ``bits`` bits. The latency is ``frac`` + 3.

    The adder lies directly between registers. So the numerator has no multiplexer into the
    remainder: a first step adds it to zero.
    """

    _SPARE_BITS = 4
    """If the quotient is a few LSBs out of range, the remainder outgrows the denominator."""

    def __init__(self, *, bits: int, frac: int, tag: ShapeLike = 0) -> None:
        self._frac = frac
        job = {"numerator": signed(bits), "denominator": signed(bits), "tag": tag}
        result = {"quotient": signed(frac + 1), "tag": tag}
        super().__init__(data.StructLayout(job), data.StructLayout(result), divider_clocks(frac))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        job = Signal(self.i.payload.shape(), reset_less=True)
        remainder = Signal(signed(len(job.numerator) + self._SPARE_BITS), reset_less=True)
        # The first step gives a 1, which ends the division when the digits push it to the top.
        digits = Signal(self._frac + 1, reset_less=True)
        idle, busy = self._control(m, digits[-1])
        digit = ~remainder[-1]
        # After the first step, the operand and the carry make minus the denominator.
        total = switched_adder(
            m,
            remainder.shift_left(1),
            delayed(m, Mux(idle, self.i.p.numerator, ~job.denominator), name="operand"),
            delayed(m, ~idle, name="carry"),
            control=remainder[-1],
            operations=(Operation.SUM, Operation.DIFFERENCE),
            bits=len(remainder),
            name="adder",
        )
        with m.If(idle):
            m.d.sync += [job.eq(self.i.payload), remainder.eq(0), digits.eq(0)]
        with m.Elif(busy):
            m.d.sync += [remainder.eq(total), digits.eq(Cat(digit, digits))]
        m.d.comb += [self.o.p.quotient.eq(Cat(digits[:-1], ~digits[-1])), self.o.p.tag.eq(job.tag)]
        return m
