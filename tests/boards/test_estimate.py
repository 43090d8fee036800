"""``synth --estimate``: against Yosys and nextpnr, and on designs whose size is known."""

import gc
import json
import subprocess
import sys
import warnings
from dataclasses import replace

import pytest
from amaranth import Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from frftgen.boards import estimate, synthesize
from frftgen.boards.devices.catalog import DEVICES
from frftgen.boards.estimates.estimator import Estimator
from frftgen.boards.estimates.lowering import lower
from frftgen.boards.estimates.netlist import netlist_of
from frftgen.boards.estimates.packing import pack
from frftgen.cli import main
from frftgen.golden import FrftgenError
from frftgen.golden.fixed.cores.registry import CORES, make_plan


class Design(wiring.Component):
    a: In(18)
    b: In(18)
    o: Out(36)

    def __init__(self, body):
        self._body = body
        super().__init__()

    def elaborate(self, platform):
        m = Module()
        m.d.comb += self.o.eq(self._body(m, self.a, self.b))
        return m


def count(body, device="ecp5-25f"):
    return pack(
        lower(netlist_of(Design(body)), DEVICES[device]), DEVICES[device].family.fabric
    ).total


def registered(m, value):
    register = Signal(value.shape(), reset_less=True)
    m.d.sync += register.eq(value)
    return register


def memory(depth, width, rows=None, one_address=False):
    def body(m, a, b):
        m.submodules.words = words = Memory(shape=width, depth=depth, init=rows or [])
        reader = words.read_port()
        m.d.comb += reader.addr.eq(a)
        if rows is None:
            writer = words.write_port()
            m.d.comb += [writer.addr.eq(a if one_address else b), writer.data.eq(a * 4 | b)]
            m.d.comb += writer.en.eq(b[17])
        return reader.data

    return body


PORTS = 18 + 18 + 36


def test_gates_share_a_lut_up_to_four_inputs():
    assert count(lambda m, a, b: Mux(a[17], a ^ b, b[17].replicate(18))[:16]).lut4 == 16
    assert count(lambda m, a, b: a[:16].all()).lut4 == 5


def test_unused_and_repeated_logic_costs_nothing():
    def body(m, a, b):
        registered(m, a * b)
        return registered(m, a + b) ^ registered(m, a + b) | a ^ b

    usage = count(body)
    assert (usage.lut4, usage.ff, usage.dsp) == (18, PORTS, 0)


def test_an_adder_has_only_the_bits_that_are_used():
    assert count(lambda m, a, b: (a + b)[:10]).lut4 == 10 + 4
    assert count(lambda m, a, b: (a + (b << 6))[:16]).lut4 == 10 + 4


def test_an_enable_and_a_reset_take_no_lut():
    def body(m, a, b):
        held = Signal(18)
        with m.If(b[0]):
            m.d.sync += held.eq(a)
        return held

    assert count(body).lut4 == 0


@pytest.mark.parametrize(
    ("bits", "device", "dsp"),
    [(18, "ecp5-25f", 1), (16, "ice40-up5k", 1), (18, "ice40-up5k", 3), (18, "ice40-hx8k", 0)],
)
def test_products_are_split_as_yosys_splits_them(bits, device, dsp):
    def body(m, a, b):
        # Sign extension through a register needs no wider multiplier.
        wide = Signal(signed(24))
        m.d.comb += wide.eq(a[:bits].as_signed())
        return registered(m, wide) * b[:bits].as_signed()

    assert count(body, device).dsp == dsp


@pytest.mark.parametrize(("bits", "dsp"), [(12, 1), (18, 2)])
def test_a_multiplier_may_have_one_wider_operand(bits, dsp):
    ecp5 = DEVICES["ecp5-25f"]
    fabric = replace(ecp5.family.fabric, multiplier_bits=(18, 12))
    device = replace(ecp5, family=replace(ecp5.family, fabric=fabric))
    netlist = netlist_of(Design(lambda m, a, b: a.as_signed() * b[:bits].as_signed()))
    assert pack(lower(netlist, device), fabric).total.dsp == dsp


def test_a_constant_sign_is_seen_within_a_loop():
    def body(m, a, b):
        factor, product = Signal(signed(18), reset_less=True), Signal(36, reset_less=True)
        wide = Signal(signed(18))
        m.d.comb += wide.eq(a[:17])
        m.d.sync += [factor.eq(product[:17] ^ b[:17]), product.eq(factor * wide)]
        return product

    assert count(body, "ice40-up5k").dsp == 1


