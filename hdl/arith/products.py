"""Pipelined real products: in logic, on multipliers, or split between the two."""

from dataclasses import dataclass

from amaranth import Cat, Const, Module, Mux, Shape, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.fixed.arith.latency import (
    high_part_latency,
    logic_latency,
    product_latency,
    sum_latency,
    tile_count,
    tiled_latency,
)
from ...golden.fixed.arith.product import MULTIPLIER_BITS, ProductPlan
from ...golden.fixed.arith.words import signed_bits
from ..targets.cells import Multiplier
from ..targets.delays import delayed
from ..targets.target import add_cell
from .adders import add, inverted


@dataclass(frozen=True)
class Term:
    """(value + carry)·2**shift. The signed ``value`` and that sum lie in [−bound, bound)."""

    value: Value
    bound: int
    shift: int = 0
    carry: Value | None = None


def pipelined_sum(m: Module, terms: list[Term], *, name: str) -> Value:
    """The exact sum, ``sum_latency`` clocks later. The term of least shift has no carry."""
    terms = sorted(terms, key=lambda term: term.shift)
    for _ in range(sum_latency(len(terms))):
        terms = [_added(m, *terms[k : k + 2], name=name) for k in range(0, len(terms), 2)]
    return terms[0].value.shift_left(terms[0].shift)


def _added(m: Module, a: Term, b: Term | None = None, *, name: str) -> Term:
    carry = None if a.carry is None else delayed(m, a.carry, name=f"{name}_carry")
    if b is None:
        return Term(delayed(m, a.value, name=name), a.bound, a.shift, carry)
    # The bits of a below those of b need no adder.
    gap = b.shift - a.shift
    bound = a.bound + (b.bound << gap)
    total = Signal(signed(signed_bits(bound)), name=name, reset_less=True)
    passed = Signal(gap, name=f"{name}_passed")
    m.d.comb += passed.eq(a.value)
    m.d.sync += total.eq(Cat(passed, add(a.value.shift_right(gap), b.value, b.carry)).as_signed())
    return Term(total, bound, a.shift, carry)


