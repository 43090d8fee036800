"""The CORDIC rotator, which turns a sample through a phase with no multiplier and no table."""

from amaranth import Const, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.fixed.arith.cordic_rotator import CordicRotatorPlan
from ...golden.fixed.arith.words import signed_bits
from ..targets.cells import Operation
from ..targets.delays import delayed
from .adders import add, inverted, switched_adder
from .complex import complex_layout
from .constant import shift_add, shift_add_latency
from .rounding import cut_tie


class CordicRotator(wiring.Component):
    """``o`` is ``x`` turned through the phase ``coefficient``, ``latency`` clocks later.

    The latency is one clock a step, two to four before them to take out their gain, and two after
    them for the quarter turns and the rounding. The phase is due ``coefficient_delay`` clocks after
    ``x``.
    """

    def __init__(self, plan: CordicRotatorPlan) -> None:
        self._plan, scaling = plan, shift_add_latency(plan.scaling)
        self.latency, self.coefficient_delay = scaling + plan.angles.steps + 2, scaling - 1
        super().__init__(
            {
                "x": In(complex_layout(plan.word.bits)),
                "coefficient": In(plan.angles.phase_bits),
                "o": Out(complex_layout(plan.output.bits)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan = self._plan
        re, im = (
            shift_add(m, plan.scaling, [self.x[part]], name=f"scaled_{part}")
            for part in ("re", "im")
        )
        for i, negative in enumerate(self._directions(m), 1):
            # The angle runs a clock ahead, so that each adder has a register of its own for this.
            forward = delayed(m, ~negative, name=f"forward{i}")
            backward = delayed(m, negative, name=f"backward{i}")
            re, im = (
                self._step(m, re, im, i, forward, f"re{i}"),
                self._step(m, im, re, i, backward, f"im{i}"),
            )

        quarters = (self.coefficient[-2:] + self.coefficient[-3])[:2]
        quarters = delayed(m, quarters, 1 + plan.angles.steps, name="quarters")
        for part, own, other, negative in (
            ("re", re, im, quarters[1] ^ quarters[0]),
            ("im", im, re, quarters[1]),
        ):
            turned = inverted(Mux(quarters[0], other, own), negative)
            total = add(
                delayed(m, turned, name=f"turned_{part}"),
                Const(1 << plan.guard - 1, signed(plan.guard + 1)),
                delayed(m, negative, name=f"negated_{part}"),
            )
            rounded = cut_tie(total, plan.guard)[: plan.output.bits]
            m.d.comb += self.o[part].eq(delayed(m, rounded, name=f"rotated_{part}"))
        return m

    def _directions(self, m: Module) -> list[Value]:
        """For each step, whether the angle that is left is negative. They come a clock apart."""
        angles = self._plan.angles
        rest = self.coefficient[:-2].as_signed().shift_left(angles.turn_bits - angles.phase_bits)
        bound, signs = 1 << len(rest) - 1, [rest[-1]]
        for i, angle in enumerate(angles.angles[:-1], 1):
            bound = max(angle, bound - angle)
            left = Signal(signed(signed_bits(bound + 1)), name=f"angle{i}", reset_less=True)
            m.d.sync += left.eq(rest + Mux(rest[-1], angle, -angle))
            rest = left
            signs.append(rest[-1])
        return signs

    def _step(
        self, m: Module, own: Value, other: Value, shift: int, subtract: Value, name: str
    ) -> Value:
        """``own`` ± ``other`` / 2**``shift``, rounded, a clock later."""
        total = switched_adder(
            m,
            own,
            other.shift_right(shift),
            other[shift - 1],
            control=subtract,
            operations=(Operation.SUM, Operation.DIFFERENCE),
            bits=self._plan.step_bits,
            name=f"adder_{name}",
        )
        return delayed(m, total, name=name)
