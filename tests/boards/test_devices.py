"""AMD's parts and the ECP5's speed grades, in ``synth`` and in its estimate."""

import pytest
from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from frftgen.boards import estimate, synthesize
from frftgen.boards.devices.catalog import DEVICES, find_device, larger_devices
from frftgen.boards.estimates.lowering import lower
from frftgen.boards.estimates.netlist import netlist_of
from frftgen.boards.estimates.packing import pack
from frftgen.boards.synthesis.nextpnr import RoutingMethod
from frftgen.boards.synthesis.synth import MODULE, measure
from frftgen.cli.tool_options import report_rows
from frftgen.golden import FrftgenError
from frftgen.golden.fixed.cores.registry import make_plan
from frftgen.hdl.verilog.emit import to_verilog


class DelayedSum(wiring.Component):
    a: In(16)
    b: In(16)
    o: Out(17)

    def elaborate(self, platform):
        m, word = Module(), self.a + self.b
        for _ in range(20):
            register = Signal(17, reset_less=True)
            m.d.sync += register.eq(word)
            word = register
        m.d.comb += self.o.eq(word)
        return m


def test_an_amd_part_gets_the_counts_of_yosys_and_no_clock():
    device = DEVICES["xc7z010"]
    report = measure(to_verilog(DelayedSum(), MODULE), device, method=RoutingMethod())
    assert (report.fits, report.capacity.dsp, report.fmax_mhz) == (True, 80, None)
    assert "nothing here can route" in report.clock_limit and list(report.tools) == ["yosys"]
    # A LUT for each bit of the adder, and one for each bit of the delay.
    assert dict(report_rows(report))["LUT6"] == "33 of 17,600 (0%)"
    guess = pack(lower(netlist_of(DelayedSum()), device), device.family.fabric).total
    assert abs(guess.lut4 - report.lut4) <= 2 and abs(guess.ff - report.ff) <= 20
    with pytest.raises(FrftgenError, match="no open tool writes a bitstream"):
        _ = device.board_support


@pytest.mark.exhaustive
@pytest.mark.parametrize(
    ("core", "options"),
    [("frft", {"mode": "unitary", "n": 64, "width": 10}), ("weighted", {"n": 512, "width": 14})],
)
def test_against_yosys_on_an_amd_part(core, options):
    plan = make_plan(core, **options)
    guess, true = estimate(plan, device="xc7a35t"), synthesize(plan, device="xc7a35t")
    assert guess.lut4 == pytest.approx(true.lut4, rel=0.15)
    assert guess.ff == pytest.approx(true.ff, rel=0.3)
    assert abs(guess.dsp - true.dsp) <= 1 and abs(guess.bram - true.bram) <= 2


@pytest.mark.exhaustive
def test_a_higher_speed_grade_routes_faster_and_has_a_higher_limit(tmp_path):
    source, clocks = to_verilog(DelayedSum(), MODULE), {}
    for grade in (6, 8):
        device = find_device("ecp5-12f", grade)
        report = measure(source, device, method=RoutingMethod(), keep=tmp_path)
        clocks[report.speed_grade] = report.fmax_mhz
    assert clocks[6] < clocks[8]
    limits = [find_device("ecp5-12f", g).limited_clock(300, has_bram=True) for g in (None, 7, 8)]
    assert [mhz for mhz, _ in limits] == [212, 254, 271] and "grade 8" in limits[2][1]


def test_a_larger_device_is_of_the_same_maker_and_grade():
    assert [each.name for each in larger_devices(DEVICES["xc7a35t"])] == ["xc7z020", "xc7a100t"]
    larger = larger_devices(find_device("ecp5-25f", 8))
    assert [(each.name, each.speed_grade) for each in larger] == [("ecp5-45f", 8), ("ecp5-85f", 8)]


@pytest.mark.parametrize("verb", [synthesize, estimate])
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"device": "ecp5-25f", "speed_grade": 9}, "must be 6, 7 or 8, not 9"),
        ({"device": "ice40-up5k", "speed_grade": 6}, "leave out --speed-grade"),
        ({"device": "xc7a35t", "speed_grade": 6}, "leave out --speed-grade"),
        ({"device": "xc7a35t", "primitives": "ecp5"}, "has no ecp5 primitives"),
    ],
)
def test_what_a_device_does_not_have_is_refused(verb, options, message):
    with pytest.raises(FrftgenError, match=message):
        verb(make_plan("fft"), **options)


def test_a_core_with_the_up5ks_primitives_is_still_sent_to_a_larger_device():
    found = estimate(make_plan("fft", n=128, width=8), device="ice40-up5k", primitives="ice40-up5k")
    assert "or on ice40-hx8k" in found.problem
