"""The Verilog of the ``weighted`` core against its model, and its clock counts."""

import numpy as np
import pytest
from full_rate import expect_full_rate
from signals import noise
from weighted_signals import some_parameters, weighted_traffic, worst_frames

from frftgen.golden.fixed import WeightedPlan
from frftgen.golden.fixed.stream.packing import Layout
from frftgen.hdl.cores.registry import build_core
from frftgen.sim.benches import bench_core
from frftgen.sim.checks import check_core, expect_beats
from frftgen.sim.simulation import Simulation

SMALL = WeightedPlan(n=16)
PLANS = [SMALL, WeightedPlan(n=128, width=8)]


@pytest.mark.parametrize("plan", PLANS, ids=repr)
def test_stalls_gaps_short_frames_and_resets(plan):
    # Enough frames to fill the outlet and every frame buffer.
    check_core(plan, frames=200, resets=12)


@pytest.mark.sample(1)
def test_bench(simulator):
    bench_core(SMALL, simulator)


@pytest.mark.parametrize(("n", "width"), [(16, 24), (32, 17), (64, 13)])
@pytest.mark.sample(1)
def test_other_sizes(n, width, icarus):
    plan = WeightedPlan(n=n, width=width)
    simulation = check_core(plan, icarus, frames=3, resets=1)
    assert simulation.latency_clocks == build_core(plan).latency


@pytest.mark.parametrize("plan", PLANS, ids=repr)
def test_one_sample_per_clock_with_new_parameters_on_every_frame(plan):
    rng = np.random.default_rng(0)
    sent = weighted_traffic(plan, noise(rng, (2, plan.n), plan.width), some_parameters(rng, 20))
    expect_full_rate(plan, sent)


@pytest.mark.parametrize("plan", PLANS, ids=repr)
def test_no_input_overflows(plan):
    # The model never wraps, so any word that is too narrow shows as a difference.
    with Simulation(plan) as simulation:
        for parameters in some_parameters(np.random.default_rng(0), 12):
            sent = weighted_traffic(plan, worst_frames(plan, parameters), parameters)
            expect_beats(plan.respond(sent), simulation.respond(sent), f"parameters {parameters}")


@pytest.mark.parametrize("n", [16, 1024, 16384])
@pytest.mark.parametrize("width", [8, 24])
def test_latency_is_two_and_a_half_frames(n, width):
    assert 0 < build_core(WeightedPlan(n=n, width=width)).latency - 5 * n // 2 <= 120


def test_a0_is_lowest_in_tuser():
    layout = Layout(SMALL.input)
    places = [layout.offsets[name] - layout.data_bits for name in ("a0", "a1", "a2", "a3")]
    assert (places, layout.user_bits) == ([0, 32, 64, 96], 128)
