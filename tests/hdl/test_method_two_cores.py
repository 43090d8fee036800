"""The Verilog of ``zoom`` and ``point``: against the models, on the paper's examples, and timed."""

import numpy as np
import pytest
from method_two_signals import FOCUS, PEAKS, asked, peak_near, rectangle, three_chirps, values
from signals import extremes, noise, quantised

from frftgen.golden import point_frft, positions, zoom_positions
from frftgen.golden.fixed import PointPlan, ZoomPlan
from frftgen.sim.benches import bench_core
from frftgen.sim.checks import check_core, expect_beats
from frftgen.sim.simulation import Simulation

ZOOM, ITERATIVE, POINT = ZoomPlan(n=128), ZoomPlan(n=128, engine="iterative"), PointPlan(n=64)
ORDERS = np.array([0.5, 0.75, 1, 0, 2, 1.75, -1])


def label(plan):
    return "-".join(map(str, [plan.core, *plan.parameters.values()]))


def answer(plan, frames, queries):
    """The Verilog's results, once they are known to be the model's, and the simulation."""
    traffic = asked(frames, queries)
    with Simulation(plan) as simulation:
        beats = simulation.respond(traffic)
    expect_beats(plan.respond(traffic), beats, "at full rate")
    return values(beats), simulation


def some_frames(plan, count=1):
    return noise(np.random.default_rng(0), (count, plan.n), plan.width)


@pytest.mark.parametrize("plan", [ZOOM, ITERATIVE, POINT], ids=label)
def test_stalls_resets_short_frames_and_bad_queries(plan):
    check_core(plan, frames=12)


@pytest.mark.parametrize(
    "plan",
    [
        ZoomPlan(n=16, width=8),
        ZoomPlan(n=16, width=8, engine="iterative"),
        PointPlan(n=16, width=9, chirp="recursive"),
        PointPlan(n=16, width=8, chirp="rom", fixed_order=1.7),
    ],
    ids=label,
)
@pytest.mark.sample(2)
def test_no_output_is_ever_x(icarus, plan):
    check_core(plan, icarus, frames=2, resets=1)


@pytest.mark.parametrize("plan", [ZoomPlan(n=16, width=8), PointPlan(n=16, width=8)], ids=label)
@pytest.mark.sample(2)
def test_bench(simulator, plan):
    bench_core(plan, simulator, frames=2)


@pytest.mark.parametrize("plan", [ZOOM, ITERATIVE, POINT], ids=label)
def test_no_input_overflows(plan):
    """The model's words have no width, so the Verilog equals it only if none of its own wraps."""
    rng = np.random.default_rng(0)
    frames = np.vstack(
        [extremes(rng, plan.n, 16, 0.5), extremes(rng, plan.n, 16)[:2], np.zeros(plan.n)]
    )
    orders = np.tile(ORDERS.repeat(2), (len(frames), 1))
    if plan is POINT:
        queries = plan.pack_queries(orders, [0, 0.01] * len(ORDERS))
    else:
        queries = plan.pack_queries(orders, zoom=[1, 1024] * len(ORDERS))
    results, _ = answer(plan, frames, queries)
    assert np.abs(results).max() > 2**15 * np.sqrt(2 * plan.n)


@pytest.mark.parametrize("plan", [ZOOM, ITERATIVE], ids=label)
def test_the_papers_three_chirps(plan):
    unit = np.sqrt(plan.n)
    centers = [middle * unit for middle, _, _ in PEAKS]
    frame = quantised(three_chirps(plan.n) / 4, 16)
    results, _ = answer(plan, frame, plan.pack_queries(FOCUS, centers, 10))
    places = zoom_positions(plan.n, center=centers, zoom=10) / unit
    for u, y, (_, place, height) in zip(places, results.reshape(3, -1), PEAKS, strict=True):
        found = peak_near(u, y / 2**13, place)
        assert found == (pytest.approx(place, abs=0.005), pytest.approx(height, rel=0.01))


def test_the_papers_rectangle_has_no_more_error_at_small_outputs():
    frame, at = quantised(rectangle(POINT.n) / 4, 16), positions(8 * POINT.n) / 8
    results, _ = answer(POINT, frame, POINT.pack_queries(0.6, at))
    wanted = point_frft(frame, 0.6, at)
    errors = np.abs(results - wanted)[np.argsort(np.abs(wanted))].reshape(4, -1)
    smallest, *_, largest = np.sqrt(np.mean(errors**2, axis=1))
    assert errors.max() < 1.5
    assert smallest < 1.2 * largest


@pytest.mark.parametrize(
    ("plan", "clocks"),
    [
        (POINT, 148),
        pytest.param(PointPlan(n=16, width=24), 87, marks=pytest.mark.exhaustive),
        pytest.param(PointPlan(n=1024, chirp="recursive"), 2063, marks=pytest.mark.exhaustive),
    ],
)
def test_a_point_takes_under_2n_plus_64_clocks(plan, clocks):
    _, simulation = answer(plan, some_frames(plan), plan.pack_queries(0.6, [1, 2, -3.5, 4, 5]))
    assert set(np.diff(simulation.output_clocks)) == {clocks}
    assert clocks <= 2 * plan.n + 64


def test_position_0_needs_no_pass():
    _, simulation = answer(POINT, some_frames(POINT), POINT.pack_queries(0.6, [0, 0, 0]))
    assert set(np.diff(simulation.output_clocks)) == {21}


@pytest.mark.parametrize(
    ("plan", "clocks"),
    [(ZOOM, 3291), pytest.param(ZoomPlan(n=1024), 22104, marks=pytest.mark.exhaustive)],
)
def test_clocks_for_a_new_frame_with_new_settings(plan, clocks):
    """About 21N + 600, which is under 24N from N = 256 up."""
    _, simulation = answer(plan, some_frames(plan, 3), plan.pack_queries([[0.6], [-1.2], [0.9]]))
    assert simulation.latency_clocks + plan.n == clocks
    assert simulation.clocks_per_frame < clocks