def logic_product(m: Module, x: Value, c: Value, offset: int = 0, *, name: str) -> Value:
    """x·c + offset for narrow, signed x and c, in logic, ``logic_latency(len(x))`` clocks later.

    Above its lowest bit, x is recoded into digits of −2 to 1. Each bit of a row then depends on
    four others, which is one LUT, and there are half as many rows to add.
    """
    bound, digits = 1 << len(c) - 1, max(len(x), 2) // 2
    top = 2 * (digits - 1)
    recoded = delayed(m, x.shift_right(1) + (2 * 4 ** (digits - 1) - 2) // 3, name=f"{name}_digits")
    lowest = delayed(m, Mux(x[0], c, 0) + offset, name=f"{name}_lowest")
    rows = [Term(lowest, bound + abs(offset))]
    c = delayed(m, c, name=f"{name}_factor")
    for place in range(0, top + 1, 2):
        odd, high = recoded[place], recoded[place + 1]
        if place < top:
            negative, twice = ~high, ~high & ~odd
        elif len(x) % 2:
            # The top digit takes the carry, so it can be 2 as well.
            negative, twice = recoded[place + 2], high & ~odd
        else:
            negative, twice = high, Const(0)
        row = inverted(Mux(odd, c, Mux(twice, c.shift_left(1), 0)), negative)
        rows.append(Term(row, 2 * bound + 1, place + 1, negative))
    return pipelined_sum(m, rows, name=name)


def _tiles(x: Value, multiplier_bits: int) -> list[tuple[Value, int]]:
    """Signed pieces that each fit a multiplier, with their places."""
    x = x if x.shape().signed else Cat(x, Const(0, 1)).as_signed()
    step = multiplier_bits - 1
    top = step * (tile_count(len(x), multiplier_bits) - 1)
    lower = [(Cat(x[k : k + step], Const(0, 1)).as_signed(), k) for k in range(0, top, step)]
    return [*lower, (x[top:].as_signed(), top)]


def multiply_latency(a: Shape, b: Shape, multiplier_bits: int = MULTIPLIER_BITS) -> int:
    a_bits, b_bits = (shape.width + (not shape.signed) for shape in (a, b))
    return tiled_latency(a_bits, b_bits, multiplier_bits)


def _tile_product(m: Module, a: Value, b: Value, shared: bool) -> Value:
    cell = Multiplier(len(a), len(b), shared=shared)
    add_cell(m, "multiplier", cell)
    m.d.comb += [cell.a.eq(a), cell.b.eq(b)]
    return cell.p


def multiply(
    m: Module, a: Value, b: Value, multiplier_bits: int = MULTIPLIER_BITS, *, shared: bool = False
) -> Value:
    """The exact, signed product, ``multiply_latency`` clocks later.

    Each multiplier has a register directly on both inputs and on its output. ``shared`` says that
    other multipliers take one of these operands too: one register could not be near them all.
    """
    terms = []
    for left, left_place in _tiles(a, multiplier_bits):
        for right, right_place in _tiles(b, multiplier_bits):
            tile = _tile_product(m, left, right, shared)
            terms.append(Term(tile, (1 << len(tile) - 2) + 1, left_place + right_place))
    if len(terms) == 1:
        return terms[0].value
    return pipelined_sum(m, terms, name="tiles")


class Product(wiring.Component):
    """``o`` is the plan's product of ``x`` and ``c``, plus ``offset``, in ``bits`` bits.

    ``latency`` is at least 3. A parent may raise it, which gives the placer more freedom.
    ``shared`` is as for ``multiply``. With ``late``, ``c`` is due a clock after ``x``, which saves
    a register on it, and the latency is at least 4. With ``plus_one``, ``x`` carries its value
    plus 1, which rounds away a low part of one bit with no adder here.
    """

    def __init__(
        self,
        plan: ProductPlan,
        bits: int,
        offset: int = 0,
        shared: bool = False,
        *,
        late: bool = False,
        plus_one: bool = False,
    ) -> None:
        self._plan, self._offset, self._shared, self._late = plan, offset, shared, int(late)
        self._plus_one = plus_one
        x, c = signed(signed_bits(plan.bound)), signed(plan.frac + 2)
        self._high_latency = high_part_latency(plan)
        self._low_latency = logic_latency(plan.low_bits)
        self.latency = product_latency(plan) + self._late
        super().__init__({"x": In(x), "c": In(c), "o": Out(signed(bits))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, split = self._plan, self._plan.low_bits
        high = self.x
        if self._plus_one:
            high = self.x.shift_right(1)
        elif split:
            high = (self.x.shift_right(split) + self.x[split - 1])[
                : plan.multiplier_bits
            ].as_signed()
        spare = self.latency - 1 - self._high_latency
        before, after = spare - spare // 2, spare // 2
        high = delayed(m, high, before, name="high")
        c = delayed(m, self.c, before - self._late, name="c")
        # An operand that is too wide takes several multipliers, which share the other operand.
        tiled = max(len(high), len(c)) > MULTIPLIER_BITS
        shared = self._shared or (tiled and plan.multiplier_bits == MULTIPLIER_BITS)
        total = multiply(m, high, c, plan.multiplier_bits, shared=shared)
        total = delayed(m, total.shift_right(plan.shift - split), after, name="product")
        if split:
            total = total + self._low_product(m)
        elif self._offset:
            total = total + self._offset
        m.d.comb += self.o.eq(delayed(m, total, name="total"))
        return m

    def _low_product(self, m: Module) -> Value:
        plan = self._plan
        spare = self.latency - 1 - self._late - self._low_latency
        shift = plan.shift - plan.cut
        offset = self._offset << shift if shift >= 0 else self._offset >> -shift
        x, c = self.x[: plan.low_bits].as_signed(), self.c.shift_right(plan.cut)
        if self._plus_one:
            # The low part is −1 or 0.
            odd = delayed(m, ~x[0], self._late, name="odd")
            low = offset - delayed(m, Mux(odd, c, 0), name="masked")
            return delayed(m, low.shift_right(shift), self._low_latency - 1 + spare, name="low")
        x = delayed(m, x, self._late, name="low_x")
        low = logic_product(m, x, c, offset, name="low").shift_right(shift)
        return delayed(m, low, spare, name="low")
