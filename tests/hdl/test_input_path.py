# amaranth: UnusedElaboratable=no
"""The framer and the waiting datapath, which every core's input goes through."""

import numpy as np
import pytest
from amaranth import EnableInserter, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.sim import Simulator
from verification.cases import label
from verification.mutation import mutate

from frftgen.golden.fixed import FftPlan
from frftgen.golden.fixed.cores.registry import make_plan
from frftgen.golden.fixed.stream.packing import Layout, first_difference
from frftgen.hdl.cores.registry import build_core
from frftgen.hdl.stream.core import StreamingCore
from frftgen.hdl.stream.datapath import WaitingDatapath
from frftgen.hdl.stream.flow import Flow
from frftgen.hdl.stream.stages import Round

PLAN = FftPlan(n=16, width=12)


class Holder(wiring.Component):
    """In place of the order unit: holds one job, and answers while ``awake``."""

    latency = interval = 2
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


def pass_frames(scattered=False):
    """Frames of any length through a body that changes nothing, with jams on every side."""
    rng, unit, job = np.random.default_rng(0), Holder(), stream.Signature(12).create()

    def distribute(m, valid, settings):
        m.d.comb += [job.valid.eq(valid), job.payload.eq(settings)]

    body = Round(Flow(PLAN.width), PLAN.output_width, 0)
    core = StreamingCore(
        WaitingDatapath(
            PLAN,
            body,
            valid_lead=8,
            unit=unit,
            job=lambda beat: beat.re,
            distribute=distribute,
            settling=5,
            scattered=scattered,
        ),
        scattered=scattered,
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


@pytest.mark.parametrize("scattered", [False, True], ids=["plain", "scattered"])
def test_the_registered_handshake_loses_no_beat_and_no_job(scattered):
    pass_frames(scattered)


def test_a_ping_pong_buffer_that_overwrites_a_beat_is_caught(monkeypatch):
    mutate(
        monkeypatch, "stream.scattered_fifo:PingPong.elaborate", "~next_full[side]", "~full[side]"
    )
    with pytest.raises(AssertionError):
        pass_frames(scattered=True)


@pytest.mark.parametrize(
    "fault",
    [
        ("stream.fifo:InputFifo.__init__", "skid_depth - valid_lead - 3", "3"),
        ("stream.framer:Framer.elaborate", "Mux(taken.short,", "Mux(0,"),
        ("stream.framer:Framer.elaborate", "(can_start | ~place.first)", "1"),
    ],
    ids=["input FIFO overflows", "short frame not cleared", "job lost"],
)
@pytest.mark.sample(1)
def test_that_check_can_fail(monkeypatch, fault):
    mutate(monkeypatch, *fault)
    with pytest.raises(AssertionError):
        pass_frames()


@pytest.mark.parametrize(
    "plan",
    [
        make_plan("frft", n=16, width=8),
        *(
            pytest.param(make_plan(core, n=16, width=8, **options), marks=pytest.mark.exhaustive)
            for core, options in (
                ("fft", {}),
                ("frft", {"mode": "unitary"}),
                ("weighted", {}),
                ("zoom", {}),
                ("point", {}),
                ("search", {"mode": "unitary"}),
            )
        ),
    ],
    ids=label,
)
def test_a_core_is_right_under_a_clock_enable(plan):
    rng, enable, core = np.random.default_rng(0), Signal(), build_core(plan)
    traffic = plan.random_traffic(rng, 3)
    expected, results = plan.respond(traffic), []
    sources = [(core.i, Layout(plan.input, aligned=False).to_words(traffic.samples))]
    if plan.query is not None:
        sources.append((core.q, Layout(plan.query, aligned=False).to_words(traffic.queries)))

    async def bench(ctx):
        for _ in range(50_000):
            enabled, take = (rng.random(2) < 0.7).tolist()
            ctx.set(enable, enabled)
            ctx.set(core.o.ready, take)
            for port, words in sources:
                ctx.set(port.valid, bool(words))
                ctx.set(port.payload.as_value(), words[0] if words else 0)
                if enabled and words and ctx.get(port.ready):
                    words.pop(0)
            if enabled and take and ctx.get(core.o.valid):
                results.append(ctx.get(core.o.payload.as_value()))
            if len(results) == len(expected["last"]):
                return
            await ctx.tick()

    simulator = Simulator(EnableInserter(enable)(core))
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    received = Layout(plan.output, aligned=False).from_words(results)
    assert first_difference(expected, received) is None
