"""The check that every core must pass: its Verilog equals its model, however it is driven."""

import numpy as np

from ..golden.fixed.plan import CorePlan
from ..golden.fixed.stream.beats import Beats
from ..golden.fixed.stream.packing import first_difference
from .simulation import Simulation


def expect_beats(expected: Beats, received: Beats, situation: str, *, cut: bool = False) -> None:
    """Fail unless the beats are equal or, if the traffic was ``cut`` by a reset, start alike."""
    if cut:
        expected = {name: values[: len(received["last"])] for name, values in expected.items()}
    if difference := first_difference(expected, received):
        raise AssertionError(f"{situation}: {difference}")


def check_core(
    plan: CorePlan,
    simulator: str = "verilator",
    *,
    frames: int = 6,
    seed: int = 0,
    resets: int = 3,
    verilog: str | None = None,
) -> Simulation:
    """Compare the Verilog with ``plan.respond`` on ``plan.random_traffic``, in the harness.

    It runs at full rate, under random stalls and gaps, and after each of ``resets`` one-clock
    resets in mid-traffic, and then checks that nothing more comes out. The finished simulation is
    returned, for its ``latency_clocks``.
    """
    rng = np.random.default_rng(seed)
    with Simulation(plan, simulator, verilog=verilog) as simulation:

        def compare(situation: str, count: int, stalls: np.random.Generator | None) -> int:
            traffic = plan.random_traffic(rng, count)
            beats = simulation.respond(traffic, stalls=stalls)
            expect_beats(plan.respond(traffic), beats, situation)
            return int(np.ptp(simulation.output_clocks)) + (simulation.latency_clocks or 0)

        clocks = compare("at full rate", frames, None)
        compare("under stalls", frames, rng)
        for reset in range(resets):
            stalls = rng if reset % 2 else None
            traffic = plan.random_traffic(rng, frames)
            # One reset falls in each part of the traffic: while it fills, flows and drains.
            cut = int(clocks * (reset + rng.random()) / resets)
            beats = simulation.interrupt(traffic, cut, stalls=stalls)
            expect_beats(plan.respond(traffic), beats, f"before a reset on clock {cut}", cut=True)
            compare(f"after a reset on clock {cut}", min(frames, 2), stalls)
        if stray := len(simulation.idle(2 * (simulation.latency_clocks or 0) + plan.n)["last"]):
            raise AssertionError(f"{stray} beats came out after the last one that was due")
    return simulation
