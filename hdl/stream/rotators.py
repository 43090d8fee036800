# amaranth: UnusedElaboratable=no
"""The stage that applies a source of coefficients to the lanes of a flow."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.fixed.arith.cordic_rotator import CordicRotatorPlan
from ...golden.fixed.arith.product import MULTIPLIER_BITS
from ...golden.fixed.arith.rotator import RotatorPlan
from ..arith.complex import assign, complex_layout
from ..arith.cordic_rotator import CordicRotator
from ..arith.rotator import Rotator
from ..arith.rounding import round_even
from ..targets.delay_lines import delay_line
from ..targets.delays import delayed
from .flow import WIDE_LANES, Block, Flow

_FAR_LATENCY = 7
"""A rotator of this latency has a register in the fabric on each side of its multipliers.

A core of several lanes covers much of a chip, and a multiplier may lie far from its adders.
"""

_COMPACT_LATENCY = 6
"""A rotator of this latency has that register only before its multipliers."""

_COMPACT_LANES = 8
"""With fewer lanes, a stage saves too few flip-flops to give up the register behind them."""


class CoefficientSource(wiring.Component):
    """The base class of the generators of twiddles and chirps that feed a ``RotatorStage``.

    Ports:
        valid: In, 1 bit. High for one clock for each beat.
        o: Out, ``count`` coefficients, ``latency`` clocks after each beat. Each is complex, with
            parts of ``frac`` + 2 bits of which ``frac`` are fraction bits. For CORDIC rotators,
            each is a phase of ``phase_bits``.
    """

    def __init__(
        self,
        *,
        frac: int = 0,
        phase_bits: int = 0,
        count: int,
        latency: int,
        **ports: wiring.Member,
    ) -> None:
        self.latency, shape = latency, phase_bits or complex_layout(frac + 2)
        super().__init__({"valid": In(1), "o": Out(shape).array(count), **ports})


@dataclass(frozen=True)
class RotatorLane:
    """An output lane: an input lane times one of the source's coefficients, or else times one."""

    plan: RotatorPlan | CordicRotatorPlan
    input: int = 0
    coefficient: int | None = 0


class RotatorStage(Block):
    """A complex rotator on each lane, fed by one source of coefficients.

    The source's latency must be within ``valid_lead``. A ``compact`` stage saves flip-flops: its
    rotators take their coefficients late if they have the time, and the lanes that have no rotator
    wait in LUT RAM, as they do in any stage from ``WIDE_LANES`` on. If it has many lanes of words
    wider than a multiplier, its rotators are also a clock shorter, unless it is ``scattered``: a
    stage whose multipliers tend to be placed far from its adders, as those of H(k) are. If its
    words fit a multiplier, a compact or wide stage gives its rotators a ``rounding_clock``.
    """

    def __init__(
        self,
        source: CoefficientSource,
        lanes: Sequence[RotatorLane],
        *,
        valid_lead: int,
        compact: bool = False,
        scattered: bool = False,
    ) -> None:
        self._lut_ram = compact or len(lanes) >= WIDE_LANES
        self._source, self._lanes, self._valid_lead = source, lanes, valid_lead
        split = any(lane.plan.word.bits > MULTIPLIER_BITS for lane in lanes)
        short = compact and split and not scattered and len(lanes) >= _COMPACT_LANES
        most = _COMPACT_LATENCY if short else _FAR_LATENCY
        late = compact and all(
            isinstance(lane.plan, RotatorPlan) and Rotator(lane.plan).latency < most
            for lane in lanes
        )
        rounding_clock = self._lut_ram and not split
        uses = Counter(lane.coefficient for lane in lanes)
        self._rotators = {
            k: CordicRotator(lane.plan)
            if isinstance(lane.plan, CordicRotatorPlan)
            else Rotator(
                lane.plan,
                shared=uses[lane.coefficient] > 1,
                late=late,
                rounding_clock=rounding_clock,
            )
            for k, lane in enumerate(lanes)
            if lane.coefficient is not None
        }
        least = _FAR_LATENCY + rounding_clock if len(lanes) > 1 and not short else 0
        super().__init__(
            Flow(max(lane.plan.word.bits for lane in lanes), 1 + max(lane.input for lane in lanes)),
            Flow(max(lane.plan.output.bits for lane in lanes), len(lanes)),
            latency=max(least, *(rotator.latency for rotator in self._rotators.values())),
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.source = source = self._source
        first = next(iter(self._rotators.values()))
        due = self._valid_lead + first.coefficient_delay
        m.d.comb += [
            source.valid.eq(delayed(m, self.i.valid, due - source.latency, reset=True)),
            self.o.valid.eq(delayed(m, self.i.valid, self.latency, reset=True)),
        ]
        for k, (lane, result) in enumerate(zip(self._lanes, self.o.data, strict=True)):
            x = self.i.data[lane.input]
            if lane.coefficient is None:
                parts = (round_even(part, lane.plan.drop) for part in (x.re, x.im))
                if self._lut_ram:
                    rounded = Signal(result.shape(), name=f"rounded{k}", reset_less=True)
                    m.d.sync += assign(rounded, *parts)
                    late = delay_line(m, rounded, self.latency - 1, lut_ram=True, name=f"lane{k}")
                    m.d.comb += result.eq(late)
                else:
                    m.d.comb += assign(result, *(delayed(m, part, self.latency) for part in parts))
                continue
            m.submodules[f"lane{k}"] = rotator = self._rotators[k]
            if isinstance(rotator, Rotator):
                rotator.latency = self.latency
            m.d.comb += assign(rotator.x, x.re, x.im)
            m.d.comb += rotator.coefficient.eq(source.o[lane.coefficient])
            m.d.comb += assign(result, rotator.o.re, rotator.o.im)
        return m


def lane_rotators(
    source: CoefficientSource,
    plans: Sequence[RotatorPlan | CordicRotatorPlan],
    *,
    valid_lead: int,
    compact: bool = False,
    scattered: bool = False,
) -> RotatorStage:
    """A rotator for each of the source's coefficients. The lanes take ``plans`` in turn."""
    lanes = [RotatorLane(plans[k % len(plans)], k, k) for k in range(len(source.o))]
    return RotatorStage(source, lanes, valid_lead=valid_lead, compact=compact, scattered=scattered)
