# amaranth: UnusedElaboratable=no
"""CORDIC in its two modes: rotating by a given angle, and vectoring to find one."""

from amaranth import Array, Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.hdl import ShapeLike
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden.fixed.arith.cordic import RotatingPlan, VectoringPlan
from ...golden.fixed.arith.latency import CORDIC_STEP_CLOCKS, cordic_clocks, cordic_runs
from ..targets.delays import delayed
from .adders import add, inverted
from .complex import complex_layout
from .iterative import IterativeUnit


class _CordicSteps(IterativeUnit):
    """A run of iterations, each of three clocks: coarse shift, fine shift, add.

    The adders lie directly between registers. So a job has no multiplexer into the state: one
    clock before the iterations adds it to zero.
    """

    def __init__(self, plan: RotatingPlan, steps: range, tag: ShapeLike) -> None:
        self._plan, self._steps = plan, steps
        word = signed(plan.frac + 2)
        state = data.StructLayout({"x": word, "y": word, "z": word, "tag": tag})
        super().__init__(state, state, cordic_clocks(len(steps)))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        steps = self._steps
        state = Signal(self.o.payload.shape(), reset_less=True)
        step = Signal(range(max(len(steps), 5)), reset_less=True)
        turn = Signal(CORDIC_STEP_CLOCKS)
        final = delayed(m, step == len(steps) - 1, name="final")
        idle, _ = self._control(m, turn[-1] & final)
        loading = delayed(m, idle & self.i.valid, reset=True, name="loading")
        adding = delayed(m, idle & self.i.valid | turn[-2], reset=True, name="adding")
        m.d.sync += turn.eq(Cat(loading | turn[-1] & ~final, turn[:-1]))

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
        for name, (change, minus) in changes.items():
            operand = Mux(idle, self.i.payload[name], inverted(change, minus))
            operand = delayed(m, operand, name=f"{name}_change")
            carry = delayed(m, minus & ~idle, name=f"{name}_carry")
            with m.If(idle):
                m.d.sync += state[name].eq(0)
            with m.Elif(adding):
                m.d.sync += state[name].eq(add(state[name], operand, carry))
        with m.If(idle):
            m.d.sync += [state.tag.eq(self.i.p.tag), step.eq(0)]
        with m.Elif(turn[-1] & ~final):
            m.d.sync += step.eq(step + 1)
        m.d.comb += self.o.payload.eq(state)
        return m


class RotatingCordic(wiring.Component):
    """Cosine and sine of an ``angle`` in quarter turns, at least once every ``interval`` clocks.

    The iterations are shared among as many units in series as that rate needs. The latency is
    three clocks an iteration and two a unit.
    """

    def __init__(self, plan: RotatingPlan, *, interval: int, tag: ShapeLike = 0) -> None:
        self._plan = plan
        self._units = [_CordicSteps(plan, steps, tag) for steps in cordic_runs(plan, interval)]
        self.latency = sum(unit.latency for unit in self._units)
        self.interval = max(unit.interval for unit in self._units)
        word = signed(plan.frac + 2)
        job = data.StructLayout({"angle": signed(plan.angle_frac + 2), "tag": tag})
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
            first.p.z.eq(self.i.p.angle.shift_left(self._plan.frac - self._plan.angle_frac)),
            first.p.tag.eq(self.i.p.tag),
            self.o.valid.eq(last.valid),
            last.ready.eq(self.o.ready),
            self.o.p.cos.eq(last.p.x),
            self.o.p.sin.eq(last.p.y),
            self.o.p.tag.eq(last.p.tag),
        ]
        return m


class VectoringCordic(wiring.Component):
    """The ``magnitude`` and ``phase`` of ``i``, one each clock, ``latency`` clocks later."""

    def __init__(self, plan: VectoringPlan) -> None:
        self._plan, self.latency = plan, 1 + plan.steps
        super().__init__(
            {
                "i": In(complex_layout(plan.bits)),
                "magnitude": Out(plan.magnitude_bits),
                "phase": Out(plan.phase_bits),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, left = self._plan, self.i.re[-1]

        def register(value: Value, name: str) -> Signal:
            word = Signal(signed(plan.magnitude_bits + 1), name=name, reset_less=True)
            m.d.sync += word.eq(value)
            return word

        x = register(inverted(self.i.re.shift_left(plan.guard), left), "x0")
        y = register(inverted(self.i.im.shift_left(plan.guard), left), "y0")
        phase = delayed(m, left, name="left").shift_left(max(plan.phase_bits - 1, 0))
        for step in range(plan.steps):
            below = y[-1]
            x, y = (
                register(add(x, inverted(y.shift_right(step), below), below), f"x{step + 1}"),
                register(add(y, inverted(x.shift_right(step), ~below), ~below), f"y{step + 1}"),
            )
            if plan.phase_bits:
                turned = phase + Mux(below, -plan.angle(step), plan.angle(step))
                phase = delayed(m, turned[: plan.phase_bits], name=f"phase{step + 1}")
        m.d.comb += [self.magnitude.eq(x), self.phase.eq(phase)]
        return m
