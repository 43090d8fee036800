# amaranth: UnusedElaboratable=no
"""Twiddle factors, and other coefficients that depend on a sample's place in the frame alone."""

from collections.abc import Sequence

import numpy as np
from amaranth import Cat, Const, Module, Mux, Value

from ...golden.fixed.arith.words import Ints
from ...golden.fixed.chirp.latency import phasor_latency
from ...golden.fixed.fft.stages import TwiddlePlan
from ...golden.fixed.fft.twiddles import LARGEST_ROM, Ramp, StageTwiddles, Twiddles
from ..arith.complex import assign
from ..chirp.phasor import Phasor
from ..stream.counters import counter
from ..stream.placement import Placement
from ..stream.rotators import CoefficientSource, RotatorLane, RotatorStage
from ..targets.delays import delayed, own_copy
from ..targets.memories import ROM_LATENCY, rom

_ADDRESS_LATENCY = 2
"""A register after the counter, and then one at each ROM."""

OWN_ADDRESS_LEAD = ROM_LATENCY + _ADDRESS_LATENCY
"""The least ``valid_lead`` with which each lane's ROM gets its own address register."""

_BLOCK_ROM_ADDRESS_BITS = 6
"""A table with so many address bits may take a block RAM."""


class TwiddleSource(CoefficientSource):
    """A repeating sequence of coefficients, from ROMs or, if it is long, from its phase.

    Args:
        sequence: The coefficients, by the index of their sample.
        placement: Where the samples are. By default they come one a clock, in order.
        lanes: The lanes to give coefficients for. By default, all of them.
        valid_lead: The most latency allowed. If that leaves time, each lane's ROM gets its own
            address register, since a ROM in LUTs loads each address bit some eighty times.
        scattered: The core may fill its device, so that a block RAM lies far from its rotator. If
            there is time for it too, a register in the fabric follows each large ROM.

    Ports:
        valid: One beat of the frame.
        o: That beat's coefficients, ``latency`` clocks later.
    """

    def __init__(
        self,
        sequence: Twiddles,
        placement: Placement | None = None,
        lanes: Sequence[int] | None = None,
        *,
        valid_lead: int = 0,
        scattered: bool = False,
    ) -> None:
        self._sequence = sequence
        self._placement = placement or Placement.natural(sequence.size)
        self._lanes = range(self._placement.lane_count) if lanes is None else lanes
        latency = twiddle_latency(sequence, self._placement)
        several_roms = len(self._lanes) > 1 and not _is_computed(sequence, self._placement)
        self._own_addresses = several_roms and latency + _ADDRESS_LATENCY <= valid_lead
        latency += _ADDRESS_LATENCY * self._own_addresses
        self._places = _address_bits(sequence, self._placement)
        is_large = len(self._places) >= _BLOCK_ROM_ADDRESS_BITS
        self._spare = int(scattered and several_roms and is_large and latency < valid_lead)
        latency += self._spare
        super().__init__(frac=sequence.frac, count=len(self._lanes), latency=latency)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        sequence, placement, places = self._sequence, self._placement, self._places
        beat = counter(m, max(places, default=-1) + 1, self.valid, name="index")
        beat = delayed(m, beat, (_ADDRESS_LATENCY - 1) * self._own_addresses)
        for lane, coefficient in zip(self._lanes, self.o, strict=True):
            if sequence.phasor and _is_computed(sequence, placement):
                m.submodules[f"phasor{lane}"] = phasor = Phasor(sequence.phasor)
                whole = Cat(beat, Const(0, len(placement.beats)))
                index = placement.index(whole, lane)[: sequence.size.bit_length() - 1]
                m.d.comb += [phasor.phase.eq(_phase(m, sequence, index)), coefficient.eq(phasor.o)]
                continue
            table = _lane_table(sequence, placement, lane).tolist()
            parts = [column[0] for column in table]
            if places:
                address = Cat(beat[place] for place in places)
                if self._own_addresses:
                    address = own_copy(m, address, name=f"address{lane}")
                parts = rom(m, table, sequence.frac + 2, address, name=f"rom{lane}")
                parts = [delayed(m, part, self._spare, name=f"part{lane}") for part in parts]
            m.d.comb += assign(coefficient, *parts)
        return m


