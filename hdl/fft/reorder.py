"""A frame buffer that puts samples in another order, in place."""

from collections.abc import Callable

from amaranth import Module, Mux, Signal, Value

from ..stream.counters import counter
from ..stream.delays import delayed
from ..stream.flow import Block, Flow
from ..targets.memories import ram

_READ_LATENCY = 2


def bit_reversal(index: Value) -> Value:
    return index[::-1]


def reversal(index: Value) -> Value:
    """Position n takes the value at −n, modulo N."""
    return (-index)[: len(index)]


class ReorderBuffer(Block):
    """Output beat k is input beat ``permutation(k)``. The permutation must be its own inverse.

    Each frame is written where the one before has just been read, so N words are enough. The
    latency is N + 1.
    """

    def __init__(
        self, flow: Flow, n: int, permutation: Callable[[Value], Value], *, valid_lead: int
    ) -> None:
        self._bits, self._permutation, self._valid_lead = (
            n.bit_length() - 1,
            permutation,
            valid_lead,
        )
        super().__init__(flow, flow, latency=n + 1, storage=n)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        read, valid = Signal(), self.i.valid
        taken = counter(m, self._bits + 1, valid, name="taken")
        given = counter(m, self._bits + 1, read, name="given")
        m.d.comb += read.eq((taken[-1] != given[-1]) & (valid | self.has_room))
        m.d.comb += self.o.valid.eq(delayed(m, read, reset=True))

        def address(step: Value, permuted: int, name: str) -> Value:
            count = counter(m, self._bits + 1, step, name=f"{name}_count")
            place = Mux(count[-1] == permuted, self._permutation(count[:-1]), count[:-1])
            return delayed(m, place, name=f"{name}_address")

        write_address = address(delayed(m, valid, self._valid_lead - 1, reset=True), 1, "write")
        read_address = address(
            delayed(m, read, self._valid_lead - _READ_LATENCY, reset=True), 0, "read"
        )
        for k, (given_lane, result) in enumerate(zip(self.i.data, self.o.data, strict=True)):
            word = ram(
                m,
                value=given_lane,
                write=delayed(m, valid, self._valid_lead, reset=True),
                write_address=write_address,
                read_address=read_address,
                latency=_READ_LATENCY,
                name=f"lane{k}",
            )
            m.d.comb += result.eq(word)
        return m
