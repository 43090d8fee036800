"""The cores at several samples per clock, and ``affine``: Verilog against model, and clocks."""

import numpy as np
import pytest
from full_rate import expect_full_rate
from signals import EDGE_ORDERS, noise, traffic
from verification.cases import label

from frftgen.golden.fixed import AffinePlan, FftPlan, FrftPlan, SearchPlan, Traffic
from frftgen.hdl.cores.registry import build_core
from frftgen.sim.checks import check_core, expect_beats
from frftgen.sim.simulation import Simulation


def slow(plan):
    return pytest.param(plan, marks=pytest.mark.exhaustive)


FULL_RATE = [
    FrftPlan(n=128, width=8, mode="unitary", samples_per_clock=2),
    AffinePlan(n=64, width=8, samples_per_clock=4),
    slow(FftPlan(n=128, width=8, samples_per_clock=8, bit_reversed=True)),
    slow(FrftPlan(n=128, width=8, samples_per_clock=2)),
]


@pytest.mark.parametrize("plan", FULL_RATE, ids=label)
@pytest.mark.sample(1)
def test_stalls_gaps_short_frames_and_resets(plan):
    check_core(plan, frames=100, resets=8)


@pytest.mark.parametrize("plan", FULL_RATE, ids=label)
def test_no_gap_with_new_settings_on_every_frame(plan):
    rng = np.random.default_rng(0)
    orders = [*EDGE_ORDERS, *rng.uniform(-2, 2, 40)]
    rates = {name: rng.integers(-(2**31), 2**31, len(orders)) for name in ("rate", "output_rate")}
    x = noise(rng, (len(orders), plan.n), plan.width)
    expect_full_rate(plan, traffic(x, orders, plan.samples_per_clock, **rates))


@pytest.mark.parametrize(
    "plan",
    [
        FftPlan(n=32, width=19, samples_per_clock=2, bit_reversed_input=True, no_centering=True),
        FftPlan(n=128, width=8, samples_per_clock=8, inverse=True),
        FftPlan(n=16, width=8, bit_reversed_input=True, bit_reversed=True),
        FrftPlan(n=64, width=8, mode="unitary", samples_per_clock=4, fixed_order=-1.4),
        AffinePlan(n=16, width=24, inverse=True),
    ],
    ids=label,
)
@pytest.mark.sample(2)
def test_other_sizes_and_options(plan, icarus):
    simulation = check_core(plan, icarus, frames=2, resets=1)
    assert simulation.latency_clocks == build_core(plan).latency


@pytest.mark.parametrize("lanes", [2, 4, 8])
@pytest.mark.parametrize("beats", [16, 32, 64, 2048])
@pytest.mark.sample(4)
def test_latency_limit(beats, lanes):
    size = {"n": beats * lanes, "width": 24, "samples_per_clock": lanes}
    plans = [
        FftPlan(**size, bit_reversed=True, bit_reversed_input=True),
        AffinePlan(**size),
        FrftPlan(**size, mode="unitary"),
        *([FrftPlan(**size)] if lanes < 8 else []),
    ]
    for plan in plans:
        assert build_core(plan).latency <= 7 * beats + 400, label(plan)


@pytest.mark.parametrize("lanes", [2, 16])
@pytest.mark.sample(1)
def test_a_rate_of_the_affine_search_takes_one_frame_of_clocks(icarus, lanes):
    plan = SearchPlan(n=16 * lanes, width=8, mode="affine", samples_per_clock=lanes)
    x = noise(np.random.default_rng(0), (2, plan.n), 8)
    queries = plan.pack_queries([[-0.02], [0.01]], 0.003, 12)
    sent = Traffic(traffic(x, lanes=lanes).samples, queries)
    with Simulation(plan, icarus) as simulation:
        expect_beats(plan.respond(sent), simulation.respond(sent), "at full rate")
    assert (np.diff(simulation.output_clocks) == 16).all()
