"""The noise level tracker. :class:`frftgen.golden.excise_trackers.NoiseTracker` explains it."""

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....golden.excise_trackers import NoiseTracker as Spec
from ...stream.counters import position
from ...targets.delays import delayed
from .delay_lines import clock_delay


class NoiseTracker(wiring.Component):
    """Follows the noise level in the bins of two lanes, which come in groups of 16 with no gaps.

    A group is looked through once before it is counted, so that even the first has an estimate.
    Counted from its first beat:

    ======  ======================================================================
    Clock   What happens
    ======  ======================================================================
    0–15    Its lowest level is found, and whether either lane is silent
    17      ``estimate`` is set: from that lowest level after silence, else as tracked
    18–33   Its levels come out, and those below ``estimate`` are counted
    26      The step from the group before is added to the tracked level
    37      Its own step is known
    ======  ======================================================================

    Args:
        bits: In a level.
        floor: The estimate is pushed up while it is no higher than this.

    Ports:
        valid, i: The levels of each lane's bins.
        opening, padded: Read ``latency`` − 1 clocks after a group's first beat. The group is a
            stream's first, or its frame was filled with zeros.
        o, estimate: The same levels and their group's estimate, ``latency`` clocks later.
    """

    latency = Spec.GROUP + 2

    def __init__(self, bits: int, floor: int) -> None:
        self._floor = floor
        super().__init__(
            {
                "valid": In(1),
                "i": In(bits).array(2),
                "opening": In(1),
                "padded": In(1),
                "o": Out(bits).array(2),
                "estimate": Out(bits + 1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.d.comb += Cat(self.o).eq(clock_delay(m, Cat(self.i), self.latency, name="levels"))
        first = position(m, Spec.GROUP, self.valid).first
        start_level, heard = self._survey(m, first)

        start = delayed(m, self.valid & first, self.latency - 1, reset=True, name="start")
        tracked = Signal(len(self.estimate) + Spec.FRACTION_BITS)
        lost = Signal(init=1)
        counted = Signal()
        step = self._step(m, delayed(m, start, 2, reset=True), lost, counted)
        stepping = delayed(m, start, Spec.GROUP // 2 + 1, reset=True, name="stepping")
        with m.If(start):
            m.d.sync += [lost.eq(~heard.all()), counted.eq(heard.all() & ~self.padded)]
            m.d.sync += self.estimate.eq(tracked[Spec.FRACTION_BITS :])
            with m.If(lost & heard[0] | self.opening):
                m.d.sync += self.estimate.eq(start_level)
                m.d.sync += tracked.eq(start_level << Spec.FRACTION_BITS)
        with m.Elif(stepping):
            m.d.sync += tracked.eq(tracked + step)
        return m

    def _survey(self, m: Module, first: Value) -> tuple[Value, Value]:
        """The level to start from, and which lanes were not silent, two clocks after a group."""
        lowest = Signal.like(self.i[0], name="lowest", reset_less=True)
        heard = Signal(2, reset_less=True)
        m.d.sync += [
            lowest.eq(Mux(first | (self.i[0] < lowest), self.i[0], lowest)),
            heard.eq(Mux(first, 0, heard) | Cat(level.any() for level in self.i)),
        ]
        start_level = Mux(heard[0], lowest + Spec.START_MARGIN, 0)
        return delayed(m, start_level, name="start_level"), delayed(m, heard)

    def _step(self, m: Module, first: Value, lost: Value, counted: Value) -> Signal:
        """Count a group's bins. ``first`` is high one clock after its first is on ``o``."""
        above_floor = delayed(m, self.estimate > self._floor, name="above_floor")
        newer, older = (delayed(m, level < self.estimate, name="is_below") for level in self.o)
        below = Signal(range(2 * Spec.GROUP + 1), reset_less=True)
        pair = delayed(m, Mux(above_floor, Cat(newer ^ older, newer & older), 0), name="pair")
        first = delayed(m, first, reset=True)
        m.d.sync += below.eq(Mux(first, 0, below) + pair)

        shortfall = delayed(m, Spec.TARGET - below, name="shortfall")
        too_low = delayed(m, below < Spec.TARGET, name="too_low")
        too_high = delayed(m, below >= Spec.FAR_TOO_HIGH, name="too_high")
        # Both counts stop when their top bit is set.
        age = Signal(range(Spec.FAST_GROUPS + 1))
        low_for = Signal(range(Spec.LONGEST_PULSE + 1))
        step = Signal(signed(len(below) + Spec.FAST_SHIFT))
        lost, counted = (delayed(m, flag, 4) for flag in (lost, counted))
        with m.If(delayed(m, first, Spec.GROUP + 1, reset=True, name="done")):
            m.d.sync += step.eq(0)
            with m.If(lost):
                m.d.sync += [age.eq(0), low_for.eq(0)]
            with m.Elif(counted):
                fast = ~age[-1] | too_high | low_for[-1]
                m.d.sync += [
                    step.eq(Mux(fast, shortfall << Spec.FAST_SHIFT, shortfall)),
                    age.eq(age + ~age[-1]),
                    low_for.eq(Mux(too_low, low_for + ~low_for[-1], 0)),
                ]
        return step
