"""The phase accumulator pair that makes a linear chirp."""

from amaranth import Cat, Module, Signal, Value

from ..arith.adders import add
from ..targets.delays import delayed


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
    spaced: bool = False,
) -> tuple[Signal, Signal]:
    """Return the phase and its frequency, from two adders that are exact modulo 2**bits.

    One clock after ``load`` they are ``start`` and ``slope``. After that, each ``step`` adds the
    frequency, times 2**slope_shift, to the phase, and the curvature to the frequency.

    ``spaced`` promises that no ``step`` comes on the clock after a ``load`` or another ``step``.
    Each adder is then two carry chains, with a register between them.
    """
    phase = Signal(bits, reset_less=True)
    # Yosys orders cells by name. Other names here would give every chirp core another placement.
    frequency = Signal(bits, reset_less=True, name="running_frequency")
    rate = Signal(bits, reset_less=True, name="chirp_rate")
    sums = [
        _two_clock_sum(m, a, b, name) if spaced else a + b
        for name, a, b in (
            ("phase_carry", phase, frequency.shift_left(slope_shift)),
            ("frequency_carry", frequency, rate),
        )
    ]
    with m.If(load):
        m.d.sync += [phase.eq(start), frequency.eq(slope), rate.eq(curvature)]
    with m.Elif(step):
        m.d.sync += [phase.eq(sums[0]), frequency.eq(sums[1])]
    return phase, frequency


def _two_clock_sum(m: Module, a: Value, b: Value, name: str) -> Value:
    """a + b, from the second clock on which both are steady."""
    half = len(a) // 2
    low = a[:half] + b[:half]
    return Cat(low[:half], add(a[half:], b[half:], delayed(m, low[half], name=name)))
