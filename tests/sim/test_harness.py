"""The harness and the cocotb bench pass a sound core, and catch each kind of fault."""

from functools import cache

import numpy as np
import pytest
from echo_core import EchoPlan, echo_verilog

from frftgen.golden import FrftgenError
from frftgen.golden.fixed.stream.beats import Traffic, frame_beats
from frftgen.sim.benches import bench_core
from frftgen.sim.checks import check_core
from frftgen.sim.simulation import Simulation

PLAN = EchoPlan(n=16)


@cache
def verilog(fault=None):
    return echo_verilog(PLAN, fault)


def test_a_sound_core_passes_in_the_harness(simulator):
    assert check_core(PLAN, simulator, frames=30, verilog=verilog()).latency_clocks <= 17


def test_a_sound_core_passes_under_cocotb(simulator):
    bench_core(PLAN, simulator, verilog=verilog())


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("off by one", "at full rate: .* beats differ"),
        ("no reset", "after a reset"),
        ("drops", "withdrew an output beat"),
        ("hang", "hung after 0 of"),
        ("x", "drove X"),
    ],
)
def test_the_harness_catches(icarus, fault, message):
    with pytest.raises((AssertionError, FrftgenError), match=message):
        check_core(PLAN, icarus, verilog=verilog(fault))


def test_cocotb_catches_state_that_outlives_a_reset(icarus):
    with pytest.raises(AssertionError, match="after a reset"):
        bench_core(PLAN, icarus, verilog=verilog("no reset"))


def one_query_a_frame(frames):
    ones = np.ones(frames, np.int64)
    queries = {"value": ones, "tag": ones, "last": ones}
    return Traffic(frame_beats(np.ones((2, frames, 16), np.int64)), queries)


@pytest.mark.parametrize(("frames", "clocks"), [(1, 18), (5, 17)])
def test_clocks_are_counted_exactly(simulator, frames, clocks):
    with Simulation(PLAN, simulator, verilog=verilog()) as simulation:
        for _ in range(2):
            assert simulation.respond(one_query_a_frame(frames))["sum"].tolist() == [15] * frames
    # 16 samples, the query on the next clock, and its answer from a register.
    assert (simulation.latency_clocks, simulation.clocks_per_frame) == (17, clocks)


def test_waves(simulator, tmp_path):
    with Simulation(PLAN, simulator, verilog=verilog(), waves=tmp_path / "a b.vcd") as simulation:
        simulation.respond(one_query_a_frame(1))
    text = (tmp_path / "a b.vcd").read_text()
    assert "s_axis_query_tvalid" in text
    assert text.count("\n#") > 2 * 17


def test_an_interrupted_simulation_leaves_no_waves(icarus, tmp_path):
    with pytest.raises(KeyboardInterrupt):
        with Simulation(PLAN, icarus, verilog=verilog(), waves=tmp_path / "w.vcd") as simulation:
            simulation.respond(one_query_a_frame(1))
            raise KeyboardInterrupt
    assert not list(tmp_path.iterdir())


def test_verilog_that_does_not_compile_gives_one_line(simulator):
    with pytest.raises(FrftgenError, match=r"failed: .*core\.v:1") as caught:
        Simulation(PLAN, simulator, verilog="module echo(; endmodule\n")
    assert "\n" not in str(caught.value)
