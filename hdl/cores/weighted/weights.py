"""The source of the four weights of the ``weighted`` core."""

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data
from amaranth.utils import ceil_log2

from ....golden._weighted import QUARTER_TURNS
from ....golden.fixed.chirp.order import ORDER_BITS
from ....golden.fixed.cores.weighted import WeightsPlan
from ...arith.complex import assign, complex_layout
from ...arith.rounding import round_even
from ...chirp.phasor import Phasor
from ...stream.counters import counter, position
from ...stream.rotators import CoefficientSource
from ...stream.settings import pushed
from ...targets.delays import delayed
from ...targets.memories import ram

_READ_LATENCY = 2


class Weights(CoefficientSource):
    """Derives each frame's weights from its four orders, and stores them until the frame comes.

    One phasor gives the four gains g0 to g3 in turn, so the unit needs no multiplier of its own.
    Up to ``frames`` frames may be on their way.

    Ports:
        parameters: A frame's four orders, at most once in four clocks, and ``settling`` clocks or
            more before its first beat.
        valid: The frames' beats.
        o: ``latency`` clocks later, the weights of x and of its DFT: those of the even part and
            those of the odd part on alternate beats.
    """

    def __init__(self, plan: WeightsPlan, *, n: int, frames: int) -> None:
        self._plan, self._n, self._slot_bits = plan, n, ceil_log2(frames)
        self._phasor = Phasor(plan.phasor)
        # Four angles in turn, the phase, the phasor, and three steps to a weight.
        self.settling = 4 + 1 + self._phasor.latency + 3
        super().__init__(
            frac=plan.phasor.frac,
            count=2,
            latency=1 + _READ_LATENCY,
            parameters=pushed(data.ArrayLayout(signed(ORDER_BITS), 4)),
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.phasor = phasor = self._phasor
        m.d.comb += phasor.phase.eq(delayed(m, (-self._angle(m))[1:], name="phase"))

        # `even` is high while the sums of g0 and g2 are in their registers; `odd` for g1 and g3.
        even = delayed(m, self.parameters.valid, self.settling - 4, reset=True, name="even")
        odd = delayed(m, even, 2, reset=True, name="odd")
        later, earlier = phasor.o, delayed(m, phasor.o, name="earlier")
        total = [delayed(m, earlier[part] + later[part], 2, name="total") for part in ("re", "im")]
        re, im = (delayed(m, earlier[part] - later[part], name=part) for part in ("re", "im"))
        turned = [delayed(m, part, name="turned") for part in (Mux(odd, -im, re), Mux(odd, re, im))]
        weights = Signal(data.ArrayLayout(complex_layout(phasor.o.re.shape().width), 2))
        for weight, parts in zip(weights, (total, turned), strict=True):
            m.d.comb += assign(
                weight, *(delayed(m, round_even(part, 1), name="weight") for part in parts)
            )

        write = delayed(m, even | odd, 2, reset=True, name="write")
        place = position(m, self._n, self.valid)
        slot = counter(m, self._slot_bits, self.valid & place.last, name="slot")
        # Both beats of a frame's first pair are even.
        parity = place.index[0] & place.index[1:].any()
        stored = ram(
            m,
            value=weights,
            write=write,
            write_address=counter(m, 1 + self._slot_bits, write, name="write_address"),
            read_address=delayed(m, Cat(parity, slot), name="read_address"),
            latency=_READ_LATENCY,
        )
        m.d.comb += [port.eq(weight) for port, weight in zip(self.o, stored, strict=True)]
        return m

    def _angle(self, m: Module) -> Value:
        """The angles of g0, g2, g1 and g3, on the four clocks after a push."""
        words, cut = self.parameters.payload, self._plan.cut
        bits = ORDER_BITS - cut
        angles = Signal(4 * bits, reset_less=True)
        busy = Signal()
        m.d.sync += busy.eq(
            self.parameters.valid | busy & ~delayed(m, self.parameters.valid, 3, reset=True)
        )
        with m.If(busy):
            m.d.sync += angles[:-bits].eq(angles[bits:])
        with m.Else():
            for place, k in enumerate((0, 2, 1, 3)):
                # Shifts and one sum: a product here would take a multiplier.
                rows = (words[k].shift_left(b) for b in range(3) if QUARTER_TURNS[k] >> b & 1)
                angle: Value = sum(rows)
                m.d.sync += angles.word_select(place, bits).eq(angle[cut:])
        return angles[:bits]
