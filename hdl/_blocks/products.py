"""Pipelined real products: in logic, on multipliers, or split between the two."""

from dataclasses import dataclass

from amaranth import Cat, Const, Module, Mux, Shape, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ...golden.fixed._product import MULTIPLIER_BITS, ProductPlan
from ...golden.fixed._words import signed_bits
from .registers import delayed


@dataclass(frozen=True)
class Term:
    """±value·2**shift, where the signed ``value`` lies in [−bound, bound)."""

    value: Value
    bound: int
    shift: int = 0
    negative: bool = False

    @classmethod
    def constant(cls, value: int) -> "Term":
        zeros = (value & -value).bit_length() - 1
        value >>= zeros
        return cls(Const(value, signed(signed_bits(abs(value) + 1))), abs(value) + 1, zeros)


def sum_latency(terms: int) -> int:
    return max(1, ceil_log2(terms))


def pipelined_sum(m: Module, terms: list[Term], *, name: str) -> Value:
    """The exact sum, ``sum_latency`` clocks later. Only the last term may be negative."""
    for _ in range(sum_latency(len(terms))):
        terms = [_added(m, terms[k : k + 2], name) for k in range(0, len(terms), 2)]
    (total,) = terms
    return (-total.value if total.negative else total.value).shift_left(total.shift)


def _added(m: Module, terms: list[Term], name: str) -> Term:
    if len(terms) == 1:
        (only,) = terms
        return Term(delayed(m, only.value, name=name), only.bound, only.shift, only.negative)
    a, b = terms
    shift = min(a.shift, b.shift)
    left, right = (term.value.shift_left(term.shift - shift) for term in terms)
    bound = sum(term.bound << term.shift - shift for term in terms)
    total = Signal(signed(signed_bits(bound)), name=name, reset_less=True)
    m.d.sync += total.eq(left - right if b.negative else left + right)
    return Term(total, bound, shift)


def logic_rows(x: Value, c: Value, bound: int) -> list[Term]:
    """The rows of x·c, one for each bit of a signed x, for a signed c in [−bound, bound)."""
    return [
        Term(Mux(bit, c, Const(0, c.shape())), bound, place, negative=place == len(x) - 1)
        for place, bit in enumerate(x)
    ]


def _tile_count(shape: Shape, multiplier_bits: int) -> int:
    return max(1, -(-(shape.width - shape.signed) // (multiplier_bits - 1)))


def _tiles(x: Value, multiplier_bits: int) -> list[tuple[Value, int]]:
    """Signed pieces that each fit a multiplier, with their places."""
    x = x if x.shape().signed else Cat(x, Const(0, 1)).as_signed()
    step = multiplier_bits - 1
    top = step * (_tile_count(x.shape(), multiplier_bits) - 1)
    lower = [(Cat(x[k : k + step], Const(0, 1)).as_signed(), k) for k in range(0, top, step)]
    return [*lower, (x[top:].as_signed(), top)]


def multiply_latency(a: Shape, b: Shape, multiplier_bits: int = MULTIPLIER_BITS) -> int:
    return 2 + ceil_log2(_tile_count(a, multiplier_bits) * _tile_count(b, multiplier_bits))


def multiply(m: Module, a: Value, b: Value, multiplier_bits: int = MULTIPLIER_BITS) -> Value:
    """The exact, signed product, ``multiply_latency`` clocks later.

    Each multiplier has a register directly on both inputs and on its output.
    """
    terms = []
    for left, left_place in _tiles(a, multiplier_bits):
        for right, right_place in _tiles(b, multiplier_bits):
            tile = delayed(m, left, name="factor") * delayed(m, right, name="factor")
            bound = (1 << len(tile) - 2) + 1
            terms.append(Term(delayed(m, tile, name="product"), bound, left_place + right_place))
    if len(terms) == 1:
        return terms[0].value
    return pipelined_sum(m, sorted(terms, key=lambda term: term.shift), name="tiles")


class Product(wiring.Component):
    """``o`` is the plan's product of ``x`` and ``c``, plus ``offset``, in ``bits`` bits.

    ``latency`` is at least 3. A parent may raise it, which gives the placer more freedom.
    """

    def __init__(self, plan: ProductPlan, bits: int, offset: int = 0) -> None:
        self._plan, self._offset = plan, offset
        x, c = signed(signed_bits(plan.bound)), signed(plan.frac + 2)
        high = signed(plan.multiplier_bits) if plan.low_bits else x
        self._high_latency = multiply_latency(high, c, plan.multiplier_bits)
        self._low_latency = sum_latency(plan.low_bits + bool(offset))
        self.latency = 1 + max(self._high_latency, self._low_latency)
        super().__init__({"x": In(x), "c": In(c), "o": Out(signed(bits))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, split = self._plan, self._plan.low_bits
        high = self.x
        if split:
            high = (self.x.shift_right(split) + self.x[split - 1])[
                : plan.multiplier_bits
            ].as_signed()
        spare = self.latency - 1 - self._high_latency
        high, c = delayed(m, high, spare, name="high"), delayed(m, self.c, spare, name="c")
        total = multiply(m, high, c, plan.multiplier_bits).shift_right(plan.shift - split)
        if split:
            total = total + self._low_product(m)
        elif self._offset:
            total = total + self._offset
        m.d.comb += self.o.eq(delayed(m, total, name="total"))
        return m

    def _low_product(self, m: Module) -> Value:
        plan = self._plan
        spare = self.latency - 1 - self._low_latency
        c, shift = self.c.shift_right(plan.cut), plan.shift - plan.cut
        rows = logic_rows(self.x[: plan.low_bits], c, 1 << len(c) - 1)
        if shift < 0:
            rows = [Term(r.value, r.bound, r.shift - shift, r.negative) for r in rows]
            shift = 0
        if self._offset:
            rows.insert(0, Term.constant(self._offset << shift))
        return delayed(m, pipelined_sum(m, rows, name="low").shift_right(shift), spare, name="low")
