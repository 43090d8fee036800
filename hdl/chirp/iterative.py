# amaranth: UnusedElaboratable=no
"""Slow arithmetic for settings that change once a frame: CORDIC and division.

Each unit has streams ``i`` and ``o``. Whatever is in a payload's ``tag`` passes through with it.
"""

from amaranth import Array, Cat, Const, Module, Signal, Value, signed
from amaranth.hdl import ShapeLike
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden.fixed.chirp.order import ORDER_BITS, ORDER_FRAC, CordicPlan
from ..arith.adders import add, inverted
from ..stream.delays import delayed

_HANDOVER = 2
"""Clocks that a unit spends taking a job and giving its result."""


class _Iterative(wiring.Component):
    """Takes a job, works for ``clocks``, and holds the result until it is taken."""

    def __init__(self, i: data.Layout, o: data.Layout, clocks: int) -> None:
        self.latency = clocks + 1
        super().__init__({"i": In(stream.Signature(i)), "o": Out(stream.Signature(o))})

    def _control(self, m: Module, finishing: Value) -> tuple[Signal, Signal]:
        """Returns ``idle``, during which the job is loaded on every clock, and ``busy``."""
        idle = Signal(init=1)
        busy = Signal()
        done = Signal()
        m.d.comb += [self.i.ready.eq(idle), self.o.valid.eq(done)]
        with m.If(idle & self.i.valid):
            m.d.sync += [idle.eq(0), busy.eq(1)]
        with m.If(busy & finishing):
            m.d.sync += [busy.eq(0), done.eq(1)]
        with m.If(done & self.o.ready):
            m.d.sync += [done.eq(0), idle.eq(1)]
        return idle, busy


class _CordicSteps(_Iterative):
    """A run of iterations, each of three clocks: coarse shift, fine shift, add."""

    CLOCKS = 3

    def __init__(self, plan: CordicPlan, steps: range, tag: ShapeLike) -> None:
        self._plan, self._steps = plan, steps
        word = signed(plan.frac + 2)
        state = data.StructLayout({"x": word, "y": word, "z": word, "tag": tag})
        super().__init__(state, state, self.CLOCKS * len(steps))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        steps = self._steps
        state = Signal(self.o.payload.shape(), reset_less=True)
        step = Signal(range(max(len(steps), 5)), reset_less=True)
        turn = Signal(self.CLOCKS)
        final = delayed(m, step == len(steps) - 1, name="final")
        idle, _ = self._control(m, turn[-1] & final)
        m.d.sync += turn.eq(Cat(idle & self.i.valid | turn[-1] & ~final, turn[:-1]))

        def shifted(value: Value) -> Value:
            coarse = value.shift_right(steps.start) >> step[2:].shift_left(2)
            return delayed(m, coarse, name="coarse") >> step[:2]

        angles = Array(Const(self._plan.angles[k], len(state.z)) for k in steps)
        angle = delayed(m, angles[step].as_signed(), name="angle")
        negative = delayed(m, state.z[-1], name="negative")
        changes = {
            "x": (shifted(state.y), ~negative),
            "y": (shifted(state.x), negative),
            "z": (angle, ~negative),
        }
        operands = {
            name: (delayed(m, inverted(change, minus), name=f"{name}_change"), delayed(m, minus))
            for name, (change, minus) in changes.items()
        }
        with m.If(idle):
            m.d.sync += [state.eq(self.i.payload), step.eq(0)]
        with m.Elif(turn[-1]):
            m.d.sync += [state[name].eq(add(state[name], *operands[name])) for name in operands]
            with m.If(~final):
                m.d.sync += step.eq(step + 1)
        m.d.comb += self.o.payload.eq(state)
        return m


class Cordic(wiring.Component):
    """Cosine and sine of an ``order`` in [−1, 1], at least once every ``interval`` clocks.

    The iterations are shared among as many units in series as that rate needs. The latency is
    three clocks an iteration and one a unit.
    """

    def __init__(self, plan: CordicPlan, *, interval: int, tag: ShapeLike = 0) -> None:
        self._plan = plan
        count = len(plan.angles)
        units = -(-count // ((interval - _HANDOVER) // _CordicSteps.CLOCKS))
        self._units = [
            _CordicSteps(plan, range(count * k // units, count * (k + 1) // units), tag)
            for k in range(units)
        ]
        self.latency = sum(unit.latency for unit in self._units)
        word = signed(plan.frac + 2)
        job = data.StructLayout({"order": signed(ORDER_BITS), "tag": tag})
        result = data.StructLayout({"cos": word, "sin": word, "tag": tag})
        super().__init__({"i": In(stream.Signature(job)), "o": Out(stream.Signature(result))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        for k, unit in enumerate(self._units):
            m.submodules[f"steps{k}"] = unit
            if k:
                wiring.connect(m, self._units[k - 1].o, unit.i)
        first, last = self._units[0].i, self._units[-1].o
        m.d.comb += [
            first.valid.eq(self.i.valid),
            self.i.ready.eq(first.ready),
            first.p.x.eq(self._plan.start),
            first.p.z.eq(self.i.p.order.shift_left(self._plan.frac - ORDER_FRAC)),
            first.p.tag.eq(self.i.p.tag),
            self.o.valid.eq(last.valid),
            last.ready.eq(self.o.ready),
            self.o.p.cos.eq(last.p.x),
            self.o.p.sin.eq(last.p.y),
            self.o.p.tag.eq(last.p.tag),
        ]
        return m


class Divider(_Iterative):
    """The model's ``divide``, for signed operands of ``bits`` bits. The latency is ``frac`` + 2."""

    _SPARE_BITS = 4
    """If the quotient is a few LSBs out of range, the remainder outgrows the denominator."""

    def __init__(self, *, bits: int, frac: int, tag: ShapeLike = 0) -> None:
        self._frac = frac
        job = {"numerator": signed(bits), "denominator": signed(bits), "tag": tag}
        result = {"quotient": signed(frac + 1), "tag": tag}
        super().__init__(data.StructLayout(job), data.StructLayout(result), frac + 1)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        job = Signal(self.i.payload.shape(), reset_less=True)
        remainder = Signal(signed(len(job.numerator) + self._SPARE_BITS), reset_less=True)
        # The digits push a marker along, which ends the division when it reaches the top.
        digits = Signal(self._frac + 1, reset_less=True)
        idle, busy = self._control(m, digits[-1])
        digit = ~remainder[-1]
        with m.If(idle):
            m.d.sync += [job.eq(self.i.payload), remainder.eq(self.i.p.numerator), digits.eq(1)]
        with m.Elif(busy):
            m.d.sync += [
                remainder.eq(add(remainder.shift_left(1), inverted(job.denominator, digit), digit)),
                digits.eq(Cat(digit, digits)),
            ]
        m.d.comb += [self.o.p.quotient.eq(Cat(digits[:-1], ~digits[-1])), self.o.p.tag.eq(job.tag)]
        return m
