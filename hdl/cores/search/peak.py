"""The peak detector of the ``search`` core: the largest power in each transform, and where."""

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ....golden.fixed.arith.product import MULTIPLIER_BITS
from ....golden.fixed.cores.search.plan import SearchPlan
from ....golden.fixed.engine.butterfly import SERIAL_MULTIPLIER_BITS
from ...arith.products import multiply, multiply_latency
from ...arith.rounding import round_even
from ...core import payload_layout
from ...stream.counters import position
from ...stream.flow import WIDE_LANES, Flow
from ...stream.placement import Placement
from ...stream.settings import FrameQueue, pushed
from ...targets.delays import delayed

_Entry = tuple[Value, Value]
"""A key without its index, and the number of its lane among those that have been compared."""


def window_layout(plan: SearchPlan) -> data.StructLayout:
    """The positions ``low`` to ``high`` in which a peak is sought, and the flags of its result."""
    ends = dict.fromkeys(("low", "high"), signed(plan.log2n))
    return data.StructLayout({**ends, "last": 1, "short": 1, "refused": 1})


class Peak(wiring.Component):
    """Gives the position and the power re² + im² of the largest sample of each transformed frame.

    Each sample gets a key, which is compared as one unsigned number. From the top, it has a bit
    that says that the sample lies in the window, the power, and the index inverted. So the lowest
    position wins a tie, in whatever order the samples come. From ``WIDE_LANES`` on, a register
    follows each multiplier, and each comparison takes two clocks.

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
        self._spare = int(placement.lane_count >= WIDE_LANES)
        self._power_clock = valid_lead + 2 + squaring + serial + self._spare
        self._compare_clocks = 1 + self._spare
        self._tree_latency = (self._compare_clocks + 1) * len(placement.lanes)
        self.latency = self._power_clock + self._tree_latency + self._compare_clocks + 1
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
        wait = 3 + self._tree_latency + self._compare_clocks
        valid = delayed(m, windows.valid, wait, reset=True, name="valid")
        place = position(m, beats, valid)
        best = self._best_of_frame(m, self._best_of_beat(m, beat, window), valid, place.first)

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

    def _best_of_beat(self, m: Module, beat: Value, window: data.View) -> Value:
        """The largest key of the lanes, 2 + ``_tree_latency`` clocks after ``beat``."""
        lane_bits = sorted(self._placement.lanes)
        lanes = sorted(
            range(len(self.i.data)),
            key=lambda lane: sum(self._placement.lane_has(lane, bit) << bit for bit in lane_bits),
        )
        # The lanes are in the order of their indices, so the tree need not compare those.
        entries = [(self._rank(m, lane, beat, window), Cat()) for lane in lanes]
        while len(entries) > 1:
            pairs = zip(entries[::2], entries[1::2], strict=True)
            entries = [_winner(m, a, b, self._compare_clocks) for a, b in pairs]
        ((rank, number),) = entries
        late_beat = delayed(m, beat, 2 + self._tree_latency, name="beat")
        index = Placement(tuple(lane_bits), self._placement.beats).index(late_beat, number)
        return Cat(~index, rank)

    def _best_of_frame(self, m: Module, key: Value, valid: Value, first: Value) -> Value:
        """The largest key since ``first``. That and ``valid`` are ``_compare_clocks`` behind it.

        No comparator lies in the feedback loop. A key is compared with the best so far, and with
        each of the keys before it that may yet become the best. The last one taken decides.
        """
        clocks = self._compare_clocks
        best = Signal(len(key), reset_less=True)
        take = Signal()
        larger = _exceeds(m, key, best, clocks, name="over_best")
        for age in range(clocks, 0, -1):
            over = _exceeds(m, key, delayed(m, key, age, name="key"), clocks, name="over_previous")
            larger = Mux(delayed(m, take, age, reset=True, name="took"), over, larger)
        m.d.comb += take.eq(valid & (first | larger))
        late_key = delayed(m, key, clocks, name="key")
        with m.If(take):
            m.d.sync += best.eq(late_key)
        return best

    def _rank(self, m: Module, lane: int, beat: Value, window: data.View) -> Value:
        """One lane's key without its index, two clocks after ``beat`` and ``window``."""
        y, squares = self.i.data[lane], []
        parts = [y.re, y.im]
        if self._serial:
            arrived = delayed(m, self.i.valid, self._valid_lead, reset=True)
            parts = [Mux(arrived, y.re, delayed(m, y.im, name="im"))]
        for part in parts:
            rounded = round_even(part, self._plan.dropped_bits)[: self._part.width].as_signed()
            rounded = delayed(m, rounded, name="rounded")
            square = multiply(m, rounded, rounded, self._multiplier_bits)
            squares.append(delayed(m, square, self._spare, name="square"))
        if self._serial:
            squares.append(delayed(m, squares[0], name="square"))
        power = delayed(m, (squares[0] + squares[1])[: len(self.o.p.power)], name=f"power{lane}")

        index = self._placement.index(beat, lane)
        place = _position(index)
        beyond = Cat((place - window.low)[-1], (window.high - place)[-1])
        beyond = delayed(m, beyond, name=f"beyond{lane}")
        return Cat(power, delayed(m, ~beyond.any(), name=f"inside{lane}"))


def _position(index: Value) -> Value:
    """The centred position of an index."""
    return Cat(index[:-1], ~index[-1]).as_signed()


def _exceeds(m: Module, a: Value, b: Value, clocks: int, *, name: str) -> Value:
    """Whether a > b, ``clocks`` later. Each clock takes a slice of the words, from the lowest.

    It is the borrow of b − a. For ``>``, Yosys may put a test of equality behind the carry chain.
    """
    size, borrow = -(-len(a) // clocks), Const(0, 1)
    for k in range(clocks):
        x, y = (delayed(m, word[k * size : (k + 1) * size], k, name=name) for word in (a, b))
        borrow = delayed(m, (Cat(Const(0, 1), y) - Cat(borrow, x))[-1], name=name)
    return borrow


def _winner(m: Module, a: _Entry, b: _Entry, clocks: int) -> _Entry:
    """The entry of higher rank, or else ``a``, ``clocks`` + 1 later. Its number gains a top bit."""
    b_wins = _exceeds(m, b[0], a[0], clocks, name="b_wins")
    a_late, b_late = (delayed(m, Cat(entry), clocks, name="entry") for entry in (a, b))
    winner = delayed(m, Cat(Mux(b_wins, b_late, a_late), b_wins), name="winner")
    return winner[: len(a[0])], winner[len(a[0]) :]
