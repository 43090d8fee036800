"""A frame buffer that puts samples in another order, in place."""

from collections.abc import Callable

from amaranth import Array, Cat, Module, Mux, Signal, Value

from ..stream.counters import counter, position
from ..stream.flow import Block, Flow
from ..targets.delays import delayed
from ..targets.memories import ram

_READ_LATENCY = 2


def bit_reversal(index: Value) -> Value:
    return index[::-1]


def reversal(index: Value) -> Value:
    """Position n takes the value at −n, modulo N."""
    return (-index)[: len(index)]


class ReorderBuffer(Block):
    """A reorder buffer of one frame: output beat k is input beat ``permutation(k)``.

    Each frame is written where the one before has just been read, so ``n`` words are enough. The
    addresses go through the powers of the permutation, and repeat after ``period`` frames. The
    latency is ``n`` + 1.
    """

    def __init__(
        self,
        flow: Flow,
        n: int,
        permutation: Callable[[Value], Value],
        *,
        valid_lead: int,
        period: int = 2,
    ) -> None:
        self._bits, self._permutation = n.bit_length() - 1, permutation
        self._valid_lead, self._period = valid_lead, period
        super().__init__(flow, flow, latency=n + 1, storage=n)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        read = Signal()
        valid = self.i.valid
        lead = self._valid_lead
        taken = counter(m, self._bits + 1, valid, name="taken")
        given = counter(m, self._bits + 1, read, name="given")
        m.d.comb += read.eq((taken[-1] != given[-1]) & (valid | self.has_room))
        m.d.comb += self.o.valid.eq(delayed(m, read, reset=True))

        writing = delayed(m, valid, lead - 1, reset=True)
        reading = delayed(m, read, lead - _READ_LATENCY, reset=True)
        word = ram(
            m,
            value=Cat(self.i.data),
            write=delayed(m, writing, reset=True),
            write_address=self._address(m, writing, 0, "write"),
            read_address=self._address(m, reading, 1, "read"),
            latency=_READ_LATENCY,
        )
        m.d.comb += Cat(self.o.data).eq(word)
        return m

    def _address(self, m: Module, step: Value, first_power: int, name: str) -> Value:
        """The address of the beat on ``step``, one clock later."""
        place = position(m, self.storage, step)
        power = Signal(range(self._period), init=first_power, name=f"{name}_power")
        with m.If(step & place.last):
            m.d.sync += power.eq(Mux(power == self._period - 1, 0, power + 1))
        addresses = [place.index, self._permutation(place.index)]
        for exponent in range(1, self._period - 1):
            # Without a wire here, the expression would grow exponentially.
            wire = Signal(self._bits, name=f"{name}_permuted{exponent}")
            m.d.comb += wire.eq(addresses[-1])
            addresses.append(self._permutation(wire))
        return delayed(m, Array(addresses)[power].as_value(), name=f"{name}_address")
