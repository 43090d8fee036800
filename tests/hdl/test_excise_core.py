"""The Verilog of ``excise`` against its model, however it is driven."""

import numpy as np
import pytest
from excise_signals import filtered_noise, noise, ordeal, sawtooth, traffic
from verification.cases import joined
from verification.checks import jammed

from frftgen.golden.fixed.cores.excise.plan import ExcisePlan
from frftgen.hdl.cores.excise.core import Excise
from frftgen.sim.benches import bench_core
from frftgen.sim.checks import check_core, expect_beats
from frftgen.sim.simulation import Simulation

PLAN = ExcisePlan(width=12)


@pytest.fixture(scope="module")
def simulation():
    with Simulation(PLAN) as running:
        yield running


def compare(simulation, beats, **driving):
    expect_beats(simulation.plan.respond(beats), simulation.respond(beats, **driving), "excise")


def test_one_sample_a_clock_after_the_stated_latency(simulation):
    compare(simulation, traffic(PLAN, 10 * noise(3000) + 900 * sawtooth(3000, 0.009, 90)))
    assert set(np.diff(simulation.output_clocks)) == {1}
    assert simulation.latency_clocks == Excise(PLAN).latency


def test_streams_of_every_length_drain(simulation):
    streams = joined(traffic(PLAN, 500 * noise(length, length)) for length in range(1, 100))
    compare(simulation, streams)
    compare(simulation, streams, stalls=np.random.default_rng(0))
    assert not len(simulation.idle(1000)["last"])


def test_long_streams_take_the_trackers_through_every_state(simulation):
    rng = np.random.default_rng(1)
    steps = noise(18_000) * np.repeat([1, 600, 1, 0, 0.3, 30], 3000)
    narrow = 300 * filtered_noise(3000, 0.4)
    for beats in (traffic(PLAN, steps), traffic(PLAN, narrow), PLAN.random_traffic(rng, 300)):
        compare(simulation, beats)
        compare(simulation, beats, stalls=rng)


def test_a_sink_that_stops_loses_nothing(simulation):
    beats = traffic(PLAN, ordeal(PLAN))
    expect_beats(PLAN.respond(beats), jammed(simulation, beats, 1500), "with full FIFOs")


@pytest.mark.parametrize("sign", [1, -1])
def test_the_output_saturates(simulation, sign):
    # Taking out a large DC offset carries a spike of the other sign beyond the word. The
    # threshold lies between the spike's bins, at 35 dB, and those of the offset, from 46 dB.
    x = np.full(2000, -1900 - 1900j) + 30 * noise(2000)
    x[1000::100] = 2047 + 2047j
    beats = simulation.respond(traffic(PLAN, sign * x, threshold=40, blanking=False))
    assert {*beats["re"][1000::100], *beats["im"][1000::100]} == {2047 if sign > 0 else -2048}


def test_a_reset_on_any_clock_leaves_nothing_behind(simulation):
    beats = traffic(PLAN, 5 * noise(300) + 900 * sawtooth(300, 0.03, 90))
    wanted = PLAN.respond(beats)
    for clock in range(1, 600, 3):
        expect_beats(wanted, simulation.interrupt(beats, clock), f"cut at {clock}", cut=True)
        expect_beats(wanted, simulation.respond(beats), f"after a reset on clock {clock}")


def test_keep_steady_equals_its_model():
    plan, rng = ExcisePlan(n=64, width=8, keep_steady=True), np.random.default_rng(2)
    carrier = 40 * np.exp(1j * np.arange(9000)) * np.repeat([1, 0, 1], 3000)
    x = np.pad(3 * noise(9000) + carrier + 80 * sawtooth(9000, 0.002, 400), (150, 0))
    with Simulation(plan) as simulation:
        compare(simulation, traffic(plan, x))
        assert simulation.latency_clocks == Excise(plan).latency
        simulation.interrupt(traffic(plan, x), 500)
        compare(simulation, plan.random_traffic(rng, 100), stalls=rng)


@pytest.mark.parametrize("keep_steady", [False, pytest.param(True, marks=pytest.mark.exhaustive)])
def test_no_output_is_x(keep_steady):
    check_core(ExcisePlan(n=16, width=8, keep_steady=keep_steady), "icarus", frames=3, resets=1)


@pytest.mark.exhaustive
def test_the_axi_stream_bench():
    bench_core(ExcisePlan(n=16, width=8), "icarus")


WIDTHS = [24, 8, 17, 9, 18, 16, 23, 11, 19, 14, 24]


@pytest.mark.exhaustive
@pytest.mark.parametrize(("n", "width"), [(16 << k, width) for k, width in enumerate(WIDTHS)])
@pytest.mark.parametrize("keep_steady", [False, True])
def test_every_size_equals_its_model(n, width, keep_steady):
    plan, rng = ExcisePlan(n=n, width=width, keep_steady=keep_steady), np.random.default_rng(n)
    with Simulation(plan) as simulation:
        extreme, random = traffic(plan, ordeal(plan)), plan.random_traffic(rng, max(6, 8192 // n))
        compare(simulation, extreme)
        assert set(np.diff(simulation.output_clocks)) == {1}
        assert simulation.latency_clocks == Excise(plan).latency
        compare(simulation, traffic(plan, ordeal(plan), threshold=0, rate=0.3 / n, blanking=False))
        simulation.interrupt(random, 3 * n)
        compare(simulation, random, stalls=rng)
        expect_beats(plan.respond(extreme), jammed(simulation, extreme, 12 * n + 1500), "when full")
