"""The bit-exact blocks against plain arithmetic."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from frftgen.golden import FrftgenError
from frftgen.golden.fixed import pack_order, unpack_order
from frftgen.golden.fixed.arith.rotator import RotatorPlan
from frftgen.golden.fixed.arith.words import Word, round_even
from frftgen.golden.fixed.chirp.order import OrderPlan, divide
from frftgen.golden.fixed.chirp.phasor import PhasorPlan, unit_circle
from frftgen.golden.fixed.stream.framer import frame_lengths

quick = settings(derandomize=True, database=None, max_examples=100, deadline=None)


@quick
@given(st.integers(-(2**40), 2**40), st.integers(-3, 12))
def test_rounding_is_to_nearest_with_ties_to_even(x, drop):
    assert round_even(np.array(x), drop) == round(x / Fraction(2) ** drop)


@quick
@given(st.integers(9, 30), st.integers(9, 24), st.integers(-2, 3), st.floats(0, 1), st.data())
def test_a_rotation_is_within_its_slack_and_its_word(bits, frac, drop, turns, data):
    plan = RotatorPlan(word=Word.input(16, bits), frac=frac, drop=drop)
    part = st.integers(-(2 ** (bits - 1)), 2 ** (bits - 1) - 1)
    x, c = np.array([[data.draw(part)], [data.draw(part)]]), unit_circle([turns], frac)
    y = complex(*plan.apply(x, c)[:, 0])
    assert abs(y - complex(*x[:, 0]) * complex(*c[:, 0]) / 2.0 ** (frac + drop)) < 3
    assert abs(y) <= plan.output.peak


@pytest.mark.parametrize("bits", [18, 19, 22, 27])
@pytest.mark.parametrize("turns", [0, 1 / 16, 1 / 8, 0.3, 0.77])
def test_a_rotation_has_no_bias_at_any_coefficient(bits, turns):
    plan = RotatorPlan(word=Word.input(16, bits), frac=16, drop=1)
    x = np.random.default_rng(0).integers(-(2**15), 2**15, (2, 100_000))
    c = unit_circle([turns], 16)
    y = plan.apply(x, c)
    error = y[0] + 1j * y[1] - (x[0] + 1j * x[1]) * complex(*c[:, 0]) / 2**17
    # At worst, one product is exact while the other drops its bits below the fifth.
    assert max(abs(error.mean().real), abs(error.mean().imag)) < 1 / 32
    assert np.var(error) == pytest.approx(plan.variance(turns == 0) * plan.output.scale**2, rel=0.3)


@pytest.mark.parametrize(("frac", "phase_bits"), [(9, 10), (13, 14), (16, 18), (24, 26)])
def test_phasor(frac, phase_bits):
    plan = PhasorPlan(frac=frac, phase_bits=phase_bits)
    phase = np.random.default_rng(0).integers(0, 2**phase_bits, 50_000)
    cos, sin = plan.apply(phase)
    error = (cos + 1j * sin) / 2**frac - np.exp(2j * np.pi * phase / 2**phase_bits)
    assert np.abs(error).max() < 3 * 2.0**-frac
    assert np.mean(np.abs(error) ** 2) == pytest.approx(plan.variance, rel=0.1)
    assert plan.variance < 4.0**-frac
    quarters = plan.apply(np.arange(4) << phase_bits - 2)
    assert (quarters == np.array([[1, 0, -1, 0], [0, 1, 0, -1]]) << frac).all()


@quick
@given(st.integers(1, 2**30), st.floats(-1, 1), st.integers(1, 40))
def test_division_rounds_down(denominator, ratio, frac):
    numerator = min(int(ratio * denominator), denominator - 1)
    quotient = divide(np.array(numerator), np.array(denominator), frac)
    assert quotient == (numerator << frac) // denominator


@quick
@given(st.integers(-(2**31), 2**31 - 1), st.integers(12, 38))
def test_chirp_rates(word, frac):
    shears = OrderPlan(frac).apply(np.array([word]))
    order = shears.order[0] / 2**30
    assert abs(order) <= 1
    assert (order + 2 * shears.reverse[0] - word / 2**30) % 4 == 0
    assert abs(shears.chirp_rate[0] + np.tan(order * np.pi / 4) * 2**frac) < 3
    assert abs(shears.kernel_rate[0] + np.sin(order * np.pi / 2) * 2**frac) < 3


@quick
@given(st.floats(-1000, 1000))
def test_an_order_word_holds_the_order_modulo_four(order):
    word = pack_order(order)
    assert -(2**31) <= word < 2**31
    assert abs((unpack_order(word) - order + 2) % 4 - 2) <= 2**-31 + 1e-12
    assert unpack_order(word % 2**32) == unpack_order(word)


def test_a_frame_ends_on_last_or_after_n_beats():
    last = np.zeros(3 + 4 + 9 + 8, np.int64)
    last[[2, 6, 15]] = 1
    assert frame_lengths(last, 4).tolist() == [3, 4, 4, 4, 1, 4, 4]
    with pytest.raises(FrftgenError, match="last frame has 3 beats"):
        frame_lengths(last[:-1], 4)
