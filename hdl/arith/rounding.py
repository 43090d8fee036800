"""Rounding to nearest, with ties to even."""

from amaranth import Cat, Value


def cut_tie(x: Value, drop: int) -> Value:
    """Finish rounding to nearest, ties to even, of a value to which half an LSB has been added."""
    return Cat(x[drop] & x[:drop].any(), x[drop + 1 :]).as_signed()


def round_even(x: Value, drop: int) -> Value:
    """Divide by ``2**drop`` and round to nearest, ties to even."""
    return cut_tie(x + (1 << drop - 1), drop) if drop > 0 else x.shift_left(-drop)
