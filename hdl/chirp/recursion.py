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
    """Return the phase and its frequency, from two adders that are exact modulo 2**bits.

    One clock after ``load`` they are ``start`` and ``slope``. After that, each ``step`` adds the
    frequency, times 2**slope_shift, to the phase, and the curvature to the frequency.
    """
    phase = Signal(bits, reset_less=True)
    # Yosys orders cells by name. Other names here would give every chirp core another placement.
    frequency = Signal(bits, reset_less=True, name="running_frequency")
    rate = Signal(bits, reset_less=True, name="chirp_rate")
    with m.If(load):
        m.d.sync += [phase.eq(start), frequency.eq(slope), rate.eq(curvature)]
    with m.Elif(step):
        m.d.sync += [
            phase.eq(phase + frequency.shift_left(slope_shift)),
            frequency.eq(frequency + rate),
        ]
    return phase, frequency
