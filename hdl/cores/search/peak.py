"""The back of the search core: the largest power in each frame of a flow, and its position."""

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ....golden.fixed.cores.search import SearchPlan
from ...arith.products import multiply, multiply_latency
from ...arith.rounding import round_even
from ...core import payload_layout
from ...stream.counters import position
from ...stream.delays import delayed
from ...stream.flow import Flow
from ...stream.settings import FrameQueue, pushed


def window_layout(plan: SearchPlan) -> data.StructLayout:
    """The positions in which a frame's peak is sought, and the flags that its result carries."""
    ends = dict.fromkeys(("low", "high"), signed(plan.log2n))
    return data.StructLayout({**ends, "last": 1, "short": 1, "refused": 1})


class Peak(wiring.Component):
    """Gives one result for each frame on ``i``, ``latency`` clocks after its last ``valid``.

    ``window`` takes a value for each of up to ``frames`` frames that are on their way.
    """

    def __init__(self, plan: SearchPlan, *, valid_lead: int, frames: int) -> None:
        self._plan, self._valid_lead, self._frames = plan, valid_lead, frames
        self._part = signed(plan.result_width - plan.dropped_bits)
        self._power_latency = 2 + multiply_latency(self._part, self._part)
        self.latency = valid_lead + self._power_latency + 2
        super().__init__(
            {
                "i": In(Flow(plan.result_width)),
                "window": pushed(window_layout(plan)),
                "o": Out(stream.Signature(payload_layout(plan.output), always_ready=True)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, result = self._plan, self.o.payload
        m.submodules.windows = windows = FrameQueue(
            window_layout(plan), n=plan.n, frames=self._frames
        )
        wiring.connect(m, wiring.flipped(self.window), windows.i)
        m.d.comb += windows.valid.eq(delayed(m, self.i.valid, self.latency - 3, reset=True))
        place = delayed(m, Cat(windows.index[:-1], ~windows.index[-1]).as_signed(), name="place")
        window, newer = windows.current, self._power(m)

        # From here on, `power` and its flags are one clock behind `newer`.
        valid = delayed(m, windows.valid, 2, reset=True, name="valid")
        inside = delayed(m, Cat(place >= window.low, place <= window.high), name="inside").all()
        opens = delayed(m, place == window.low, name="opens")
        power, power_place = delayed(m, newer, name="power"), delayed(m, place, name="place")
        best = Signal.like(power)
        best_place = Signal(signed(plan.log2n), reset_less=True)
        # Both comparisons that may be needed are made a clock early, so none lies in the loop.
        over_best = delayed(m, newer > best, name="over_best")
        over_previous = delayed(m, newer > power, name="over_previous")
        take = Signal()
        larger = Mux(delayed(m, take, reset=True, name="took"), over_previous, over_best)
        m.d.comb += take.eq(valid & (opens | inside & larger))
        with m.If(take):
            m.d.sync += [best.eq(power), best_place.eq(power_place)]

        flags = delayed(m, Cat(window.last, window.short, window.refused), 2, name="flags")
        m.d.comb += [
            self.o.valid.eq(delayed(m, valid & position(m, plan.n, valid).last, reset=True)),
            Cat(result.last, result.short, result.refused).eq(flags),
        ]
        with m.If(~result.refused):
            m.d.comb += [result.position.eq(best_place), result.power.eq(best)]
        return m

    def _power(self, m: Module) -> Value:
        (y,), squares = self.i.data, []
        for part in (y.re, y.im):
            rounded = round_even(part, self._plan.dropped_bits)[: self._part.width].as_signed()
            rounded = delayed(m, rounded, name="rounded")
            squares.append(multiply(m, rounded, rounded))
        return delayed(m, (squares[0] + squares[1])[: len(self.o.p.power)], name="newer")
