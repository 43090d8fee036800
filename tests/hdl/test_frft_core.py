"""The Verilog of the ``frft`` and ``fft`` cores against their models, and their clock counts."""

import numpy as np
import pytest
from full_rate import expect_full_rate
from signals import EDGE_ORDERS, extremes, noise, traffic

from frftgen.golden.fixed import FftPlan, FrftPlan
from frftgen.hdl.cores.registry import build_core
from frftgen.sim.checks import check_core, expect_beats
from frftgen.sim.simulation import Simulation

FULL_RATE = [FrftPlan(n=64), FrftPlan(n=64, mode="unitary"), FftPlan(n=16)]


@pytest.mark.parametrize("plan", FULL_RATE, ids=repr)
def test_stalls_gaps_short_frames_and_resets(plan):
    # Enough frames to fill the outlet and every frame queue.
    check_core(plan, frames=100, resets=8)


@pytest.mark.parametrize(
    "plan",
    [
        FrftPlan(n=16, width=24, mode="unitary"),
        FrftPlan(n=32, width=8, mode="unitary", fixed_order=-0.4),
        FrftPlan(n=16, width=11, fixed_order=1.3),
        FftPlan(n=128, width=19, inverse=True, bit_reversed=True),
        FftPlan(n=2048, width=9),
    ],
    ids=repr,
)
@pytest.mark.sample(2)
def test_other_sizes_and_options(plan, icarus):
    simulation = check_core(plan, icarus, frames=2, resets=1)
    assert simulation.latency_clocks == build_core(plan).latency


@pytest.mark.parametrize("plan", FULL_RATE, ids=repr)
def test_one_sample_per_clock_with_a_new_order_on_every_frame(plan):
    rng = np.random.default_rng(0)
    orders = [*EDGE_ORDERS, *rng.uniform(-2, 2, 40)]
    sent = traffic(noise(rng, (len(orders), plan.n)), orders)
    expect_full_rate(plan, sent)


@pytest.mark.parametrize("plan", FULL_RATE, ids=repr)
def test_no_input_overflows(plan):
    # The model never wraps, so any word that is too narrow shows as a difference.
    with Simulation(plan) as simulation:
        for order in (0.25, 0.5, -0.75, 1, -1.5):
            sent = traffic(extremes(np.random.default_rng(0), plan.n, plan.width, order), order)
            expect_beats(plan.respond(sent), simulation.respond(sent), f"order {order}")


@pytest.mark.parametrize("n", [16, 32, 64, 128, 256, 16384])
@pytest.mark.parametrize("width", [8, 24])
def test_latency_limit(n, width):
    assert build_core(FrftPlan(n=n, width=width)).latency <= 5 * n + 400


@pytest.mark.parametrize("n", [16, 32, 64])
@pytest.mark.parametrize("width", [8, 16, 24])
def test_the_plan_knows_the_pace_of_the_order_unit(n, width):
    plan = FrftPlan(n=n, width=width, mode="unitary")
    assert plan.clocks_per_sample() * n == build_core(plan).clocks_per_frame
