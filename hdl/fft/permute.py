# amaranth: UnusedElaboratable=no
"""Reordering of a frame at any number of samples per clock."""

from itertools import pairwise

from amaranth import Cat, Module, Value

from ..stream.flow import Block, Flow
from ..stream.placement import Placement
from .mdc import commutators
from .reorder import ReorderBuffer


class LaneOrder(Block):
    """Wiring that puts the lanes in another order. Output lane k is input lane ``sources[k]``."""

    def __init__(self, flow: Flow, sources: list[int]) -> None:
        self._sources = sources
        super().__init__(flow, flow, latency=0)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.d.comb += self.o.valid.eq(self.i.valid)
        m.d.comb += [y.eq(self.i.data[k]) for y, k in zip(self.o.data, self._sources, strict=True)]
        return m


def permutation(
    name: str, bits: int, source: Placement, target: Placement, *, valid_lead: int
) -> dict[str, Block]:
    """The blocks, in series, that take frames from one placement to another.

    Commutators move samples between the lanes, and a reorder buffer moves whole beats. The buffer
    comes first if that lets the commutators be shorter.
    """
    flow = Flow(bits, source.lane_count)
    after = _with_lanes_of(source, target)
    before = _with_lanes_of(target, source)
    if _storage(target, before) < _storage(source, after):
        steps = [source, Placement(source.lanes, before.beats), before, target]
    else:
        steps = [source, after, Placement(target.lanes, after.beats), target]

    blocks: dict[str, Block] = {}
    for here, there in pairwise(steps):
        if set(here.lanes) != set(there.lanes):
            for block in commutators(bits, here, there, valid_lead=valid_lead):
                blocks[f"{name}_commutator{block.storage}"] = block
        elif here.lanes != there.lanes:
            sources = [
                sum(there.lane_has(lane, bit) << place for place, bit in enumerate(here.lanes))
                for lane in range(flow.lanes)
            ]
            blocks[f"{name}_lanes"] = LaneOrder(flow, sources)
        elif here.beats != there.beats:
            blocks[name] = _beat_order(flow, here, there, valid_lead)
    return blocks


def _with_lanes_of(placement: Placement, other: Placement) -> Placement:
    """``placement`` after commutators have given it the lane bits of ``other``, in any order."""
    leaving = [bit for bit in placement.lanes if bit not in other.lanes]
    coming = [bit for bit in other.lanes if bit not in placement.lanes]
    for old, new in zip(leaving, coming, strict=True):
        placement = placement.exchanged(placement.lanes.index(old), placement.beats.index(new))
    return placement


def _storage(a: Placement, b: Placement) -> int:
    """The delays of the commutators between two placements, summed."""
    return sum(1 << place for place, bit in enumerate(a.beats) if bit != b.beats[place])


def _beat_order(flow: Flow, here: Placement, there: Placement, valid_lead: int) -> ReorderBuffer:
    places = [there.beats.index(bit) for bit in here.beats]

    def source(beat: Value) -> Value:
        return Cat(beat[place] for place in places)

    period, power = 1, places
    while power != sorted(places):
        period, power = period + 1, [places[place] for place in power]
    return ReorderBuffer(flow, here.beat_count, source, valid_lead=valid_lead, period=period)
