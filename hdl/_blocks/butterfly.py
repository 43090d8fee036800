"""The delay-feedback butterfly."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import data

from ...golden.fixed._pipeline import ButterflyPlan
from .flow import Block, Flow
from .registers import (
    add,
    complex_layout,
    counter,
    delayed,
    inverted,
    ram,
    ram_latency,
    strobe,
    subtract,
)

BUTTERFLY_LEAD = 2
"""The least lead that a butterfly needs: the time to read a block RAM."""


class Butterfly(Block):
    """Stores the first half of each block. In the second half, gives out the sums and stores the
    differences, which then drain while the next block's first half comes in, or before.

    The latency is the plan's delay plus 1, or plus 2 with a quarter turn.
    """

    def __init__(self, plan: ButterflyPlan, *, lead: int, lanes: int = 1) -> None:
        self._plan, self._lead = plan, lead
        super().__init__(
            Flow(plan.word.bits, lanes),
            Flow(plan.output.bits, lanes),
            latency=plan.delay + 1 + bool(plan.turn),
            storage=plan.delay,
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, valid = self._plan, self.i.valid
        level, turning = plan.delay.bit_length() - 1, int(bool(plan.turn))

        # Reads alternate between a run of first halves and a run of differences.
        read = Signal()
        second_half = counter(m, level + 1, valid, name="taken")[-1]
        draining = counter(m, level + 1, read, name="given")[-1]
        m.d.comb += read.eq(Mux(draining, valid | self.go, valid & second_half))
        m.d.comb += self.o.valid.eq(strobe(m, read, 1 + turning))

        # From here on, everything runs with the data. `index` is one clock ahead of it.
        arriving = strobe(m, valid, self._lead - 1)
        index = counter(m, 1 + max(level, plan.turn_bit * turning), arriving, name="index")
        second = delayed(m, index[level], 1 + turning, name="second")
        turn = delayed(m, index[level] & index[plan.turn_bit], name="turn") if turning else None

        layout = data.ArrayLayout(complex_layout(plan.output.bits), self.input.lanes)
        kept = Signal(layout)
        held = self._storage(m, kept, read, arriving, index[:level])
        for k, result in enumerate(self.o.data):
            for part, b, carry in self._operands(m, self.i.data[k], turn):
                a = held[k][part]
                total = a + b if carry is None else add(a, b, carry)
                difference = a - b if carry is None else subtract(a, b, carry)
                if plan.negate == "b":
                    total, difference = difference, total
                elif plan.negate == "difference":
                    difference = b - a
                m.d.comb += [
                    result[part].eq(delayed(m, Mux(second, total, a), name=f"out_{part}")),
                    kept[k][part].eq(Mux(second, difference, b)),
                ]
        return m

    def _operands(
        self, m: Module, x: data.View, turn: Value | None
    ) -> list[tuple[str, Value, Value | None]]:
        """Each part of the incoming sample, with the carry that completes its negation, if any."""
        if turn is None:
            return [("re", x.re, None), ("im", x.im, None)]
        negated = "re" if self._plan.turn > 0 else "im"
        operands = []
        for part, other in (("re", "im"), ("im", "re")):
            b, carry = Mux(turn, x[other], x[part]), None
            if part == negated:
                b, carry = inverted(b, turn), delayed(m, turn, name="carry")
            operands.append((part, delayed(m, b, name=f"turned_{part}"), carry))
        return operands

    def _storage(
        self, m: Module, kept: data.View, read: Value, arriving: Value, address: Value
    ) -> data.View:
        """Writes ``kept`` for each beat in, and returns the stored word for each beat out."""
        delay, turning = self._plan.delay, int(bool(self._plan.turn))
        if delay == 1:
            held = Signal(kept.shape(), reset_less=True)
            with m.If(strobe(m, arriving, 1 + turning)):
                m.d.sync += held.eq(kept)
            return held
        # A register before the memory fits wherever the feedback loop has a clock to spare.
        latency = ram_latency(delay)
        spare = int(delay > latency + 1)
        reading = strobe(m, read, self._lead + turning - latency)
        return ram(
            m,
            value=delayed(m, kept, spare, name="kept"),
            write=strobe(m, arriving, 1 + turning + spare),
            write_address=delayed(m, address, 1 + turning + spare, name="write_address"),
            read_address=counter(m, len(address), reading, name="read_address"),
            latency=latency,
        )
