"""The phase of the chirp that a pass multiplies by."""

from collections.abc import Sequence

from amaranth import Module, Value

from ...golden.fixed.engine.phases import PhasePlan
from ..chirp.recursion import phase_recursion
from ..targets.delays import delayed


def chirp_phase(
    m: Module, plan: PhasePlan, coefficients: Sequence[Value], *, load: Value, step: Value
) -> Value:
    """The quadratic phase of the present beat, rounded for a phasor. ``step`` moves to the next.

    ``load`` starts again from ``coefficients``, which must hold on that clock and the one before.
    """
    (constant_shift, linear_shift), (constant, linear, square) = plan.shifts, coefficients
    start = constant.shift_left(constant_shift) + (1 << plan.drop - 1)
    slope = linear.shift_left(linear_shift) + square
    phase, _ = phase_recursion(
        m,
        load=load,
        step=step,
        start=delayed(m, start[: plan.turn_bits], name="start"),
        slope=delayed(m, slope[: plan.turn_bits], name="slope"),
        curvature=square.shift_left(1),
        bits=plan.turn_bits,
    )
    return phase[plan.drop :]
