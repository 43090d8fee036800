"""The output stage and tags in hardware, and one core connected to the next."""

import json
from dataclasses import replace

import numpy as np
import pytest
from amaranth import Module, Signal, signed
from amaranth.sim import Simulator

from frftgen.golden import FrftgenError
from frftgen.golden.fixed import FftPlan, FrftPlan, Traffic, pack_order
from frftgen.golden.fixed.cores.registry import make_plan
from frftgen.golden.fixed.stream.beats import frame_beats
from frftgen.hdl import Fft, Frft, connect, generate
from frftgen.hdl.cores.registry import build_core
from frftgen.sim.benches import bench_core
from frftgen.sim.checks import check_core

pytestmark = pytest.mark.filterwarnings("ignore:.*created but never used")

SATURATING = {"output_width": 7, "output_shift": 1, "tag_width": 5}
SLOW = pytest.mark.exhaustive


@pytest.mark.parametrize(
    ("core", "options"),
    [
        ("fft", SATURATING),
        ("fft", {"output_width": 8, "output_shift": 0}),
        ("fft", {"output_width": 11, "output_shift": 2}),
        ("fft", {"output_width": 17}),
        ("fft", {"n": 64, "samples_per_clock": 4, **SATURATING}),
        ("weighted", {"output_width": 4, "tag_width": 70}),
        ("zoom", SATURATING),
        ("point", SATURATING),
        ("search", {"mode": "unitary", "tag_width": 5}),
        pytest.param("frft", {"mode": "unitary", **SATURATING}, marks=SLOW),
        pytest.param("affine", {"n": 32, "samples_per_clock": 2, **SATURATING}, marks=SLOW),
        pytest.param("frft", SATURATING, marks=SLOW),
        pytest.param("zoom", {"engine": "iterative", **SATURATING}, marks=SLOW),
        pytest.param(
            "search",
            {"mode": "affine", "n": 32, "samples_per_clock": 2, "tag_width": 40},
            marks=SLOW,
        ),
    ],
)
@pytest.mark.sample(4)
def test_verilog_equals_the_model(core, options, icarus):
    plan = make_plan(core, **{"n": 16, "width": 8} | options)
    queries = plan.query is not None
    simulation = check_core(plan, icarus, frames=4 if queries else 12, resets=1)
    if not queries:
        assert simulation.latency_clocks == build_core(plan).latency


def test_tags_and_flags_in_the_cocotb_bench(icarus):
    bench_core(FftPlan(n=16, width=8, **SATURATING), icarus)


@pytest.mark.parametrize(
    ("options", "clocks"),
    [
        ({"tag_width": 8}, 0),
        ({"output_width": 16}, 1),
        ({"output_width": 16, "output_shift": 0}, 2),
        ({"output_width": 16, "output_shift": 1}, 3),
    ],
)
def test_added_latency(options, clocks):
    assert Fft(FftPlan(**options)).latency == Fft(FftPlan()).latency + clocks


def test_manifest(tmp_path):
    generate(FftPlan(n=16, width=8, **SATURATING), tmp_path)
    manifest = json.loads((tmp_path / "fft.json").read_text())
    assert manifest["parameters"].items() >= SATURATING.items()
    assert manifest["ports"]["s_axis_tid"] == {"direction": "input", "width": 5}
    fields = manifest["fields"]["m_axis"]
    assert fields["tag"] == {"port": "m_axis_tid", "offset": 0, "width": 5, "signed": False}
    assert (fields["saturated"]["port"], fields["saturated"]["offset"]) == ("m_axis_tuser", 1)


def test_an_order_word_can_be_assigned():
    assert Signal(signed(32)).eq(pack_order(-0.5)).rhs.value == -(2**29)


def test_connected_cores_pass_samples_and_the_order_under_backpressure():
    plan = FrftPlan(n=16, width=8, mode="unitary", output_width=8, output_shift=0, tag_width=32)
    m = Module()
    m.submodules.first = first = Fft(FftPlan(n=16, width=8, output_width=7, tag_width=32))
    m.submodules.second = second = Frft(plan)
    connect(m, first.o, second.i, order=-first.o.payload.tag)

    rng, orders = np.random.default_rng(0), pack_order([0.3, -1.2])
    sent = frame_beats(rng.integers(-128, 128, (2, 2, 16)), tag=orders % 2**32)
    between = first.plan.respond(Traffic(sent)) | {"order": np.repeat(-orders, 16)}
    expected, received = plan.respond(Traffic(between)), []

    async def send(context):
        context.set(first.i.valid, 1)
        for k in range(32):
            context.set(first.i.payload, {name: int(values[k]) for name, values in sent.items()})
            await context.tick().until(first.i.ready)
        context.set(first.i.valid, 0)

    async def receive(context):
        for _ in range(600):
            context.set(second.o.ready, ready := int(rng.integers(2)))
            _, _, valid, beat = await context.tick().sample(second.o.valid, second.o.payload)
            if valid and ready:
                received.append(beat)
            if len(received) == 32:
                return

    simulator = Simulator(m)
    simulator.add_clock(1e-8)
    simulator.add_testbench(send)
    simulator.add_testbench(receive)
    simulator.run()
    for name, values in expected.items():
        assert [beat[name] for beat in received] == list(values)


NARROW = FftPlan(n=64, output_width=16)


@pytest.mark.parametrize(
    ("source", "sink", "fields", "message"),
    [
        (FftPlan(n=64), NARROW, {}, "re has 20 bits and the sink's 16; .* output_width=16"),
        (NARROW, FrftPlan(n=16, mode="unitary"), {}, "no field order: give the sink one with"),
        (NARROW, FrftPlan(n=16, mode="unitary"), {"order": 0.5}, "such as pack_order"),
        (NARROW, NARROW, {"order": 0}, "the sink has no field order"),
        (NARROW, replace(NARROW, tag_width=2), {"tag": 4}, "a word from 0 to 3"),
        (replace(NARROW, tag_width=3), replace(NARROW, tag_width=2), {}, "tag has 3 bits"),
        (NARROW, replace(NARROW, samples_per_clock=2), {}, "1 samples in a beat, and the sink"),
    ],
)
def test_connect_says_what_does_not_match(source, sink, fields, message):
    with pytest.raises(FrftgenError, match=message):
        connect(Module(), build_core(source).o, build_core(sink).i, **fields)


def test_connect_takes_an_output_and_then_an_input():
    core = Fft(NARROW)
    with pytest.raises(FrftgenError, match="give the source's o, then the sink's i"):
        connect(Module(), core.i, core.o)
    with pytest.raises(FrftgenError, match=r"streams, such as core\.o"):
        connect(Module(), core, core)
