"""Sixteen samples a clock and CORDIC chirps: Verilog against model, and the multipliers taken."""

import numpy as np
import pytest
from amaranth import Fragment
from lanes import on_lanes
from verification.cases import label

from frftgen.golden.fixed import AffinePlan, FftPlan, FrftPlan, SearchPlan
from frftgen.golden.fixed.arith.rotator import RotatorPlan
from frftgen.golden.fixed.arith.words import Word, bit_reversed
from frftgen.golden.fixed.fft.sixteenth_turn import SixteenthTurnPlan
from frftgen.golden.fixed.fft.stages import TwiddlePlan
from frftgen.hdl.cores.registry import build_core
from frftgen.hdl.fft.commutator import COMMUTATOR_VALID_LEAD as LEAD
from frftgen.hdl.fft.commutator import Commutator
from frftgen.hdl.fft.sixteenth_turn import SixteenthTurn
from frftgen.hdl.fft.twiddles import parallel_twiddle_stage
from frftgen.hdl.stream.flow import Flow
from frftgen.hdl.stream.placement import Placement
from frftgen.hdl.targets.cells import Multiplier, Ram
from frftgen.sim.benches import bench_block
from frftgen.sim.checks import check_core

CORDIC = {"chirp": "cordic"}
UNITARY = {"mode": "unitary"}


def samples(width, n):
    """Full-range noise, then frames of the corners."""
    rng, top = np.random.default_rng(0), 2 ** (width - 1)
    x = rng.integers(-top, top, (2, 3, n))
    x[:, 1], x[:, 2] = rng.choice([-top, top - 1], (2, n)), -top
    return x


@pytest.mark.parametrize(("frac", "sign", "drop"), [(16, -1, 1), (9, 1, -1), (24, 1, 0)])
@pytest.mark.sample(1)
def test_sixteenth_turn(icarus, frac, sign, drop):
    rotator = RotatorPlan(word=Word.input(256, frac - 1), frac=frac, drop=drop)
    plan = SixteenthTurnPlan(rotator=rotator, sign=sign, level=2)
    x, placement = samples(frac - 1, 256), Placement((4, 2, 5, 3), (0, 1, 6, 7))
    y, index = plan.apply(x), np.arange(256) >> 2 & 15
    turns = sign * bit_reversed(4)[index >> 2] * (index & 3) / 16
    wanted = (x[0] + 1j * x[1]) * np.exp(2j * np.pi * turns) / 2.0**drop
    assert np.abs(y[0] + 1j * y[1] - wanted).max() < 0.9 + 0.5 / 2.0**drop
    block = SixteenthTurn(plan, placement)
    bench_block(block, on_lanes(x, placement), on_lanes(y, placement), icarus, valid_lead=LEAD)


@pytest.mark.parametrize("level", [3, 1, 2])
@pytest.mark.sample(1)
def test_a_commutator_that_reads_late(icarus, level):
    x, before = samples(8, 64), Placement.natural(64, 4)
    pairs = before.lane_pairs(1)
    block = Commutator(Flow(8, 4), pairs, delay=1 << level, valid_lead=LEAD, lut_ram=True)
    expected = on_lanes(x, before.exchanged(1, level))
    bench_block(block, on_lanes(x, before), expected, icarus, valid_lead=LEAD)


def test_a_large_twiddle_rom_with_a_spare_register(icarus):
    stages = FftPlan(n=256, width=8, samples_per_clock=4).pipeline.fft.stages
    plan = next(stage for stage in stages if isinstance(stage, TwiddlePlan))
    x, placement = samples(8, 256), Placement.natural(256, 4)
    block, plain = (
        parallel_twiddle_stage(plan, placement, valid_lead=6, compact=compact)
        for compact in (True, False)
    )
    assert block._source.latency == plain._source.latency + 1
    expected = on_lanes(plan.apply(x), placement)
    bench_block(block, on_lanes(x, placement), expected, icarus, valid_lead=6)


@pytest.mark.parametrize(
    "plan",
    [
        FrftPlan(n=16, width=8, **UNITARY, **CORDIC),
        FftPlan(n=256, width=8, samples_per_clock=16, bit_reversed=True),
        FftPlan(n=2048, width=19, samples_per_clock=16, bit_reversed_input=True),
        AffinePlan(n=32, width=24, samples_per_clock=2, inverse=True, **CORDIC),
        AffinePlan(n=512, width=8, samples_per_clock=16),
        FrftPlan(n=32, width=17, samples_per_clock=2, **CORDIC),
        FrftPlan(n=32, width=12, samples_per_clock=2),
        FrftPlan(n=128, width=12, samples_per_clock=8, **UNITARY),
        FrftPlan(n=256, width=8, samples_per_clock=16, fixed_order=0.3, **UNITARY),
        SearchPlan(n=256, width=12, mode="affine", samples_per_clock=16),
        SearchPlan(n=16, width=8, **CORDIC),
    ],
    ids=label,
)
@pytest.mark.sample(1)
def test_stalls_gaps_short_frames_and_resets(plan, icarus):
    simulation = check_core(plan, icarus, frames=3, resets=1)
    assert plan.query or simulation.latency_clocks == build_core(plan).latency


def cells(fragment, kind):
    if isinstance(own := getattr((fragment.origins or [None])[0], "ports", None), kind):
        yield own
    for child, *_ in fragment.subfragments:
        yield from cells(child, kind)


@pytest.mark.parametrize(
    ("plan", "count"),
    [
        (FftPlan(n=1024, samples_per_clock=16, bit_reversed=True), 81),
        (FrftPlan(n=512, width=12, samples_per_clock=8, **UNITARY), 156),
        (FrftPlan(n=256, width=12, samples_per_clock=2), 156),
        (SearchPlan(n=256, width=12, mode="affine", samples_per_clock=16), 125),
        # Those of two FFTs, and none for the chirps.
        (FrftPlan(n=64, **UNITARY, **CORDIC), 12),
    ],
    ids=lambda each: str(each) if isinstance(each, int) else label(each),
)
@pytest.mark.sample(2)
def test_the_count_of_multipliers(plan, count):
    assert len(list(cells(Fragment.get(build_core(plan), None), Multiplier))) == count


@pytest.mark.parametrize(
    "plan",
    [
        SearchPlan(n=256, width=12, mode="affine", samples_per_clock=16),
        FftPlan(n=1024, samples_per_clock=16, bit_reversed=True),
        FrftPlan(n=512, width=12, samples_per_clock=8, **UNITARY),
        FrftPlan(n=256, width=12, samples_per_clock=2),
    ],
    ids=label,
)
@pytest.mark.sample(1)
def test_few_address_pins_of_lut_ram_are_grounded(plan):
    rams = list(cells(Fragment.get(build_core(plan), None), Ram))
    assert rams
    assert sum(len(ram.word) * max(0, 4 - len(ram.read_address)) for ram in rams) < 500
