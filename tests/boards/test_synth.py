"""Yosys and nextpnr, on designs whose size is known beforehand."""

import json

import pytest
from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from frftgen.boards.devices.catalog import DEVICES
from frftgen.boards.synthesis.nextpnr import RoutingMethod
from frftgen.boards.synthesis.paths import critical_path
from frftgen.boards.synthesis.synth import MODULE, measure, synthesize
from frftgen.cli import main
from frftgen.golden import FrftgenError
from frftgen.golden.fixed.cores.registry import make_plan
from frftgen.hdl.targets.memories import table
from frftgen.hdl.verilog.emit import to_verilog


def synthesize_design(design, device, **options):
    return measure(to_verilog(design, MODULE), DEVICES[device], method=RoutingMethod(), **options)


class Product(wiring.Component):
    a: In(16)
    o: Out(32)

    def elaborate(self, platform):
        m = Module()
        factor = Signal(16, reset_less=True)
        product = Signal(32, reset_less=True)
        m.d.sync += [factor.eq(self.a), product.eq(factor * factor)]
        m.d.comb += self.o.eq(product)
        return m


class Store(wiring.Component):
    address: In(13)
    i: In(16)
    o: Out(16)

    def elaborate(self, platform):
        m = Module()
        m.submodules.ram = ram = Memory(shape=16, depth=8192, init=[])
        writer, reader = ram.write_port(), ram.read_port()
        m.d.comb += [writer.addr.eq(self.address), writer.data.eq(self.i), writer.en.eq(1)]
        m.d.comb += [reader.addr.eq(~self.address), self.o.eq(reader.data)]
        return m


class Table(wiring.Component):
    address: In(8)
    o: Out(11)

    def elaborate(self, platform):
        m = Module()
        rows = [number**3 // 7 % 2**11 for number in range(256)]
        m.d.comb += self.o.eq(table(m, rows, 11, self.address, name="rom"))
        return m


@pytest.mark.exhaustive
def test_a_core_from_the_command_line(tmp_path, capsys):
    folder = tmp_path / "a folder"
    core = ["fft", "--n", 16, "--width", 8, "--bit-reversed"]
    assert main(["synth", *core, "--device", "ecp5-25f", "--keep", folder, "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert report["fits"]
    assert report["capacity"] == {"lut4": 24288, "ff": 24288, "dsp": 28, "bram": 56}
    used = json.loads((folder / "report.json").read_text())["utilization"]
    for key, name in (("lut4", "TRELLIS_COMB"), ("ff", "TRELLIS_FF"), ("dsp", "MULT18X18D")):
        assert report[key] == used[name]["used"] > 0
    path = report["critical_path"]
    assert path["logic_ns"] + path["routing_ns"] == pytest.approx(1e3 / report["fmax_mhz"], 0.02)
    assert report["fmax_mhz"] > 100


@pytest.mark.exhaustive
def test_the_harness_adds_a_register_for_each_port_bit_and_removes_nothing():
    report = synthesize_design(Product(), device="ecp5-25f")
    own, ports_and_reset = 16 + 32, 16 + 32 + 1
    assert (report.ff, report.dsp) == (own + ports_and_reset, 1)
    assert report.lut4 <= 2  # The drivers of 0 and 1.
    assert report.critical_path.start.startswith("core.factor[")
    assert report.critical_path.end.startswith(("core.product[", "core.o["))


@pytest.mark.parametrize("route", [False, True])
def test_a_design_that_is_too_large_names_the_resource(route):
    report = synthesize_design(Store(), device="ice40-up5k", route=route)
    assert (report.fits, report.bram, report.fmax_mhz) == (False, 32, None)
    assert "32 block RAMs of 30" in report.problem


def test_a_kept_netlist_serves_until_the_source_the_device_or_the_netlist_changes(tmp_path):
    def run(design, device):
        steps = []
        options = {"route": False, "keep": tmp_path, "progress": steps.append}
        report = synthesize_design(design, device, **options)
        return "synthesising" in steps, report.bram

    assert run(Table(), "ice40-up5k") == (True, 1)
    assert run(Table(), "ice40-up5k") == (False, 1)
    (tmp_path / "netlist.json").write_text("edited")
    with pytest.raises(FrftgenError, match=r"holds netlist\.json, which frftgen did not write"):
        run(Table(), "ice40-up5k")
    (tmp_path / "netlist.json").unlink()
    assert run(Table(), "ice40-up5k") == (True, 1)
    assert run(Product(), "ice40-up5k") == (True, 0)
    assert run(Product(), "ice40-hx8k") == (True, 0)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"device": "xc7"}, "choose one of ecp5-12f"), ({"device": "ecp5-25f", "seed": -1}, "from 0")],
)
def test_wrong_options_are_refused_at_once(options, message):
    with pytest.raises(FrftgenError, match=message):
        synthesize(make_plan("fft"), **options)


@pytest.mark.exhaustive
def test_the_router_is_the_one_that_was_asked_for(tmp_path, capsys):
    core = ["fft", "--n", 16, "--width", 8, "--bit-reversed", "--device", "ecp5-25f"]
    assert main(["synth", *core, "--router", "router2", "--keep", tmp_path, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["router"] == "router2"
    assert "Router2 time" in (tmp_path / "nextpnr-ecp5.log").read_text()


def test_an_unknown_router_is_refused():
    with pytest.raises(FrftgenError, match="router1 or router2, not 'fast'"):
        synthesize(make_plan("fft"), device="ecp5-25f", router="fast")


def test_a_path_between_block_rams_names_them_as_the_design_does():
    cells = [r"$flatten\core.\phasor.\table.$auto$proc_rom.cc:155:do_switch$2302.0.0"]
    cells.append("core.buffer.words.0.3")
    module = {"netnames": {}, "cells": {name: {"type": "DP16KD"} for name in cells}}
    steps = [{"type": "routing", "delay": 1, "to": {"cell": name}} for name in cells]
    path = critical_path(steps, module, "_unused")
    assert (path.start, path.end) == ("core.phasor.table (DP16KD)", "core.buffer.words (DP16KD)")
