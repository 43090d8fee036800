"""Adders with a carry input, and conditional negation."""

from amaranth import Cat, Const, Value


def add(a: Value, b: Value, carry: Value | None) -> Value:
    """a + b + carry for signed a and b, on one carry chain."""
    if carry is None:
        return a + b
    return (Cat(carry, a).as_signed() + Cat(carry, b).as_signed()).shift_right(1)


def subtract(a: Value, b: Value, borrow: Value | None) -> Value:
    """a − b − borrow for signed a and b, on one carry chain."""
    if borrow is None:
        return a - b
    return (Cat(Const(0, 1), a).as_signed() - Cat(borrow, b).as_signed()).shift_right(1)


def inverted(x: Value, condition: Value) -> Value:
    """−x − 1 if ``condition``, else x. A carry into the next adder completes the negation."""
    return (x.as_unsigned() ^ condition.replicate(len(x))).as_signed()