@pytest.mark.parametrize(
    ("body", "device", "bram", "spram"),
    [
        (memory(32, 16), "ecp5-25f", 0, 0),
        (memory(512, 20), "ecp5-25f", 1, 0),
        (memory(4096, 18), "ecp5-25f", 4, 0),
        (memory(8192, 16), "ice40-up5k", 32, 0),
        (memory(16384, 16, one_address=True), "ice40-up5k", 0, 1),
        (memory(16384, 16, one_address=True), "ice40-hx8k", 64, 0),
        (memory(64, 16, [k**3 % 2**16 for k in range(64)]), "ecp5-25f", 0, 0),
        (memory(1024, 30, [k**3 % 2**18 for k in range(1024)]), "ecp5-25f", 1, 0),
    ],
)
def test_memories_take_the_cheapest_cells(body, device, bram, spram):
    usage = count(body, device)
    assert (usage.bram, usage.spram) == (bram, spram)


@pytest.mark.parametrize("device", ["ecp5-25f", "ice40-up5k"])
def test_every_primitive_can_be_counted(device):
    primitives = DEVICES[device].primitives
    assert {*primitives.hard_cells, *primitives.carry_chains} == set(primitives.target().cell_names)


AGAINST_YOSYS = [
    ("fft", {"n": 32, "width": 10}, "ecp5-25f", None),
    ("affine", {"n": 64, "width": 11, "chirp": "cordic"}, "ecp5-45f", "ecp5"),
    ("fft", {"n": 16, "width": 11}, "ice40-hx8k", None),
    ("weighted", {"n": 64, "width": 13}, "ecp5-85f", None),
    ("frft", {"engine": "iterative", "n": 256, "width": 11}, "ice40-up5k", None),
    ("frft", {"engine": "iterative", "n": 256}, "ice40-up5k", "ice40-up5k"),
]


@pytest.mark.sample(1)
@pytest.mark.parametrize(("core", "options", "device", "primitives"), AGAINST_YOSYS)
def test_against_yosys(core, options, device, primitives):
    plan = make_plan(core, **options)
    guess = estimate(plan, device=device, primitives=primitives)
    true = synthesize(plan, device=device, primitives=primitives, route=False)
    assert guess.lut4 == pytest.approx(true.lut4, rel=0.15)
    assert guess.ff == pytest.approx(true.ff, rel=0.05)
    assert abs(guess.dsp - true.dsp) <= 1
    assert abs(guess.bram - true.bram) <= max(2, true.bram / 10)
    assert vars(true.capacity).items() <= vars(guess.capacity).items()
    assert (guess.spram, guess.fits) == (true.spram, true.fits)


@pytest.mark.parametrize("core", CORES)
def test_every_core_is_counted_on_every_device(core):
    small = {
        "frft": {"mode": "unitary"},
        "search": {"mode": "affine"},
        "compress": {"n": 64, "length": 24, "sweep": "-0.4:0.4", "detect": True},
    }
    estimator = Estimator(make_plan(core, **{"n": 32, "width": 8, **small.get(core, {})}), None)
    for device in DEVICES.values():
        guess = estimator.on(device)
        assert guess.lut4 > 500 and guess.ff > 500
        assert (guess.dsp > 0) == (device.capacity.dsp > 0)


def test_giving_up_early_is_quiet_and_never_refuses_what_fits():
    estimator = Estimator(make_plan("frft", n=64, width=10, mode="unitary"), None)
    with warnings.catch_warnings(record=True) as caught:
        gc.collect()
        warnings.simplefilter("always")
        assert not estimator.might_fit(DEVICES["ice40-up5k"])
        gc.collect()
    assert not caught and not estimator.is_elaborated and gc.isenabled()
    assert estimator.might_fit(DEVICES["ecp5-25f"])
    assert estimator.on(DEVICES["ecp5-25f"]).fits


def test_the_verb_labels_its_guess(capsys):
    words = ["synth", "fft", "--n", "32", "--device", "ecp5-25f", "--estimate"]
    assert main([*words, "--json"]) == 0
    said = json.loads(capsys.readouterr().out)
    assert said["estimated"] and said["fits"] and said["fmax_mhz"] is None
    assert main(words) == 0
    text = capsys.readouterr().out
    assert f"{said['lut4']:,} of 24,288" in text and "MHz, a guess" in text


def test_mistakes(capsys, tmp_path):
    words = ["synth", "fft", "--device", "ice40-up5k", "--estimate"]
    for more in (["--no-route"], ["--keep", tmp_path], ["--primitives", "ecp5"]):
        assert main([*words, *more])
        assert len(capsys.readouterr().err.splitlines()) == 1
    with pytest.raises(FrftgenError, match="a plan"):
        estimate("fft", device="ecp5-25f")


def test_the_verb_imports_no_library_that_it_does_not_need():
    code = "import sys, frftgen.cli.synth; sys.exit(bool({'scipy', 'serial'} & {*sys.modules}))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
