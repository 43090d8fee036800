"""The phase accumulator pair that makes a linear chirp."""

from amaranth import Module, Signal, Value


def phase_recursion(
    m: Module,
    *,
    load: Value,
    step: Value,
    start: Value,
    slope: Value,
    curvature: Value,
    bits: int,
    slope_shift: int = 0,
) -> tuple[Signal, Signal]:
    """Return the phase and its slope, from two adders that are exact modulo 2**bits.

    One clock after ``load`` they are ``start`` and ``slope``. After that, each ``step`` adds the
    slope, times 2**slope_shift, to the phase, and the curvature to the slope.
    """
    phase = Signal(bits, reset_less=True)
    rise = Signal(bits, reset_less=True)
    bend = Signal(bits, reset_less=True)
    with m.If(load):
        m.d.sync += [phase.eq(start), rise.eq(slope), bend.eq(curvature)]
    with m.Elif(step):
        m.d.sync += [phase.eq(phase + rise.shift_left(slope_shift)), rise.eq(rise + bend)]
    return phase, rise
