"""The peak detector of the ``search`` core: the largest power in each transform, and where."""

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ....golden.fixed.arith.product import MULTIPLIER_BITS
from ....golden.fixed.cores.search.plan import SearchPlan
from ....golden.fixed.engine.butterfly import SERIAL_MULTIPLIER_BITS
from ...arith.products import multiply, multiply_latency
from ...arith.rounding import round_even
from ...core import payload_layout
from ...stream.counters import position
from ...stream.flow import Flow
from ...stream.placement import Placement
from ...stream.settings import FrameQueue, pushed
from ...targets.delays import delayed


def window_layout(plan: SearchPlan) -> data.StructLayout:
    """The positions ``low`` to ``high`` in which a peak is sought, and the flags of its result."""
    ends = dict.fromkeys(("low", "high"), signed(plan.log2n))
    return data.StructLayout({**ends, "last": 1, "short": 1, "refused": 1})


class Peak(wiring.Component):
    """Gives the position and the power re² + im² of the largest sample of each transformed frame.

    Each sample gets a key, which is compared as one unsigned number. From the top, it has a bit
    that says that the sample lies in the window, the power, and the index inverted. So the lowest
    position wins a tie, in whatever order the samples come.

    Args:
        plan: The core's plan.
        placement: Which lane and which beat carry each sample of a frame.
        valid_lead: Clocks from ``i.valid`` to its data.
        frames: The most windows that wait for their frames at one time.
        serial: Samples come two clocks apart or more, so one multiplier squares both parts. It is
            built of 16-bit multipliers, as an iCE40 has them.

    Ports:
        i: In, a ``Flow`` of whole frames, with ``plan.result_width`` bits in each part. It cannot
            be stalled.
        window: In, a stream of ``window_layout`` that is always ready. It takes one window for each
            frame, at any time before that frame.
        o: Out, a stream with the fields of ``plan.output``, which cannot be stalled. A frame's
            result comes ``latency`` clocks after its last ``i.valid``. A refused one is zero.
    """

    def __init__(
        self,
        plan: SearchPlan,
        placement: Placement,
        *,
        valid_lead: int,
        frames: int,
        serial: bool = False,
    ) -> None:
        self._plan, self._placement, self._frames = plan, placement, frames
        self._part = signed(plan.result_width - plan.dropped_bits)
        self._valid_lead, self._serial = valid_lead, serial
        self._multiplier_bits = SERIAL_MULTIPLIER_BITS if serial else MULTIPLIER_BITS
        squaring = multiply_latency(self._part, self._part, self._multiplier_bits)
        self._power_clock = valid_lead + 2 + squaring + serial
        self._tree_latency = 2 * len(placement.lanes)
        self.latency = self._power_clock + self._tree_latency + 2
        super().__init__(
            {
                "i": In(Flow(plan.result_width, placement.lane_count)),
                "window": pushed(window_layout(plan)),
                "o": Out(stream.Signature(payload_layout(plan.output), always_ready=True)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, result, beats = self._plan, self.o.payload, self._placement.beat_count
        m.submodules.windows = windows = FrameQueue(
            window_layout(plan), n=beats, frames=self._frames
        )
        wiring.connect(m, wiring.flipped(self.window), windows.i)
        m.d.comb += windows.valid.eq(delayed(m, self.i.valid, self._power_clock - 3, reset=True))
        window, beat = windows.current, delayed(m, windows.index, name="beat")
        keys = [self._key(m, lane, beat, window) for lane in range(len(self.i.data))]
        while len(keys) > 1:
            keys = [_larger(m, *keys[k : k + 2]) for k in range(0, len(keys), 2)]

        # From here on, `key` and `valid` are one clock behind `newer`.
        (newer,), wait = keys, 4 + self._tree_latency
        valid = delayed(m, windows.valid, wait, reset=True, name="valid")
        place, key = position(m, beats, valid), delayed(m, newer, name="key")
        best = Signal(len(key), reset_less=True)
        # A key must beat the best so far, which is the key before it if that was taken. Both
        # comparisons are made a clock early, so that no wide comparator lies in the feedback loop.
        over_best = delayed(m, newer > best, name="over_best")
        over_previous = delayed(m, newer > key, name="over_previous")
        take = Signal()
        larger = Mux(delayed(m, take, reset=True, name="took"), over_previous, over_best)
        m.d.comb += take.eq(valid & (place.first | larger))
        with m.If(take):
            m.d.sync += best.eq(key)

        flags = delayed(m, Cat(window.last, window.short, window.refused), wait, name="flags")
        m.d.comb += [
            self.o.valid.eq(delayed(m, valid & place.last, reset=True)),
            Cat(result.last, result.short, result.refused).eq(flags),
        ]
        with m.If(~result.refused):
            m.d.comb += [
                result.position.eq(_position(~best[: plan.log2n])),
                result.power.eq(best[plan.log2n : -1]),
            ]
        return m

    def _key(self, m: Module, lane: int, beat: Value, window: data.View) -> Value:
        """The key of one lane's sample, two clocks after ``beat`` and ``window``."""
        y, squares = self.i.data[lane], []
        parts = [y.re, y.im]
        if self._serial:
            arrived = delayed(m, self.i.valid, self._valid_lead, reset=True)
            parts = [Mux(arrived, y.re, delayed(m, y.im, name="im"))]
        for part in parts:
            rounded = round_even(part, self._plan.dropped_bits)[: self._part.width].as_signed()
            rounded = delayed(m, rounded, name="rounded")
            squares.append(multiply(m, rounded, rounded, self._multiplier_bits))
        if self._serial:
            squares.append(delayed(m, squares[0], name="square"))
        power = delayed(m, (squares[0] + squares[1])[: len(self.o.p.power)], name=f"power{lane}")

        index = self._placement.index(beat, lane)
        place = _position(index)
        ends = delayed(m, Cat(place >= window.low, place <= window.high), name=f"ends{lane}")
        inside = delayed(m, ends.all(), name=f"inside{lane}")
        return Cat(~self._placement.index(delayed(m, beat, 2), lane), power, inside)


def _position(index: Value) -> Value:
    """The centred position of an index."""
    return Cat(index[:-1], ~index[-1]).as_signed()


def _larger(m: Module, a: Value, b: Value) -> Value:
    """The larger of two keys, two clocks later."""
    a_wins = delayed(m, a > b, name="a_wins")
    return delayed(m, Mux(a_wins, delayed(m, a, name="a"), delayed(m, b, name="b")), name="larger")
