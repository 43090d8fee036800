"""The check that every streaming core shares."""

import numpy as np

from frftgen.hdl.cores.registry import build_core
from frftgen.sim.checks import expect_beats
from frftgen.sim.simulation import Simulation


def expect_full_rate(plan, sent):
    """The Verilog gives the model's beats on successive clocks, after its stated latency."""
    with Simulation(plan) as simulation:
        expect_beats(plan.respond(sent), simulation.respond(sent), "at full rate")
    assert (np.diff(simulation.output_clocks) == 1).all()
    assert simulation.latency_clocks == build_core(plan).latency
