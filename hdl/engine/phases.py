"""The phase of a chirp, from two accumulators, for a pass to multiply by."""

from collections.abc import Sequence

from amaranth import Module, Value

from ...golden.fixed.engine.phases import PhasePlan
from ..chirp.recursion import phase_recursion
from ..targets.delays import delayed


def chirp_phase(
    m: Module,
    plan: PhasePlan,
    coefficients: Sequence[Value],
    *,
    load: Value,
    step: Value,
    spaced: bool = False,
) -> Value:
    """The phase constant + linear·i + square·i² of beat i, rounded to the phasor's input.

    From beat i to the next the phase rises by linear + square·(2i + 1). One accumulator holds that
    slope and the other the phase, so there is no multiplier and no error builds up.

    Args:
        plan: The weight of each coefficient, and the widths.
        coefficients: constant, linear and square. They must be valid on the last clock of ``load``
            and on the one before.
        load: While it is high, i is set to 0.
        step: Adds 1 to i. The new phase shows on the next clock.
        spaced: As for ``phase_recursion``.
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
        spaced=spaced,
    )
    return phase[plan.drop :]
