"""The reset tree of large cores."""

import re

import numpy as np
import pytest
from amaranth import Fragment

from frftgen.golden.fixed import FftPlan, FrftPlan
from frftgen.hdl.cores.registry import build_core
from frftgen.hdl.stream.axi import AxiCore
from frftgen.hdl.stream.reset import reset_loads
from frftgen.sim.cache import cached_verilog
from frftgen.sim.checks import expect_beats
from frftgen.sim.simulation import Simulation

LARGE = FrftPlan(n=128, width=8, mode="unitary", samples_per_clock=2)


def loads_by_domain(fragment, loads):
    for domain, statements in fragment.statements.items():
        bits = sum(len(each) for each in statements._lhs_signals() if not each.reset_less)
        loads[domain] = loads.get(domain, 0) + bits
    for child, *_ in fragment.subfragments:
        loads_by_domain(child, loads)
    return {domain: bits for domain, bits in loads.items() if bits and domain != "comb"}


def test_every_flip_flop_is_on_a_small_branch():
    total = reset_loads(Fragment.get(build_core(LARGE), None))
    loads = loads_by_domain(Fragment.get(AxiCore(build_core(LARGE)), None), {})
    assert sum(loads.values()) == total > 1024
    assert "sync" not in loads
    assert max(loads.values()) <= 128


@pytest.mark.parametrize(
    ("plan", "tree"),
    [
        (LARGE, True),
        (FftPlan(n=16, width=8), False),
        (FftPlan(n=256, width=8, samples_per_clock=16), True),
    ],
)
def test_only_a_large_or_wide_core_has_one(plan, tree):
    assert bool(re.search(r"rst_\d+ <= rst;", cached_verilog(plan))) == tree


def test_one_clock_of_reset_is_enough_at_any_time():
    rng = np.random.default_rng(0)
    traffic = LARGE.random_traffic(rng, 3)
    wanted = LARGE.respond(traffic)
    with Simulation(LARGE) as simulation:
        for clock in range(1, build_core(LARGE).latency + 200, 3):
            cut = simulation.interrupt(traffic, clock)
            expect_beats(wanted, cut, f"before a reset on clock {clock}", cut=True)
            expect_beats(wanted, simulation.respond(traffic), f"after a reset on clock {clock}")
