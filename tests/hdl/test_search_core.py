"""The search core's Verilog against its model, and its rate."""

import numpy as np
import pytest

from frftgen.golden.fixed.cores.search.plan import SearchPlan
from frftgen.host.cores.search import sweep_traffic
from frftgen.sim.benches import bench_core
from frftgen.sim.checks import check_core, expect_beats
from frftgen.sim.simulation import Simulation

PLAN = SearchPlan(n=64, mode="unitary")


@pytest.fixture(scope="module")
def simulation():
    with Simulation(PLAN) as simulation:
        yield simulation


def sweep(simulation, samples, orders, stalls=None, **window):
    traffic = sweep_traffic(PLAN, samples, np.array(orders), **window)
    beats = simulation.respond(traffic, stalls=stalls)
    expect_beats(PLAN.respond(traffic), beats, "in a sweep")
    return beats


def noise(frames):
    return np.random.default_rng(0).integers(-(2**15), 2**15, (2, frames, PLAN.n))


def test_stalls_resets_short_frames_and_bad_queries():
    check_core(PLAN, frames=40)


def test_exact_mode(icarus):
    check_core(SearchPlan(n=16, width=8), "icarus", frames=1, resets=0)


@pytest.mark.sample(1)
def test_bench(simulator):
    bench_core(SearchPlan(n=16, width=8, mode="unitary"), simulator)


@pytest.mark.parametrize(
    ("frames", "orders"),
    [(2, np.linspace(0.5, 1.5, 33)), (3, [0.1, 0.7, -1.2]), (20, [0.6])],
    ids=["long sweeps", "a query for each order", "a frame for each order"],
)
def test_an_order_takes_n_clocks(simulation, frames, orders):
    sweep(simulation, noise(frames), orders)
    # A bank is free for the next frame five clocks after its last pass, which only one pass shows.
    assert np.diff(simulation.output_clocks).max() == PLAN.n + 5 * (len(orders) == 1)


def test_a_long_sweep_waits_for_a_slow_reader(simulation):
    sweep(simulation, noise(2), np.linspace(-2, 2, 400), np.random.default_rng(1))


def test_the_first_of_equal_peaks_wins(simulation):
    beats = sweep(simulation, np.zeros((2, 1, PLAN.n), int), [0.3], low=-7, high=20)
    assert list(beats["position"]) == [-7]


def test_rising_and_falling_runs(simulation):
    ramp = np.arange(PLAN.n) * 500
    samples = np.array([[ramp, ramp[::-1]], [ramp, 0 * ramp]])
    assert list(sweep(simulation, samples, [0.0])["position"]) == [31, -32]
