"""The benchmark's tables say what was measured, on which Verilog, and what was not."""

import json
import sys
from dataclasses import make_dataclass
from pathlib import Path

import pytest

sys.path.append(str(Path(__file__).parents[2]))

from bench import __main__ as runner
from bench import designs, tables
from bench.designs import Design
from bench.digest import netlist_digest, verilog_digest
from bench.workloads import Workload
from frftgen.boards.devices.catalog import find_device
from frftgen.boards.estimates.outline import Outline

ROWS = {
    "slow": Design("fft", {"n": 16, "width": 8}).portable,
    "fast": Design("fft", {"n": 32, "width": 8}),
    "twin": Design("fft", {"n": 32, "width": 8}).portable,
    "new": Design("affine", {"n": 16}).portable,
    "asked": Design("zoom", {"n": 16}),
}
WORKS = {"slow": Workload("fft", 16), "fast": Workload("fft", 32), "new": Workload("affine", 16)}
RUNS = {f"run:{row}": {"clocks_per_frame": design.plan.n} for row, design in ROWS.items()}
ROUTED = {f"route:{row}": design for row, design in ROWS.items()}
PAGE = (
    "before\n<!-- headline -->\nold\n<!-- end -->\nbetween\n<!-- cores -->\n<!-- end -->\nafter\n"
)


def routed(mhz, verilog="earlier"):
    counts = {"lut4": 1234, "ff": 2, "dsp": 3, "bram": 4}
    return {"fmax_mhz": mhz, "seed": 1, "tools": {"yosys": "1"}, "verilog": verilog, **counts}


@pytest.fixture
def page(tmp_path, monkeypatch):
    """Gives a function that stores results, runs the command, and returns the two tables' rows."""
    monkeypatch.setattr(tables, "DESIGNS", ROWS)
    monkeypatch.setattr(tables, "WORKLOADS", WORKS)
    monkeypatch.setattr(tables, "_HEADLINE", WORKS)
    settings = {"MEASURED": ROUTED, "TIMED": ROUTED}
    settings |= {"BUILD": tmp_path, "RESULTS": tmp_path / "results.json"}
    settings |= {"JOBS": dict.fromkeys(ROUTED, lambda: routed(77)), "PAGES": [tmp_path / "page"]}
    for name, value in settings.items():
        monkeypatch.setattr(runner, name, value)
    (tmp_path / "page").write_text(PAGE)

    def run(*words, results=None):
        if results is not None:
            runner.RESULTS.write_text(json.dumps(RUNS | results))
        runner.main(list(words))
        text = (tmp_path / "page").read_text()
        assert text.startswith("before\n") and text.endswith("\nafter\n") and "old" not in text
        return [
            [line[2:-2].split(" | ") for line in part.splitlines() if line.startswith("|")][2:]
            for part in text.split("\nbetween\n")
        ]

    return run


def test_the_fastest_build_meets_the_fastest_program_and_an_unmeasured_row_says_so(page):
    results = {
        "route:slow": routed(120),
        "route:twin": routed(100),
        "route:fast": routed(150),
        "seed2:fast": routed(140),
        "route:asked": routed(100),
        "run:asked": {"clocks_per_frame": 800},
        "software": {
            "rates": {"fast": {"scipy": 42.0, "ipp": 100.0}},
            "elsewhere": [{"rates": {"fast": {"fftw": 200.0}}}],
        },
    }
    headline, cores = page("--tables", results=results)
    assert [row[:4] for row in headline] == [
        ["`fft --n 16 --width 8`", "120", "not measured", ""],
        ["`fft --n 32 --width 8 --primitives ecp5`", "150", "200, FFTW", "0.75"],
        ["`affine --n 16 --width 16`", "not measured", "not measured", ""],
    ]
    assert [(row[0], *row[2:5]) for row in cores] == [
        ("`fft --n 32 --width 8`", "6", "150", "150.0 (140.0)"),
        ("`fft --n 16 --width 8`, portable", "6", "120", "120.0"),
        ("`fft --n 32 --width 8`, portable", "6", "100", "100.0"),
        ("`zoom --n 16`", "6", "2", "100.0"),
        ("`affine --n 16`, portable", "6", "not measured", "not measured"),
    ]


def test_the_headline_is_against_ipp_and_a_run_without_it_says_so():
    stored, place = runner._stored(), "<!-- software --><!-- end -->"
    assert tables.filled("<!-- headline --><!-- end -->", stored).count(", Intel IPP |") == 4
    assert "could not be installed" not in tables.filled(place, stored)
    del stored["software"]["versions"]["IPP"]
    assert "could not be installed" in tables.filled(place, stored)


def test_a_second_seed_is_routed_only_when_it_is_named():
    wide = next(iter(designs.WIDE))
    assert not set(runner._chosen([])) & set(designs.SECOND_SEED)
    assert runner._chosen([wide]) == [f"run:{wide}", f"route:{wide}"]
    assert runner._chosen(["seed2"]) == list(designs.SECOND_SEED)


def test_a_search_has_one_rate_in_every_table():
    names = ("headline", "cores", "software")
    places = "".join(f"<!-- {name} -->\n<!-- end -->\n" for name in names)
    filled = tables.filled(places, runner._stored())
    rows = [line.split(" | ") for line in filled.splitlines() if "search --mode affine" in line]
    headline, cores, *_ = (row for row in rows if "clock 16" in row[0])
    (software,) = (line for line in filled.splitlines() if line.startswith("| Our fastest"))
    assert headline[1] == cores[3] == software.split()[-2]


