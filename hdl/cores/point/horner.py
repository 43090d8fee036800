"""The Horner unit of the ``point`` core, which sums a pass's terms into one output sample."""

from amaranth import Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ....golden.fixed.cores.point.horner import LANES, PHASOR_GUARD, HornerPlan
from ...arith.complex import assign, complex_layout
from ...arith.rotator import Rotator
from ...arith.rounding import round_even
from ...chirp.phasor import Phasor
from ...engine.base import FLAGS
from ...engine.phases import chirp_phase
from ...engine.scalars import scalar_layout
from ...targets.delays import delayed

_PARTS = ("re", "im")


class Horner(wiring.Component):
    """Sums the terms of a pass, each turned by a linear phase, by Horner's rule.

    Terms ``LANES`` apart form a short chain, h ← h·z + term, on the rotator ``loop``. The rotator
    ``restart`` turns each finished chain by the exact phase of its last term, for the total.

    Ports:
        load: High between passes. ``registers`` must hold on its last clock and the one before.
        registers: The phase of the first term, and the step from one term to the next.
        valid: Announces a term, ``valid_lead`` clocks before it is on ``i``.
        last: With ``valid``: the pass ends.
        plain: Throughout a pass: sum with no chains, and keep the sum instead of giving it out.
            Only such a pass may have gaps.
        recall: Throughout a pass of one beat: give the kept sum, or zero for a refused query.
        flags: Throughout a pass: the flags of its result.
        o: One beat for each pass that is not ``plain``. It cannot be stalled.
    """

    REGISTERS = ("start", "slope")

    def __init__(self, plan: HornerPlan, layout: data.StructLayout, *, valid_lead: int) -> None:
        self._plan, self._valid_lead = plan, valid_lead
        super().__init__(
            {
                **{name: In(1) for name in ("load", "valid", "last", "plain", "recall")},
                "flags": In(FLAGS),
                "registers": In(scalar_layout(plan.scalar_frac, self.REGISTERS)),
                "i": In(complex_layout(plan.word.bits)),
                "o": Out(stream.Signature(layout, always_ready=True)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, valid_lead = self._plan, self._valid_lead
        m.submodules.loop = loop = Rotator(plan.rotator)
        m.submodules.restart = restart = Rotator(plan.rotator)

        # From here on, `valid` and what goes with it are one clock late.
        valid = delayed(m, self.valid, reset=True)
        index = Signal(exact_log2(LANES * plan.depth), reset_less=True)
        with m.If(self.load):
            m.d.sync += index.eq(0)
        with m.Elif(valid):
            m.d.sync += index.eq(index + 1)
        row = index[exact_log2(LANES) :]
        # A row is one term of each chain. The first row opens the chains, and the last closes them.
        opens, closes = self.plain | (row == 0), self.plain | row.all()

        chain = Signal(loop.x.shape(), reset_less=True)
        feed_back = delayed(m, ~opens, valid_lead - 1, name="feed_back")
        m.d.sync += assign(chain, *(self.i[k] + Mux(feed_back, loop.o[k], 0) for k in _PARTS))
        m.d.comb += loop.x.eq(delayed(m, chain, LANES - 1 - loop.latency))

        # One phasor gives the phases of the last row of each chain, and z during the others.
        factor, ready = self._factor(m, valid, closes)
        z = Signal(factor.shape(), reset_less=True)
        with m.If(delayed(m, valid & ~closes, ready, reset=True)):
            m.d.sync += z.eq(factor)
        m.d.comb += [
            loop.coefficient.eq(z),
            restart.x.eq(delayed(m, chain, ready - valid_lead)),
            restart.coefficient.eq(factor),
        ]
        self._total(
            m,
            restart.o,
            delayed(m, valid & closes, ready + restart.latency, reset=True),
            1 + ready + restart.latency,
        )
        return m

    def _factor(self, m: Module, valid: Value, closes: Value) -> tuple[data.View, int]:
        """The phasor's output for each beat, and the clocks by which it follows ``valid``.

        It is delayed so that it comes no sooner than the beat's term is in its chain.
        """
        phases, (start, slope) = self._plan.phases, (self.registers[k] for k in self.REGISTERS)
        m.submodules.phasor = phasor = Phasor(phases.phasor)
        wait = max(0, self._valid_lead - phasor.latency - 2)
        phase = chirp_phase(
            m,
            phases,
            (start, slope, Const(0, signed(1))),
            load=self.load,
            step=delayed(m, valid, wait, reset=True),
        )
        stride = Signal(len(phase), reset_less=True)
        with m.If(self.load):
            back = (1 << phases.drop - 1) - slope.shift_left(exact_log2(LANES * phases.n))
            m.d.sync += stride.eq(back.shift_right(phases.drop))
        phase = Mux(delayed(m, closes, wait, name="closes"), phase, stride)
        m.d.comb += phasor.phase.eq(delayed(m, phase, name="phase"))
        factor = Signal(complex_layout(self._plan.frac + 2), reset_less=True)
        m.d.sync += assign(factor, *(round_even(phasor.o[k], PHASOR_GUARD) for k in _PARTS))
        return factor, wait + phasor.latency + 2

    def _total(self, m: Module, term: data.View, adding: Value, clocks: int) -> None:
        """Adds up the terms, which come ``clocks`` after their beats on ``valid``."""
        result, drop = self.o.payload, self._plan.drop
        ended = delayed(m, self.valid & self.last, clocks + 1, reset=True, name="ended")
        total = Signal(complex_layout(len(result.re) + drop))
        with m.If(ended):
            m.d.sync += total.eq(0)
        with m.Elif(adding):
            m.d.sync += assign(total, *(total[k] + term[k] for k in _PARTS))

        rounded = Signal(complex_layout(len(result.re)), reset_less=True)
        kept = Signal(complex_layout(len(result.re)), reset_less=True)
        m.d.sync += assign(rounded, *(round_even(total[k], drop) for k in _PARTS))
        ended = delayed(m, ended, reset=True)
        plain, recall, flags = (
            delayed(m, each, clocks + 2) for each in (self.plain, self.recall, self.flags)
        )
        with m.If(ended & plain):
            m.d.sync += kept.eq(rounded)
        beat = Signal(result.shape(), reset_less=True)
        m.d.sync += [
            *(beat[k].eq(Mux(recall, Mux(flags.refused, 0, kept[k]), rounded[k])) for k in _PARTS),
            *(beat[name].eq(flags[name]) for name, _ in FLAGS),
        ]
        m.d.comb += [result.eq(beat), self.o.valid.eq(delayed(m, ended & ~plain, reset=True))]
