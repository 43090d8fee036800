"""Each block of the datapath against its bit-exact model, under cocotb on both simulators."""

import numpy as np
import pytest
from amaranth import Cat, Module
from lanes import on_lanes
from order_core import Rates, RatesPlan

from frftgen.golden.fixed.arith.rotator import RotatorPlan
from frftgen.golden.fixed.arith.words import Word
from frftgen.golden.fixed.chirp.order import pack_order
from frftgen.golden.fixed.chirp.phasor import PhasorPlan, unit_circle
from frftgen.golden.fixed.cores.frft.chirps import GeneratedChirps
from frftgen.golden.fixed.fft.interpolator import InterpolatorPlan
from frftgen.golden.fixed.fft.stages import FftStages
from frftgen.hdl.arith.complex import assign
from frftgen.hdl.arith.rotator import Rotator
from frftgen.hdl.chirp.chirps import KernelChirps, TimeChirps
from frftgen.hdl.chirp.phasor import Phasor
from frftgen.hdl.fft.interpolator import Interpolator, interpolator_valid_lead
from frftgen.hdl.fft.sdf import SdfFft, sdf_valid_lead
from frftgen.hdl.stream.flow import Block, Flow
from frftgen.hdl.stream.placement import Placement
from frftgen.hdl.stream.settings import push, pushed
from frftgen.hdl.targets.delays import delayed
from frftgen.hdl.verilog.emit import wrapped_verilog
from frftgen.sim.benches import bench_block, bench_core

N, FRAMES = 16, 4


def samples(width, n=N, seed=0):
    """Full-range noise, then a frame of the most negative value."""
    top = 2 ** (width - 1)
    x = np.random.default_rng(seed).integers(-top, top, (2, FRAMES, n))
    x[:, -1] = -top
    return x


class Around(Block):
    """A unit of fixed latency as a block. ``wire(m, block)`` returns the unit's outputs."""

    def __init__(self, unit, wire, i, o, **ports):
        super().__init__(i, o, latency=unit.latency, **ports)
        self.unit, self.wire = unit, wire

    def elaborate(self, platform):
        m = Module()
        m.submodules.unit = self.unit
        m.d.comb += self.o.valid.eq(delayed(m, self.i.valid, self.latency, reset=True))
        for lane, result in zip(self.o.data, self.wire(m, self), strict=True):
            m.d.comb += assign(lane, result.re, result.im)
        return m


@pytest.mark.parametrize(
    ("n", "lanes", "options"), [(16, 2, {}), (32, 1, {"inverse": True, "decimation": "time"})]
)
@pytest.mark.sample(1)
def test_fft_pipeline(simulator, n, lanes, options):
    plan = FftStages(word=Word.input(n, 12), frac=13, guard=1, **options)
    valid_lead = sdf_valid_lead(plan)
    x = [samples(12, n, seed) for seed in range(lanes)]
    block = SdfFft(plan, valid_lead=valid_lead, lanes=lanes)
    bench_block(block, x, [plan.apply(lane) for lane in x], simulator, valid_lead=valid_lead)


@pytest.mark.sample(1)
def test_rotator_with_words_wider_than_a_multiplier(simulator):
    plan = RotatorPlan(word=Word.input(N, 20), frac=16, drop=1)
    x = samples(20)
    coefficients = unit_circle(np.random.default_rng(1).integers(0, 64, (FRAMES, N)) / 64, 16)

    def wire(m, block):
        for port, lane in zip((block.unit.x, block.unit.coefficient), block.i.data, strict=True):
            m.d.comb += assign(port, lane.re, lane.im)
        return [block.unit.o]

    block = Around(Rotator(plan), wire, Flow(20, 2), Flow(plan.output.bits))
    bench_block(block, [x, coefficients], [plan.apply(x, coefficients)], simulator)


