"""Adders with a carry input, and conditional negation."""

from amaranth import Cat, Const, Module, Value

from ..targets.cells import Adder, Operation
from ..targets.target import add_cell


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


def switched_adder(
    m: Module,
    a: Value,
    b: Value,
    carry: Value | None,
    *,
    control: Value,
    operations: tuple[Operation, Operation],
    bits: int,
    name: str,
) -> Value:
    """The first of ``operations`` while ``control`` is low, and else the second, in ``bits`` bits.

    A target with carry cells makes the choice in the adder's own LUTs.
    """
    cell = Adder(bits, low=operations[0], high=operations[1])
    add_cell(m, name, cell)
    m.d.comb += [cell.a.eq(a), cell.b.eq(b), cell.control.eq(control)]
    m.d.comb += cell.carry.eq(0 if carry is None else carry)
    return cell.o


def inverted(x: Value, condition: Value) -> Value:
    """−x − 1 if ``condition``, else x. A carry into the next adder completes the negation."""
    return (x.as_unsigned() ^ condition.replicate(len(x))).as_signed()
