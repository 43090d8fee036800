"""Every core's predicted SQNR against its bit-exact model."""

from dataclasses import replace

import numpy as np
import pytest
from signals import noise, through

from frftgen.golden import FrftgenError, dft, frft, positions, sqnr_db
from frftgen.golden.fixed import FftPlan, FrftPlan
from frftgen.golden.fixed.cores.registry import CORES, make_plan
from frftgen.host import measure_sqnr_db, smallest_width

VARIANTS = [
    ("fft", {}),
    ("fft", {"inverse": True, "bit_reversed": True}),
    ("frft", {}),
    ("frft", {"mode": "unitary"}),
    ("frft", {"fixed_order": 0.6875}),
    ("frft", {"mode": "unitary", "fixed_order": -1.3}),
    ("frft", {"samples_per_clock": 2}),
    ("affine", {}),
    ("affine", {"inverse": True, "samples_per_clock": 4}),
    ("excise", {}),
    ("compress", {"length": 40, "sweep": "0.3:-0.2"}),
    ("fft", {"window": "hann"}),
    ("affine", {"window": "blackman", "samples_per_clock": 2}),
    ("search", {"mode": "affine"}),
    ("weighted", {}),
    ("search", {}),
    ("search", {"mode": "unitary"}),
    ("zoom", {}),
    ("zoom", {"engine": "iterative"}),
    ("point", {}),
    ("point", {"chirp": "recursive"}),
    ("point", {"chirp": "rom", "fixed_order": 0.6875}),
    ("point", {"chirp": "rom", "fixed_order": -0.3}),
]
SAMPLE = [(64, 8), (128, 20), (256, 12), (512, 17)]
REST = [
    pytest.param(n, width, marks=pytest.mark.exhaustive)
    for n in (64, 128, 256, 512, 1024, 2048, 4096)
    for width in range(8, 21)
    # On `point`, a measurement takes seconds at the largest sizes.
    if (n, width) not in SAMPLE and (n < 1024 or width in (8, 17, 20))
]


def test_the_variants_cover_every_core():
    assert {core for core, _ in VARIANTS} == set(CORES)


@pytest.mark.parametrize(("n", "width"), SAMPLE + REST)
@pytest.mark.parametrize(("core", "options"), VARIANTS, ids=str)
@pytest.mark.sample(30)
def test_prediction(core, options, n, width):
    plan = make_plan(core, n=n, width=width, **options)
    assert plan.predicted_sqnr_db == pytest.approx(measure_sqnr_db(plan), abs=1.5)


@pytest.mark.parametrize(("n", "width"), [(64, 8), (256, 12), (4096, 17), (4096, 20)])
def test_prediction_holds_at_single_orders(n, width):
    rng, plan = np.random.default_rng(0), FrftPlan(n=n, width=width)
    for order in (0.125, 0.5, 0.6875, -1, 1.75):
        x = noise(rng, (8192 // n, n), width)
        measured = sqnr_db(frft(x, order), through(plan, x, order))
        assert plan.predicted_sqnr_db == pytest.approx(measured, abs=1.5)


def test_a_measurement_is_seeded_and_agrees_with_a_plain_one():
    plan, x = FftPlan(n=64, width=10), noise(np.random.default_rng(0), (256, 64), 10)
    assert measure_sqnr_db(plan) == measure_sqnr_db(plan) != measure_sqnr_db(plan, seed=1)
    assert measure_sqnr_db(plan) == pytest.approx(sqnr_db(dft(x), through(plan, x)), abs=0.25)


@pytest.mark.parametrize("mode", ["exact", "unitary"])
@pytest.mark.parametrize("n", [64, 1024, 4096])
@pytest.mark.parametrize("width", [8, 17, 20])
def test_frft_is_at_most_four_times_noisier_than_fft(mode, n, width):
    plans = FftPlan(n=n, width=width), FrftPlan(n=n, width=width, mode=mode)
    assert measure_sqnr_db(plans[0]) - measure_sqnr_db(plans[1]) < 10 * np.log10(4)


@pytest.mark.parametrize("width", [8, 10, 12, 16, 20])
def test_a_gaussian_keeps_its_shape_as_words_shrink(width):
    pulse = (2 ** (width - 1) - 1) * np.exp(-np.pi * positions(64) ** 2 / 64)
    result = through(FrftPlan(n=64, width=width), np.rint(pulse)[None], 0.6)
    assert np.abs(result - pulse).max() < 2


def test_smallest_width():
    plan = FrftPlan(n=1024, mode="unitary")
    for width in range(8, 25):
        reached = replace(plan, width=width).predicted_sqnr_db
        assert smallest_width(plan, reached) == width
        assert smallest_width(plan, reached + 0.01) == (width + 1 if width < 24 else None)
    assert smallest_width(plan, -5) == 8


def test_bad_input():
    for target in (float("nan"), float("inf"), "80"):
        with pytest.raises(FrftgenError, match="finite number of dB"):
            smallest_width(FftPlan(), target)
    with pytest.raises(FrftgenError, match="seed must be a whole number"):
        measure_sqnr_db(FftPlan(), seed=-1)
