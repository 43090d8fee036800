"""The golden transform against facts that it shares no code with."""

import numpy as np
import pytest
from numpy.polynomial.hermite import hermval

from frftgen.golden import FrftgenError, dft, frft, positions, sqnr_db

MODES = ["exact", "unitary"]


def noise(*shape):
    rng = np.random.default_rng(1)
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("n", [128, 131])
@pytest.mark.parametrize("degree", [0, 1, 2, 5, 8])
def test_hermite_gaussians_are_eigenfunctions(mode, n, degree):
    u = positions(n) * np.sqrt(2 * np.pi / n)
    x = hermval(u, [0] * degree + [1]) * np.exp(-(u**2) / 2)
    for order in (0.3, -0.9, 1.2, -1.7, 3.5):
        expected = np.exp(-0.5j * np.pi * order * degree) * x
        assert sqnr_db(expected, frft(x, order, mode=mode)) > 200


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("n", [200, 201])
@pytest.mark.parametrize("order", [0.1, 0.77, -0.5, 1.4, -1.9])
def test_a_displaced_gaussian_moves_on_a_circle(mode, n, order):
    def coherent_state(z):
        u = positions(n) / np.sqrt(n)
        return np.exp(-np.pi * (u - z.real) ** 2 + 2j * np.pi * z.imag * (u - z.real / 2))

    start = 1.3 - 0.8j
    expected = coherent_state(start * np.exp(-0.5j * np.pi * order))
    assert sqnr_db(expected, frft(coherent_state(start), order, mode=mode)) > 200


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("n", [2, 4, 6, 16, 100])
def test_integer_orders_on_any_input(mode, n):
    x, t = noise(n), positions(n)
    matrix = np.exp(-2j * np.pi * np.outer(t, t) / n) / np.sqrt(n)
    for order in range(-3, 6):
        expected = np.linalg.matrix_power(matrix, order % 4) @ x
        np.testing.assert_allclose(frft(x, order, mode=mode), expected, atol=1e-11)


@pytest.mark.parametrize("n", [3, 8, 9])
def test_dft_is_the_centred_unitary_matrix(n):
    x, t = noise(n), positions(n)
    matrix = np.exp(-2j * np.pi * np.outer(t, t) / n) / np.sqrt(n)
    np.testing.assert_allclose(dft(x), matrix @ x, atol=1e-12)
    np.testing.assert_allclose(dft(x, inverse=True), matrix.conj() @ x, atol=1e-12)


@pytest.mark.parametrize("n", [2, 3, 64, 77])
def test_unitary_mode_keeps_energy_and_is_undone(n):
    x = noise(n)
    for order in (0.4, -1.3):
        y = frft(x, order, mode="unitary")
        assert np.linalg.norm(y) == pytest.approx(np.linalg.norm(x))
        np.testing.assert_allclose(frft(y, -order, mode="unitary"), x, atol=1e-12)


def test_exact_mode_drops_what_rotates_out_of_the_frame():
    u = positions(256) / 16
    corner = np.exp(-np.pi * (u - 6.5) ** 2 + 2j * np.pi * 6.5 * u)
    assert np.linalg.norm(frft(corner, 0.5)) < 0.02 * np.linalg.norm(corner)


def test_frames_and_orders_broadcast_along_any_axis():
    x, orders = noise(3, 20), np.array([0.3, -1.6, 1.0])
    each = np.array([frft(frame, order) for frame, order in zip(x, orders, strict=True)])
    np.testing.assert_allclose(frft(x, orders), each, atol=1e-12)
    np.testing.assert_allclose(frft(x.T, orders, axis=0), each.T, atol=1e-12)
    np.testing.assert_allclose(frft(x[1], orders)[1], each[1], atol=1e-12)
    assert frft(x, orders[:2, None]).shape == (2, 3, 20)


@pytest.mark.parametrize(
    ("arguments", "options", "words"),
    [
        (([1], 0.5), {}, "at least 2"),
        (([1, np.nan], 0.5), {}, "finite"),
        (([1, 2], np.inf), {}, "finite"),
        (([1, 2], "half"), {}, "real number"),
        (([1, 2], 1j), {}, "real number"),
        ((["a", "b"], 1), {}, "numbers"),
        (([1, 2], 0.5), {"axis": 1}, "axis"),
        (([1, 2], 0.5), {"mode": "fast"}, "exact or unitary"),
        ((np.ones((3, 4)), [1, 2]), {}, "broadcast"),
    ],
)
def test_bad_arguments(arguments, options, words):
    with pytest.raises(FrftgenError, match=words):
        frft(*arguments, **options)