def _address_bits(sequence: Twiddles, placement: Placement) -> list[int]:
    """The bits of a beat's number on which the coefficients depend."""
    return [place for place, bit in enumerate(placement.beats) if 1 << bit < sequence.size]


def _is_computed(sequence: Twiddles, placement: Placement) -> bool:
    entries = 1 << len(_address_bits(sequence, placement))
    return sequence.phasor is not None and entries > LARGEST_ROM


def _lane_table(sequence: Twiddles, placement: Placement, lane: int) -> Ints:
    """One lane's coefficients, by the value of ``_address_bits``."""
    index = np.array([sum(placement.lane_has(lane, bit) << bit for bit in placement.lanes)])
    for place in _address_bits(sequence, placement):
        index = np.concatenate([index, index + (1 << placement.beats[place])])
    return sequence.values[:, index % sequence.size]


def _phase_latency(sequence: Twiddles) -> int:
    return max(2, sequence.levels) if isinstance(sequence, StageTwiddles) else 2


def _phase(m: Module, sequence: Twiddles, index: Value) -> Value:
    """The phase of the coefficient at ``index``, ``_phase_latency`` clocks later."""
    if isinstance(sequence, Ramp):
        place = index[::-1]
        return delayed(m, Cat(place[:-1], ~place[-1]).as_signed(), 2, name="phase")
    if not isinstance(sequence, StageTwiddles):
        raise TypeError(f"{type(sequence).__name__} has no formula for its phase")
    # The phase is the place times the group's bin, whose bits are the top ones, reversed.
    place = index[: -sequence.levels]
    rows = [Mux(index[-1 - k], place.shift_left(k), 0) for k in range(sequence.levels)]
    size = delayed(m, sum(rows[1:2], rows[0]), name="size")
    for row in rows[2:]:
        size = delayed(m, size + delayed(m, row, name="row"), name="size")
    return delayed(m, size if sequence.sign > 0 else -size, name="phase")


def twiddle_latency(sequence: Twiddles, placement: Placement | None = None) -> int:
    """The ``valid_lead`` that a stage needs to apply this sequence."""
    if sequence.phasor and _is_computed(sequence, placement or Placement.natural(sequence.size)):
        return _phase_latency(sequence) + phasor_latency(sequence.phasor)
    return ROM_LATENCY


def twiddle_stage(plan: TwiddlePlan, *, valid_lead: int, lanes: int = 1) -> RotatorStage:
    """The twiddle stage of ``lanes`` independent FFTs in step, which share one sequence."""
    rotators = [RotatorLane(plan.rotator, k) for k in range(lanes)]
    return RotatorStage(TwiddleSource(plan.twiddles), rotators, valid_lead=valid_lead)


def parallel_twiddle_stage(
    plan: TwiddlePlan, placement: Placement, *, valid_lead: int, compact: bool = False
) -> RotatorStage:
    """The twiddle stage of one FFT on several lanes. A lane of ones takes no multiplier."""
    one = np.array([[1 << plan.twiddles.frac], [0]])
    lanes = range(placement.lane_count)
    rotated = [k for k in lanes if (_lane_table(plan.twiddles, placement, k) != one).any()]
    rotators = [
        RotatorLane(plan.rotator, k, rotated.index(k) if k in rotated else None) for k in lanes
    ]
    source = TwiddleSource(
        plan.twiddles, placement, rotated, valid_lead=valid_lead, scattered=compact
    )
    return RotatorStage(source, rotators, valid_lead=valid_lead, compact=compact)
