"""The weighted transforms against the projector matrices, and those against the DFT's algebra."""

import numpy as np
import pytest

from frftgen.golden import (
    FrftgenError,
    dft,
    four_parameter,
    frft,
    hartley,
    positions,
    projectors,
    weighted,
)

SIZES = [2, 3, 4, 5, 16, 30, 31, 101]


def frames(*shape):
    rng = np.random.default_rng(shape)
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


def close(a, b):
    np.testing.assert_allclose(a, b, rtol=0, atol=1e-12)


def matrix(n, a0, a1, a2, a3):
    gains = np.exp(-1j * np.pi * np.array([2 * a0, a1 / 2, a2, 3 * a3 / 2]))
    return np.tensordot(gains, projectors(n), 1)


@pytest.mark.parametrize("n", SIZES)
def test_projectors_split_a_frame_into_eigenvectors_of_the_dft(n):
    p = projectors(n)
    close(p.sum(axis=0), np.eye(n))
    close(p, p.conj().transpose(0, 2, 1))
    close(p[:, None] @ p[None], np.eye(4)[:, :, None, None] * p)
    for k in range(4):
        close(dft(p[k], axis=0), (-1j) ** k * p[k])
    # The known multiplicities of the eigenvalues 1, −j, −1 and j.
    close(np.trace(p, axis1=1, axis2=2), [n // 4 + 1, (n + 1) // 4, (n + 2) // 4, (n - 1) // 4])


@pytest.mark.parametrize("n", SIZES)
def test_hartley_has_the_cas_kernel(n):
    x, angle = frames(3, n), 2 * np.pi * np.outer(positions(n), positions(n)) / n
    close(hartley(x), x @ (np.cos(angle) + np.sin(angle)) / np.sqrt(n))
    close(hartley(hartley(x.T, axis=0), axis=0), x.T)


@pytest.mark.parametrize("n", SIZES)
def test_fast_forms_equal_the_projector_sums(n):
    x = frames(n)
    for parameters in np.random.default_rng(n).uniform(-6, 6, (8, 4)):
        close(four_parameter(x, parameters), matrix(n, *parameters) @ x)
        a = parameters[0]
        close(weighted(x, a), matrix(n, 0, a, a, a) @ x)


@pytest.mark.parametrize("n", [*SIZES, 1000, 4097])
@pytest.mark.parametrize(("transform", "shape"), [(weighted, (6,)), (four_parameter, (6, 4))])
def test_unitary_additive_and_undone_on_noise(n, transform, shape):
    x, (a, b) = frames(6, n), np.random.default_rng(n).uniform(-2, 2, (2, *shape))
    y = transform(x, a)
    close(np.linalg.norm(y, axis=1) / np.linalg.norm(x, axis=1), 1)
    close(transform(y, b), transform(x, a + b))
    close(transform(y, -a), x)


@pytest.mark.parametrize("n", [32, 33])
def test_whole_orders_are_powers_of_the_dft(n):
    x = power = frames(n)
    for order in range(6):
        close(weighted(x, order), power)
        power = dft(power)


def test_a_chirp_is_not_focused():
    n, order = 256, 0.75
    chirp = np.exp(-1j * np.pi * positions(n) ** 2 / (n * np.tan(order * np.pi / 2)))
    assert np.abs(frft(chirp, order)).max() > 15
    assert np.abs(weighted(chirp, np.linspace(-2, 2, 401))).max() < 3


def test_settings_broadcast_along_any_axis():
    x, orders = frames(12, 3), np.array([[0.3], [-1.2]])
    want = np.array([matrix(12, 0, a, a, a) @ x for a in orders[:, 0]])
    close(weighted(x, orders, axis=0), want)
    close(four_parameter(x, orders[..., None] * [0, 1, 1, 1], axis=0), want)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: projectors(1), "from 2"),
        (lambda: projectors(4.0), "whole number"),
        (lambda: hartley([1]), "at least 2 samples"),
        (lambda: weighted([1, np.nan], 1), "finite"),
        (lambda: weighted(np.ones((3, 8)), [1, 2]), "do not broadcast"),
        (lambda: four_parameter(np.ones(8), 1), "four numbers A0,A1,A2,A3, not 1"),
        (lambda: four_parameter(np.ones(8), [1, 2, 3]), "four numbers A0,A1,A2,A3, not 3"),
        (lambda: four_parameter(np.ones(8), [1, 2, 3, np.inf]), "finite"),
        (lambda: four_parameter(np.ones((3, 8)), np.ones((2, 4))), "do not broadcast"),
    ],
)
def test_bad_input(call, words):
    with pytest.raises(FrftgenError, match=words):
        call()
