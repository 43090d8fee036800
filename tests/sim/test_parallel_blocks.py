"""The blocks for several samples per clock against their models, under cocotb."""

from dataclasses import replace

import numpy as np
import pytest
from lanes import on_lanes

from frftgen.golden.fixed.arith.words import Word
from frftgen.golden.fixed.fft.eighth_turn import EighthTurnPlan
from frftgen.golden.fixed.fft.stages import FftStages, cheapest_groups
from frftgen.hdl.fft.commutator import COMMUTATOR_VALID_LEAD, Commutator
from frftgen.hdl.fft.eighth_turn import EighthTurn
from frftgen.hdl.fft.permute import permutation
from frftgen.hdl.fft.pipeline import PipelinedFft
from frftgen.hdl.stream.flow import Chain, Flow
from frftgen.hdl.stream.placement import Placement
from frftgen.sim.benches import bench_block

LEAD = COMMUTATOR_VALID_LEAD


def samples(width, n, frames=3):
    """Full-range noise, then a frame of the most negative value."""
    top = 2 ** (width - 1)
    x = np.random.default_rng(0).integers(-top, top, (2, frames, n))
    x[:, -1] = -top
    return x


# A register, LUT RAM at both ends of its range, and block RAM.
@pytest.mark.parametrize("level", [0, 1, 4, 5])
@pytest.mark.sample(1)
def test_commutator(icarus, level):
    n = max(32, 8 << level)
    x, before = samples(8, n), Placement.natural(n, 4)
    block = Commutator(Flow(8, 4), before.lane_pairs(1), delay=1 << level, valid_lead=LEAD)
    expected = on_lanes(x, before.exchanged(1, level))
    bench_block(block, on_lanes(x, before), expected, icarus, valid_lead=LEAD)


@pytest.mark.parametrize(("frac", "sign"), [(9, 1), (16, -1), (24, 1)])
@pytest.mark.sample(1)
def test_eighth_turn(icarus, frac, sign):
    plan = EighthTurnPlan(word=Word.input(32, frac), frac=frac, sign=sign, bits=(0, 2), shift=1)
    x, placement = samples(frac, 32), Placement.natural(32, 2)
    y = plan.apply(x)
    turned = np.arange(32) & 5 == 5
    wanted = 2 * (x[0] + 1j * x[1]) * np.exp(0.25j * np.pi * sign * turned)
    assert np.abs(y[0] + 1j * y[1] - wanted).max() < 1.2
    block = EighthTurn(plan, placement, valid_lead=LEAD)
    bench_block(block, on_lanes(x, placement), on_lanes(y, placement), icarus, valid_lead=LEAD)


@pytest.mark.parametrize("decimation", ["frequency", "time"])
@pytest.mark.parametrize(("n", "lanes"), [(32, 2), (32, 4), (64, 8)])
@pytest.mark.sample(2)
def test_mdc_fft(icarus, n, lanes, decimation):
    plan = FftStages(word=Word.input(n, 8), frac=9, guard=1, groups=cheapest_groups(n, lanes))
    plan = replace(plan, decimation=decimation, inverse=decimation == "time")
    fft, x = PipelinedFft.in_order(plan, lanes), samples(8, n)
    first, last = (fft.natural, fft.scrambled)[:: -1 if decimation == "time" else 1]
    lead = fft.valid_lead
    expected = on_lanes(plan.apply(x), last)
    bench_block(fft.build(lead), on_lanes(x, first), expected, icarus, valid_lead=lead)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.sample(1)
def test_any_permutation_of_the_index_bits(icarus, seed):
    rng, x = np.random.default_rng(seed), samples(8, 128, frames=7)
    source, target = (
        Placement(bits[:2], bits[2:]) for bits in (tuple(rng.permutation(7).tolist()) for _ in "st")
    )
    block = Chain(permutation("reorder", 8, source, target, valid_lead=LEAD))
    bench_block(block, on_lanes(x, source), on_lanes(x, target), icarus, valid_lead=LEAD)