@pytest.mark.sample(1)
def test_phasor(simulator):
    plan = PhasorPlan(frac=16, phase_bits=18)
    x = samples(18, 64)
    x[0, 0, :12] = (np.arange(4)[:, None] * 2**16 + [-1, 0, 1]).ravel() - 2**17

    def wire(m, block):
        m.d.comb += block.unit.phase.eq(block.i.data[0].re)
        return [block.unit.o]

    block = Around(Phasor(plan), wire, Flow(19), Flow(18))
    bench_block(block, [x], [plan.apply(x[0])], simulator)


@pytest.mark.parametrize("lanes", [1, 4])
@pytest.mark.parametrize("which", ["first", "kernel"])
@pytest.mark.sample(2)
def test_chirp_generators(icarus, which, lanes):
    chirps = GeneratedChirps(n=N * lanes, width=12, oversampling=1, lanes=lanes)
    shears, plan = chirps.order.apply(pack_order([1, -0.3, 0.77, -1])), getattr(chirps, which)
    options = {"frames": 8, "scattered": lanes > 1}
    if which == "kernel":
        placement = Placement((1, 0), (4, 5, 2, 3)) if lanes > 1 else Placement.natural(N)
        source, rates = KernelChirps(plan, placement, **options), shears.kernel_rate
    else:
        placement = Placement.natural(N * lanes, lanes)
        source, rates = TimeChirps(plan, **options), shears.chirp_rate

    def wire(m, block):
        push(m, source.settings, block.rate.valid, Cat(block.rate.payload))
        m.d.comb += source.valid.eq(block.i.valid)
        return source.o

    block = Around(source, wire, Flow(12), Flow(plan.phasor.frac + 2, lanes), rate=pushed(32))
    expected = on_lanes(plan.apply(rates), placement)
    bench_block(block, [samples(12)], expected, icarus, settings={"rate": rates})


class Interpolating(Block):
    """The interpolator with both of its flags as ports."""

    def __init__(self, inner):
        timing = {"latency": inner.latency, "storage": inner.storage}
        super().__init__(inner.input, inner.output, **timing, flags=pushed(2))
        self.inner, self.skid_depth = inner, inner.skid_depth

    def elaborate(self, platform):
        m = Module()
        m.submodules.inner = inner = self.inner
        for port, flag in zip((inner.reverse, inner.negative), self.flags.payload, strict=True):
            push(m, port, self.flags.valid, flag)
        for source, sink in ((self.i, inner.i), (inner.o, self.o)):
            m.d.comb += [sink.valid.eq(source.valid), Cat(sink.data).eq(Cat(source.data))]
        m.d.comb += inner.has_room.eq(self.has_room)
        return m


@pytest.mark.parametrize(("lanes", "groups"), [(1, (1, 3)), (4, ())])
@pytest.mark.sample(1)
def test_interpolator(icarus, lanes, groups):
    n, flags = N * lanes, np.array([3, 1, 2, 0])
    plan = InterpolatorPlan(word=Word.input(n, 12), frac=13, guard=1, groups=groups)
    lead, x = interpolator_valid_lead(plan, lanes), samples(12, n)
    both = np.stack(plan.apply(x, flags % 2 == 1, flags >= 2), axis=-1).reshape(2, FRAMES, -1)
    bench_block(
        Interpolating(Interpolator(plan, valid_lead=lead, frames=8, lanes=lanes)),
        on_lanes(x, Placement.natural(n, lanes)),
        on_lanes(both, Placement.natural(2 * n, 2 * lanes)),
        icarus,
        valid_lead=lead,
        settings={"flags": flags},
    )


@pytest.mark.sample(1)
def test_order_unit(simulator):
    plan = RatesPlan(n=N, frac=20)
    bench_core(plan, simulator, verilog=wrapped_verilog(Rates(plan), plan.core))


def test_the_flow_bench_notices_one_wrong_bit(icarus):
    plan = FftStages(word=Word.input(N, 8), frac=9, guard=1)
    x, valid_lead = samples(8), sdf_valid_lead(plan)
    expected = plan.apply(x)
    expected[1, 2, 5] ^= 1
    with pytest.raises(AssertionError, match="1 of 64 beats differ; beat 37"):
        bench_block(
            SdfFft(plan, valid_lead=valid_lead), [x], [expected], icarus, valid_lead=valid_lead
        )
