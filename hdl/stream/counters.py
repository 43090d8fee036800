"""Counters that follow the beats of a frame."""

from dataclasses import dataclass

from amaranth import Module, Signal, Value

from ..targets.delays import delayed


def counter(m: Module, bits: int, step: Value, *, name: str = "count") -> Signal:
    """The number of clocks on which ``step`` was high, modulo 2**bits."""
    count = Signal(bits, name=name)
    with m.If(step):
        m.d.sync += count.eq(count + 1)
    return count


def late_counter(m: Module, count: Value, step: Value, clocks: int, *, name: str) -> Value:
    """A ``counter``, ``clocks`` later: a delayed copy or a second counter, whichever is smaller."""
    if clocks * len(count) <= 32:
        return delayed(m, count, clocks, name=name)
    return counter(m, len(count), delayed(m, step, clocks, reset=True), name=name)


@dataclass(frozen=True)
class Position:
    """Where the next beat falls in its frame. All three are registers."""

    index: Signal
    first: Signal
    last: Signal


def position(m: Module, n: int, step: Value) -> Position:
    """Count beats into frames of ``n``, a power of two."""
    index = counter(m, n.bit_length() - 1, step, name="index")
    first, last = Signal(init=1, name="first"), Signal(name="last")
    with m.If(step):
        m.d.sync += [first.eq(last), last.eq(index == n - 2)]
    return Position(index, first, last)
