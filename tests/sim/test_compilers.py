"""Each C++ compiler that the docs name builds a simulator."""

import os
import shutil
from dataclasses import replace

import numpy as np
import pytest

from frftgen.golden.fixed.cores.registry import make_plan
from frftgen.sim import Simulation, verilator
from frftgen.sim.cache import cached_verilog
from frftgen.sim.checks import expect_beats
from frftgen.sim.tools import run_programs


def test_a_core_equals_its_model(cxx):
    plan = make_plan("fft", n=16, width=8)
    traffic = plan.random_traffic(np.random.default_rng(0), 3)
    # The comment keeps the design out of the cache.
    verilog = f"{cached_verilog(plan)}// {os.urandom(8).hex()}\n"
    with Simulation(plan, verilog=verilog) as simulation:
        expect_beats(plan.respond(traffic), simulation.respond(traffic), f"built with {cxx}")


@pytest.mark.exhaustive
@pytest.mark.parametrize("updated", ["include", "the system"])
def test_the_compiled_header_follows_an_update(cxx, updated, tmp_path, monkeypatch):
    installed = verilator._installation()
    monkeypatch.setenv("FRFTGEN_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(verilator, "_installation", lambda: replace(installed, root=tmp_path))
    shutil.copytree(installed.root / "include", tmp_path / "include")
    (tmp_path / "the system").mkdir()
    (tmp_path / "the system" / "cerrno").write_text("#include_next <cerrno>\n")
    monkeypatch.setenv("CPLUS_INCLUDE_PATH", str(tmp_path / "the system"))
    (tmp_path / "use.cpp").write_text('#include "verilated.h"\nVerilatedContext* context;\n')
    headers = set()
    for date in (1e9, 2e9, 2e9):
        for path in (tmp_path / updated).iterdir():
            os.utime(path, (date, date))
        header = str(verilator._precompiled_header("-O0"))
        headers.add(header)
        run_programs(
            [[*verilator.compiler(), "-O0", "-include", header, "-c", "use.cpp"]], tmp_path
        )
        assert (tmp_path / "use.o").stat().st_size
        (tmp_path / "use.o").unlink()
    assert len(headers) == 2