def test_a_figure_is_marked_stale_until_it_is_measured_again(page, capsys):
    results = {"route:slow": routed(120, designs.digest(ROWS["slow"])), "route:fast": routed(100)}
    headline, _ = page("--stale", results=results)
    assert [row[1] for row in headline] == ["120", "100†", "not measured"]
    assert capsys.readouterr().out.split() == list(ROUTED)[1:]
    assert [row[1] for row in page("new")[0]] == ["120", "100†", "77"]
    assert [row[1] for row in page("fast")[0]] == ["120", "77", "77"]


def test_only_comments_leave_the_digest_alone():
    code = "module m;\n  wire a;\nendmodule\n"
    assert verilog_digest(f"// What it is.\n{code}") == verilog_digest(code)
    assert verilog_digest(code.replace("a;", "b;")) != verilog_digest(code)


@pytest.mark.parametrize(
    ("change", "shown"),
    [({}, "100"), *(({key: 8}, "100†") for key in ("netlist", "seed", "speed_grade"))],
)
def test_a_stale_route_stands_only_for_the_same_netlist_and_method(
    page, monkeypatch, change, shown
):
    task = {"netlist": "same", "device": "part", "placer": "heap", "router": "router1"}
    task |= {"speed_grade": 6}
    packed = routed(None, "today") | task | change
    monkeypatch.setattr(designs, "synthesis", lambda job, design, route: packed)
    headline, _ = page("--recheck", results={"route:fast": routed(100) | task | {"stale": True}})
    assert headline[1][1] == shown
    stored = runner._stored()["route:fast"]
    sources = ("earlier", None) if change else ("today", "earlier")
    assert (stored["verilog"], stored.get("routed_on")) == sources


def test_a_recheck_hashes_the_verilog_synthesised_and_leaves_the_routes_log(tmp_path, monkeypatch):
    def synthesize(plan, *, keep, route, **method):
        top = {"attributes": {"top": "1"}, "ports": {}, "cells": {}}
        task = ["device", "speed_grade", "placer", "router", "seed", "tools"]
        keep.mkdir(exist_ok=True)
        (keep / "core.v").write_text(f"module routed_{route};")
        (keep / designs.NETLIST).write_text(json.dumps({"modules": {"top": top}}))
        (keep / "log").write_text(f"routed: {route}")
        return make_dataclass("Report", task)(*task)

    monkeypatch.setattr(designs, "synthesize", synthesize)
    monkeypatch.setattr(designs, "BUILD", tmp_path)
    first = designs.synthesis("route:fast", ROWS["fast"])
    again = designs.carried_over("route:fast", ROWS["fast"], first)
    assert again["routed_on"] == verilog_digest("module routed_True;")
    assert again["verilog"] == verilog_digest("module routed_False;")
    assert (tmp_path / "route-fast" / "log").read_text() == "routed: True"


def test_only_names_leave_a_netlists_digest_alone():
    def digest(**cells):
        top = {"attributes": {"top": "1"}, "ports": {}, "cells": cells}
        return netlist_digest(json.dumps({"modules": {"LUT4": {"attributes": {}}, "top": top}}))

    lut = {"type": "LUT4", "parameters": {"INIT": "01"}, "connections": {"A": [2]}}
    others = [lut | {"type": "FF"}, lut | {"parameters": {}}, lut | {"connections": {"A": [3]}}]
    assert digest(a=lut) == digest(b=lut)
    assert len({digest(a=cell) for cell in (lut, *others)}) == 4
    assert digest(a=lut, b=others[0]) != digest(b=others[0], a=lut)


def test_every_table_can_be_made_from_the_stored_results_and_from_none():
    everything = "".join(f"<!-- {name} --><!-- end -->" for name in tables.TABLES)
    for results in ({}, runner._stored()):
        filled = tables.filled(everything, results)
        assert filled.count("\n<!-- end -->") == len(tables.TABLES)
        assert all(design.label in filled for design in designs.DESIGNS.values())


def test_no_routed_design_is_slower_than_the_guess_that_choose_relies_on():
    stored = json.loads(runner.RESULTS.read_text())
    clocks = {job: stored[job]["fmax_mhz"] for job in runner.TIMED.keys() & stored}
    assert len(clocks) > 10
    for job, mhz in clocks.items():
        design = runner.TIMED[job]
        device = find_device(design.device, design.speed_grade)
        assert mhz >= device.guessed_mhz(design.primitives), job


def test_each_stored_figure_is_for_the_device_and_the_grade_of_its_row():
    for job, result in runner._stored().items():
        kind, _, row = job.partition(":")
        if kind in ("route", "seed2"):
            design = designs.DESIGNS[row]
            device = find_device(design.device, design.speed_grade)
            expected = device.name, device.speed_grade, design.primitives
            assert (result["device"], result["speed_grade"], result["primitives"]) == expected, job


def test_no_measured_design_has_fewer_multipliers_than_the_bound_that_choose_relies_on():
    stored = runner._stored()
    for job, design in (designs.ROUTED | designs.SIZES).items():
        if job in stored:
            assert Outline(design.plan).least_multipliers <= stored[job]["dsp"], job
