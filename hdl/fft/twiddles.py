# amaranth: UnusedElaboratable=no
"""The source of coefficients that depend on a sample's place in the frame alone."""

from collections.abc import Sequence

from amaranth import Cat, Const, Module, Mux, Value

from ...golden.fixed.fft.stages import TwiddlePlan
from ...golden.fixed.fft.twiddles import Ramp, StageTwiddles, Twiddles
from ..arith.complex import assign
from ..arith.rotator import CoefficientSource, RotatorLane, RotatorStage
from ..chirp.phasor import Phasor, phasor_latency
from ..stream.counters import counter
from ..stream.delays import delayed
from ..targets.memories import ROM_LATENCY, rom

_PHASE_LATENCY = 2


class TwiddleSource(CoefficientSource):
    """Sequences of one kind and size, in step: from ROMs, or computed if they are long."""

    def __init__(self, sequences: Sequence[Twiddles]) -> None:
        self._sequences = sequences
        self._phasors = [Phasor(each.phasor) for each in sequences if each.phasor]
        latency = twiddle_latency(sequences[0])
        super().__init__(frac=sequences[0].frac, count=len(sequences), latency=latency)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        index = counter(m, self._sequences[0].size.bit_length() - 1, self.valid, name="index")
        for k, (sequence, coefficient) in enumerate(zip(self._sequences, self.o, strict=True)):
            if self._phasors:
                m.submodules[f"phasor{k}"] = phasor = self._phasors[k]
                m.d.comb += [phasor.phase.eq(_phase(m, sequence, index)), coefficient.eq(phasor.o)]
            else:
                parts = rom(m, sequence.values.tolist(), sequence.frac + 2, index, name=f"rom{k}")
                m.d.comb += assign(coefficient, *parts)
        return m


def _phase(m: Module, sequence: Twiddles, index: Value) -> Value:
    if isinstance(sequence, StageTwiddles):
        place = index[:-2]
        size = Mux(index[-1], place, 0) + Mux(index[-2], place << 1, 0)
    elif isinstance(sequence, Ramp):
        place = index[::-1] if sequence.bit_reversed else index
        size = Cat(Const(sequence.half, 1), place[:-1], ~place[-1]).as_signed()
    else:
        raise TypeError(f"{type(sequence).__name__} has no formula for its phase")
    size = delayed(m, size, name="size")
    return delayed(m, size if sequence.sign > 0 else -size, name="phase")


def twiddle_stage(plan: TwiddlePlan, *, valid_lead: int, lanes: int = 1) -> RotatorStage:
    """Applies one sequence to every lane."""
    source = TwiddleSource([plan.twiddles])
    return RotatorStage(
        source, [RotatorLane(plan.rotator, k) for k in range(lanes)], valid_lead=valid_lead
    )


def twiddle_latency(sequence: Twiddles) -> int:
    """The lead that a stage needs to apply this sequence."""
    if sequence.phasor is None:
        return ROM_LATENCY
    return _PHASE_LATENCY + phasor_latency(sequence.phasor)
