# amaranth: UnusedElaboratable=no
"""Magnitude and phase by CORDIC, and the logarithm that turns a magnitude into a level."""

from collections.abc import Sequence

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ....golden.fixed.cores.excise.polar import LOG_TABLE, MANTISSA_BITS, CordicPlan
from ...arith.adders import add, inverted
from ...arith.complex import complex_layout
from ...stream.delays import delayed


def lookup(table: Sequence[int], index: Value) -> Value:
    """An entry of a short table of unsigned numbers, as logic."""
    columns = (
        Const(sum((entry >> bit & 1) << row for row, entry in enumerate(table)), len(table))
        for bit in range(max(table).bit_length())
    )
    return Cat(column.bit_select(index, 1) for column in columns)


class Cordic(wiring.Component):
    """The ``magnitude`` and ``phase`` of ``i``, one each clock, ``latency`` clocks later."""

    def __init__(self, plan: CordicPlan) -> None:
        self._plan, self.latency = plan, 1 + plan.steps
        super().__init__(
            {
                "i": In(complex_layout(plan.bits)),
                "magnitude": Out(plan.magnitude_bits),
                "phase": Out(plan.phase_bits),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, left = self._plan, self.i.re[-1]

        def register(value: Value, name: str) -> Signal:
            word = Signal(signed(plan.magnitude_bits + 1), name=name, reset_less=True)
            m.d.sync += word.eq(value)
            return word

        x = register(inverted(self.i.re.shift_left(plan.guard), left), "x0")
        y = register(inverted(self.i.im.shift_left(plan.guard), left), "y0")
        phase = delayed(m, left, name="left").shift_left(max(plan.phase_bits - 1, 0))
        for step in range(plan.steps):
            below = y[-1]
            x, y = (
                register(add(x, inverted(y.shift_right(step), below), below), f"x{step + 1}"),
                register(add(y, inverted(x.shift_right(step), ~below), ~below), f"y{step + 1}"),
            )
            if plan.phase_bits:
                turned = phase + Mux(below, -plan.angle(step), plan.angle(step))
                phase = delayed(m, turned[: plan.phase_bits], name=f"phase{step + 1}")
        m.d.comb += [self.magnitude.eq(x), self.phase.eq(phase)]
        return m


class LevelMeter(wiring.Component):
    """The ``level`` and ``phase`` of ``i``, one each clock, ``latency`` clocks later.

    The level is 16·log₂ of twice the CORDIC's magnitude, or 0 if that is zero.
    """

    def __init__(self, plan: CordicPlan) -> None:
        self._plan, self._shifts = plan, ceil_log2(plan.magnitude_bits)
        self._cordic = Cordic(plan)
        self.latency = self._cordic.latency + self._shifts + 1
        super().__init__(
            {
                "i": In(complex_layout(plan.bits)),
                "level": Out(plan.level_bits),
                "phase": Out(plan.phase_bits),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.cordic = cordic = self._cordic
        m.d.comb += cordic.i.eq(self.i)

        # Shift the leading one to the top, by …, 4, 2 and 1 places. `zeros` counts the places.
        word, zeros = cordic.magnitude, Cat()
        for shift in (1 << k for k in reversed(range(self._shifts))):
            empty = word[-shift:] == 0
            shifted = Mux(empty, word.shift_left(shift)[: len(word)], word)
            word = delayed(m, shifted, name=f"shifted{shift}")
            zeros = delayed(m, Cat(empty, zeros), name=f"zeros{shift}")
        level = Cat(lookup(LOG_TABLE, word[-1 - MANTISSA_BITS : -1]), len(word) - zeros)
        m.d.comb += self.level.eq(delayed(m, Mux(word[-1], level, 0), name="level"))
        if self._plan.phase_bits:
            m.d.comb += self.phase.eq(delayed(m, cordic.phase, self.latency - cordic.latency))
        return m
