"""The phase accumulator pair that makes a linear chirp."""

from amaranth import Module, Signal, Value


def quadratic_phase(
    m: Module, *, load: Value, step: Value, start: Value, slope: Value, curvature: Value, bits: int
) -> Signal:
    """The phase recursion: two adders, exact modulo 2**bits.

    One clock after ``load`` the phase is ``start``. After that, each ``step`` adds the slope to
    the phase and the curvature to the slope.
    """
    phase, rise, bend = (
        Signal(bits, name=name, reset_less=True) for name in ("phase", "rise", "bend")
    )
    with m.If(load):
        m.d.sync += [phase.eq(start), rise.eq(slope), bend.eq(curvature)]
    with m.Elif(step):
        m.d.sync += [phase.eq(phase + rise), rise.eq(rise + bend)]
    return phase
