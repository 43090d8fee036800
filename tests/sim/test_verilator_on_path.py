"""Where the Python package has no wheel, a Verilator on PATH is used."""

from pathlib import Path
from uuid import uuid4

import pytest

from frftgen.golden import FrftgenError
from frftgen.sim import verilator
from frftgen.sim.tools import run_programs

MAIN = """#include <cstdio>
#include "Vtop.h"
int main() { Vtop top; top.a = 20; top.eval(); std::printf("%d", top.y); }
"""
SOURCES = {"add.v": "module add(input [7:0] a, output [7:0] y); assign y = a + 8'd3; endmodule\n"}


@pytest.fixture
def on_path(tmp_path, monkeypatch):
    """Hides the package. Gives a function that puts its program on PATH, as some version."""
    real = verilator._installation()
    monkeypatch.setattr(verilator.util, "find_spec", lambda name: None)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")
    verilator._installation.cache_clear()

    def install(version=real.version):
        exports = "".join(f"export {k}='{v}'\n" for k, v in real.environment.items())
        (tmp_path / "verilator").write_text(
            f'#!/bin/sh\necho "$1" >> "$0.calls"\n{exports}'
            f'[ "$1" = --version ] && echo "Verilator {version} 2024-01-01" && exit\n'
            f"exec '{real.program}' \"$@\"\n"
        )
        (tmp_path / "verilator").chmod(0o755)

    yield install
    verilator._installation.cache_clear()


def test_it_is_run_and_its_headers_are_found(on_path, tmp_path):
    on_path()
    (tmp_path / "add.v").write_text(SOURCES["add.v"])
    verilator.run_verilator(["--lint-only", "add.v"], tmp_path)
    assert "--lint-only" in (tmp_path / "verilator.calls").read_text()
    assert Path(verilator.compiler()[-2].removeprefix("-I"), "verilated.h").is_file()


@pytest.mark.exhaustive
def test_it_builds_a_design(on_path, tmp_path):
    on_path()
    # The comment keeps the design out of the cache.
    program = verilator.verilate(SOURCES, "add", f"// {uuid4()}\n{MAIN}", quick=True)
    assert run_programs([[program]], tmp_path) == "23"
    assert "--cc" in (tmp_path / "verilator.calls").read_text()


def test_one_that_is_missing_or_too_old_is_named(on_path, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(FrftgenError, match=r"not on PATH: install Verilator 5.006 or later"):
        verilator.run_verilator(["--lint-only"], tmp_path)
    on_path("4.228")
    with pytest.raises(FrftgenError, match=r"is version 4.228: install Verilator 5.006"):
        verilator.run_verilator(["--lint-only"], tmp_path)


def test_cocotb_needs_a_later_one(on_path):
    on_path("5.020")
    with pytest.raises(FrftgenError, match=r"cocotb needs Verilator 5.036 or later, not 5.020"):
        verilator.verilate(SOURCES, "add", MAIN, flags=["--vpi"])
