# amaranth: UnusedElaboratable=no
"""The parts that let the ``exact`` core be spread over a chip."""

import json

import numpy as np
import pytest
from amaranth import Module, Signal
from amaranth.lib import stream, wiring
from amaranth.sim import Simulator
from verification.mutation import mutate

from frftgen.boards.yowasp import run_tool
from frftgen.golden.fixed import FftPlan
from frftgen.golden.fixed.fft.stages import TwiddlePlan
from frftgen.hdl.arith.stages import Round
from frftgen.hdl.fft.twiddles import twiddle_stage
from frftgen.hdl.stream.core import StreamingCore
from frftgen.hdl.stream.flow import Flow
from frftgen.hdl.stream.spread import SpreadDatapath
from frftgen.hdl.verilog.emit import to_verilog

PLAN = FftPlan(n=16, width=12)


class Holder(wiring.Component):
    """In place of the order unit: holds one job, and answers while ``awake``."""

    latency = 2
    i: wiring.In(stream.Signature(12))
    o: wiring.Out(stream.Signature(12))
    awake: wiring.In(1)

    def elaborate(self, platform):
        m, full = Module(), Signal()
        m.d.comb += [self.i.ready.eq(~full), self.o.valid.eq(full & self.awake)]
        with m.If(~full):
            m.d.sync += [full.eq(self.i.valid), self.o.payload.eq(self.i.payload)]
        with m.Elif(self.o.valid & self.o.ready):
            m.d.sync += full.eq(0)
        return m


def pass_frames():
    """Frames of any length through a body that changes nothing, with jams on every side."""
    rng, unit, job = np.random.default_rng(0), Holder(), stream.Signature(12).create()

    def distribute(m, valid, settings):
        m.d.comb += [job.valid.eq(valid), job.payload.eq(settings)]

    body = Round(Flow(PLAN.width), PLAN.output_width, 0)
    core = StreamingCore(
        SpreadDatapath(
            PLAN,
            body,
            valid_lead=8,
            unit=unit,
            job=lambda beat: beat.re,
            distribute=distribute,
            settling=5,
        )
    )
    frames = [rng.integers(1, 2048, rng.choice([16, 16, 1, 7, 15])).tolist() for _ in range(100)]
    beats = [(x, k == len(frame) - 1) for frame in frames for k, x in enumerate(frame)]
    results, jobs = [], []

    async def bench(ctx):
        for clock in range(8000):
            if clock % 50 == 0:
                odds = rng.choice([0, 0.5, 1, 1], 3)
            offer, take, awake = (rng.random(3) < odds).tolist()
            x, last = beats[0] if beats else (0, 0)
            ctx.set(core.i.payload, {"re": x, "im": -x, "last": last})
            ctx.set(core.i.valid, offer and bool(beats))
            ctx.set(core.o.ready, take)
            ctx.set(unit.awake, awake)
            if ctx.get(core.i.valid & core.i.ready):
                beats.pop(0)
            if take and ctx.get(core.o.valid):
                results.append((ctx.get(core.o.p.re), ctx.get(core.o.p.im)))
            if ctx.get(job.valid):
                jobs.append(ctx.get(job.payload))
            await ctx.tick()

    simulator = Simulator(core)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    assert results == [(x, -x) for frame in frames for x in frame + [0] * (16 - len(frame))]
    assert jobs == [frame[0] for frame in frames]


def test_a_lagging_handshake_loses_no_beat_and_no_job():
    pass_frames()


@pytest.mark.parametrize(
    "fault",
    [
        ("_blocks.fifo:Inlet.elaborate", "self._slack - self._lead - 3", "3"),
        ("_blocks.spread:SpreadDatapath._admit", "Mux(blank, 0,", "Mux(0, 0,"),
        ("_blocks.spread:SpreadDatapath._admit", "(vacant | ~beat.first)", "1"),
    ],
    ids=["inlet overflows", "short frame not cleared", "job lost"],
)
def test_that_check_can_fail(monkeypatch, fault):
    mutate(monkeypatch, *fault)
    with pytest.raises(AssertionError):
        pass_frames()


def test_lanes_that_share_twiddles_share_no_register_at_their_multipliers(tmp_path):
    (stage,) = (each for each in PLAN.fft.stages if isinstance(each, TwiddlePlan))
    (tmp_path / "in.v").write_text(to_verilog(twiddle_stage(stage, valid_lead=2, lanes=2), "top"))
    script = "read_verilog in.v; synth_ecp5 -top top -run :map_luts; json -o out.json top"
    run_tool("yosys", ["-q", "-p", script], tmp_path)
    cells = json.loads((tmp_path / "out.json").read_text())["modules"]["top"]["cells"].values()
    operands = [
        {bits[0] for pin, bits in cell["connections"].items() if pin[0] in "AB"} - {"0", "1"}
        for cell in cells
        if cell["type"] == "MULT18X18D"
    ]
    assert len(operands) == 6
    assert len(set().union(*operands)) == sum(map(len, operands))
