# amaranth: UnusedElaboratable=no
"""The cells around each sample: the sum of the noise cells, and whether the sample is a peak."""

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ....golden.fixed.cores.compress.detector import DetectorPlan
from ...stream.counters import counter
from ...targets.delays import delayed
from ...targets.memories import ram

_READ_LATENCY = 2


class NoiseCells(wiring.Component):
    """Slides the detector's window along a stream of logarithms, in three delay lines.

    With G samples in the guard, the newest sample is 5G ahead of the one that is judged::

        newest ── 4G ── leaving ── G ── centre
           └── change of the leading sum ── 6G + 1 ── change of the trailing sum

    After ``last``, the window slides on by itself for 5G steps, over samples that do not count.

    Args:
        interval: The fewest clocks from one sample to the next.

    Ports:
        valid, last: A sample, and the end of its stream. The next stream waits for ``o_last``.
        power: That sample's logarithm, ``VALID_LEAD`` clocks later.
        o_valid, o_last: The sample of 5G steps ago, ``latency`` clocks after each step.
        centre, total, count, peak: With those: its logarithm, the sum over its noise cells, their
            number, and whether it is the earliest of the largest within the guard.
    """

    VALID_LEAD = 2
    latency = 1 + _READ_LATENCY + 4

    def __init__(self, plan: DetectorPlan, *, interval: int) -> None:
        self._plan, self._interval = plan, interval
        count_bits = (2 * plan.span).bit_length()
        super().__init__(
            {
                "valid": In(1),
                "last": In(1),
                "power": In(plan.log_bits),
                "o_valid": Out(1),
                "o_last": Out(1),
                "centre": Out(plan.log_bits),
                "total": Out(plan.log_bits + count_bits),
                "count": Out(count_bits),
                "peak": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, bits = self._plan, self._plan.log_bits
        step, closing = self._steps(m)
        restart = delayed(m, self.o_last, reset=True, name="restart")
        trailing_lag = plan.reach + plan.guard + 1
        has_leaving, has_centre, has_trailing = _ages(
            m, step, restart, [plan.span, plan.reach, trailing_lag]
        )
        # `at[k]` is the step, k clocks after its sample is in `newest`.
        at = [delayed(m, step, _READ_LATENCY + k, reset=True, name="step") for k in range(4)]
        early = delayed(m, step, reset=True, name="step")

        real = delayed(m, self.valid, self.VALID_LEAD, reset=True, name="real")
        value = Mux(real, Cat(self.power, 1), 0)
        newest, entering = two_clocks(m, value, early, interval=self._interval, name="newest")
        leaving = _delay_line(m, newest, plan.span, read=step, write=at[0], name="leading")
        known = delayed(m, has_leaving, _READ_LATENCY, name="has_leaving")
        leaving = delayed(m, Mux(known, leaving, 0), name="leaving")

        # A survivor is marked when `newest` is G past it. Each pass through the line adds G.
        marks = Signal(4)
        survivor = self._survivor(m, newest[:bits], at[0], restart)
        value = Cat(leaving[:bits], survivor, marks[:-1])
        word = _delay_line(m, value, plan.guard, read=early, write=at[1], name="guard")
        centre = word[:bits]
        m.d.comb += marks.eq(word[bits:])
        peak = marks[3] & _beats_earlier(m, centre, at[1], start=marks[2])

        change = Signal(
            data.StructLayout({"total": signed(bits + 1), "count": signed(2)}), reset_less=True
        )
        m.d.sync += [
            change.total.eq(entering[:bits] - leaving[:bits]),
            change.count.eq(entering[bits] - leaving[bits]),
        ]
        earlier = _delay_line(m, change, trailing_lag, read=at[0], write=at[2], name="trailing")
        known = delayed(m, has_trailing, _READ_LATENCY + 2, name="has_trailing")
        for name, sum_ in (("total", self.total), ("count", self.count)):
            both = delayed(m, change[name] + Mux(known, earlier[name], 0), name=f"{name}_change")
            with m.If(restart):
                m.d.sync += sum_.eq(0)
            with m.Elif(at[3]):
                m.d.sync += sum_.eq(sum_ + both)

        # The delay line holds its word until the next step, which saves registers.
        wait = max(0, 3 - (self._interval - 1))
        m.d.comb += [
            self.o_valid.eq(delayed(m, step & has_centre, self.latency - 1, reset=True)),
            self.o_last.eq(delayed(m, closing, self.latency - 1, reset=True, name="closing")),
            self.centre.eq(delayed(m, centre, wait, name="centre")),
            self.peak.eq(delayed(m, peak, 3, name="peak")),
        ]
        return m

    def _steps(self, m: Module) -> tuple[Value, Value]:
        """A clock after each sample, and each of the steps that follow ``last``; the last step."""
        reach, interval = self._plan.reach, self._interval
        flushing = Signal()
        extra = Signal()
        left = Signal(range(-1, reach), init=reach - 2)
        pause = Signal(range(-1, interval), init=interval - 2)
        m.d.comb += extra.eq(flushing & pause[-1])
        m.d.sync += pause.eq(Mux(flushing & ~pause[-1], pause - 1, interval - 2))
        with m.If(self.valid & self.last):
            m.d.sync += [flushing.eq(1), left.eq(reach - 2)]
        with m.Elif(extra):
            m.d.sync += [flushing.eq(~left[-1]), left.eq(left - 1)]
        step = delayed(m, self.valid | extra, reset=True, name="step")
        return step, delayed(m, extra & left[-1], reset=True, name="closing")

    def _survivor(self, m: Module, power: Value, step: Value, restart: Value) -> Value:
        """A clock after a step: the sample G before is a candidate, and none has beaten it.

        A larger sample takes a candidate's place, as does the one after a survivor. So every peak
        survives, and survivors are more than G apart.
        """
        guard = self._plan.guard
        best = Signal(len(power), reset_less=True)
        vacant = Signal(init=1)
        left = Signal(range(-1, guard), reset_less=True)
        replaced = vacant | (power > best)
        with m.If(restart):
            m.d.sync += vacant.eq(1)
        with m.Elif(step):
            m.d.sync += [
                vacant.eq(~replaced & left[-1]),
                left.eq(Mux(replaced, guard - 2, left - 1)),
            ]
        with m.If(step & replaced):
            m.d.sync += best.eq(power)
        return vacant


def two_clocks(
    m: Module, value: Value, valid: Value, *, interval: int, name: str
) -> tuple[Value, Value]:
    """``value``, one and two clocks after ``valid``. If there is time, one register gives both."""
    if interval == 1:
        first = delayed(m, value, name=name)
        return first, delayed(m, first)
    held = Signal(value.shape(), name=name, reset_less=True)
    with m.If(valid):
        m.d.sync += held.eq(value)
    return held, held


def _beats_earlier(m: Module, power: Value, step: Value, *, start: Value) -> Value:
    """Whether ``power`` is over that of every step from the latest ``start`` on."""
    largest = Signal(len(power), reset_less=True)
    larger = power > largest
    with m.If(step & (start | larger)):
        m.d.sync += largest.eq(power)
    return larger


def _ages(m: Module, step: Value, restart: Value, ages: list[int]) -> list[Signal]:
    """For each of ``ages``, whether the stream has had that many steps."""
    age = Signal(range(max(ages)))
    flags = [Signal(name=f"past_{each}") for each in ages]
    with m.If(restart):
        m.d.sync += [age.eq(0), Cat(flags).eq(0)]
    with m.Elif(step):
        m.d.sync += age.eq(age + 1)
        m.d.sync += [
            flag.eq(flag | (age == each - 1)) for flag, each in zip(flags, ages, strict=True)
        ]
    return flags


def _delay_line(
    m: Module, value: Value, steps: int, *, read: Value, write: Value, name: str
) -> Value:
    """Two clocks after each ``read``, and until the next: the value written ``steps`` before."""
    bits = steps.bit_length()
    read_address = Signal(bits, init=(1 << bits) - steps, name=f"{name}_read_address")
    with m.If(read):
        m.d.sync += read_address.eq(read_address + 1)
    return ram(
        m,
        value=value,
        write=write,
        write_address=counter(m, bits, write, name=f"{name}_write_address"),
        read=read,
        read_address=read_address,
        latency=_READ_LATENCY,
        name=name,
    )
