"""The pipelined products against exact arithmetic, and the rotator against its model."""

import numpy as np
import pytest
from amaranth import Module, Signal, signed
from amaranth.sim import Simulator

from frftgen.golden.fixed.arith.rotator import RotatorPlan
from frftgen.golden.fixed.arith.words import Word
from frftgen.golden.fixed.chirp.phasor import unit_circle
from frftgen.hdl.arith.products import logic_latency, logic_product, multiply, multiply_latency
from frftgen.hdl.arith.rotator import Rotator


def play(design, inputs, outputs, latency):
    """Give each signal of ``inputs`` a value a clock, and return ``outputs``, ``latency`` later."""
    count, seen = len(inputs[0][1]), []

    async def bench(context):
        for clock in range(count + latency):
            for signal, values in inputs:
                context.set(signal, int(values[clock % count]))
            seen.append([context.get(output) for output in outputs])
            await context.tick()

    simulator = Simulator(design)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    return np.array(seen[latency:]).T


@pytest.mark.parametrize("bits", range(1, 10))
def test_logic_product_for_every_x(bits):
    m, x, c = Module(), Signal(signed(bits)), Signal(signed(5))
    product = logic_product(m, x, c, -16, name="product")
    xs = np.repeat(np.arange(-(2 ** (bits - 1)), 2 ** (bits - 1)), 3)
    cs = np.resize([-16, 15, 6], len(xs))
    (result,) = play(m, [(x, xs), (c, cs)], [product], logic_latency(bits))
    assert (result == xs * cs - 16).all()


@pytest.mark.parametrize("bits", [(18, 18), (19, 9), (36, 20)])
def test_tiled_product(bits):
    m, factors = Module(), [Signal(signed(each)) for each in bits]
    product = multiply(m, *factors)
    rng, tops = np.random.default_rng(0), [2 ** (each - 1) for each in bits]
    a, b = (np.append(rng.integers(-top, top, 30), [-top, top - 1]) for top in tops)
    latency = multiply_latency(*(factor.shape() for factor in factors))
    (result,) = play(m, list(zip(factors, (a, b), strict=True)), [product], latency)
    assert (result == a * b).all()


def check_rotator(plan, x, c, **options):
    rotator = Rotator(plan, **options)
    ports = [rotator.x.re, rotator.x.im, rotator.coefficient.re, rotator.coefficient.im]
    inputs = list(zip(ports, [*x, *c], strict=True))
    result = play(rotator, inputs, [rotator.o.re, rotator.o.im], rotator.latency)
    assert (result == plan.apply(x, c)).all()


@pytest.mark.parametrize("drop", [-2, 0, 1, 3])
@pytest.mark.parametrize(
    ("bits", "frac"), [(16, 16), (18, 9), (21, 16), (26, 16), (32, 16), (30, 24)]
)
def test_rotator(bits, frac, drop):
    plan = RotatorPlan(word=Word.input(16, bits), frac=frac, drop=drop)
    rng, top = np.random.default_rng(0), 2 ** (bits - 1)
    x = np.hstack([rng.integers(-top, top, (2, 32)), rng.choice([-top, top - 1], (2, 16))])
    c = unit_circle(np.append(rng.random(40), np.arange(8) / 8), frac)
    check_rotator(plan, x, c, rounding_clock=drop == 1)


@pytest.mark.parametrize(("frac", "drop"), [(16, 0), (12, -2), (9, 3)])
def test_a_rotator_whose_sum_is_one_bit_too_wide(frac, drop):
    top = 100_000
    plan = RotatorPlan(word=Word(16, top + 1, 2 * top, 8 * top, 1), frac=frac, drop=drop)
    assert (plan.pair_product.low_bits, plan.part_product.low_bits) == (1, 0)
    rng = np.random.default_rng(0)
    x = np.hstack([rng.integers(-top, top, (2, 48)), rng.choice([-top, top], (2, 16))])
    c = unit_circle(rng.random(64), frac)
    check_rotator(plan, x, c)
