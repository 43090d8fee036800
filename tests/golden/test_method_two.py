"""Method II, against closed forms and the figures of Zhao et al."""

import numpy as np
import pytest
from method_two_signals import FOCUS, PEAKS, peak_near, rectangle, three_chirps
from scipy.special import eval_hermite, fresnel
from signals import EDGE_ORDERS

from frftgen.golden import (
    FrftgenError,
    dft,
    frft,
    point_frft,
    positions,
    sqnr_db,
    zoom_frft,
    zoom_positions,
)

ORDERS = np.array([*EDGE_ORDERS, 0.3, -0.45, 0.8, -1.2, 1.7, -1.9, 5.25])


def noise(*shape):
    return np.random.default_rng(0).normal(size=(*shape, 2)) @ [1, 1j]


def hermite(degree, at, n):
    u = np.asarray(at) / np.sqrt(n)
    return eval_hermite(degree, np.sqrt(2 * np.pi) * u) * np.exp(-np.pi * u**2)


@pytest.mark.parametrize("n", [128, 129, 150])
def test_hermite_gaussians_are_eigenfunctions_between_the_samples_too(n):
    def mixture(at, order):
        return sum(np.exp(-0.5j * np.pi * k * order) * hermite(k, at, n) for k in (0, 1, 2, 3))

    x, window = mixture(positions(n), 0), {"center": 1.3, "zoom": 2.7, "points": 90}
    at = zoom_positions(n, **window)
    wanted = mixture(at, ORDERS[:, None])
    assert sqnr_db(wanted, zoom_frft(x, ORDERS, **window)) > 200
    assert sqnr_db(wanted, point_frft(x, ORDERS, at)) > 200
    assert sqnr_db(frft(x, ORDERS), zoom_frft(x, ORDERS)) > 200


@pytest.mark.parametrize("n", [2, 3, 16, 37])
def test_zoom_and_point_agree_on_noise(n):
    x = noise(3, 1, n)
    for window in ({}, {"center": 0.25, "zoom": 1024}, {"center": -n / 2, "points": 1}):
        at = zoom_positions(n, **window)
        assert sqnr_db(point_frft(x, ORDERS, at), zoom_frft(x, ORDERS, **window)) > 250


def test_whole_orders_are_exact_on_noise():
    x = noise(32)
    wanted = [x, dft(x), np.roll(x[::-1], 1), dft(x, inverse=True)]
    assert sqnr_db(wanted, zoom_frft(x, [0, 1, 2, -1])) > 250


def test_the_two_methods_differ_on_noise():
    x = noise(8, 256)
    assert 25 < sqnr_db(frft(x, 0.7), zoom_frft(x, 0.7)) < 45


def test_settings_broadcast_along_any_axis():
    x, orders, centers = noise(16, 3), [0.2, 0.9, -1.4], np.array([0, 1.5, -2])
    y = zoom_frft(x, orders, center=centers, zoom=[2, 3, 4], points=5, axis=0)
    at = zoom_positions(16, center=centers, zoom=[2, 3, 4], points=5)
    assert y.shape == (5, 3)
    assert np.allclose(y, point_frft(x, orders, at, axis=0))
    for k in range(3):
        assert np.allclose(y[:, k], point_frft(x[:, k], orders[k], at[k]))


@pytest.mark.parametrize(("middle", "place", "height"), PEAKS)
def test_the_papers_three_chirps(middle, place, height):
    window = {"center": 10 * middle, "zoom": 10}
    y = zoom_frft(three_chirps(100), FOCUS, **window)
    found = peak_near(zoom_positions(100, **window) / 10, y, place)
    assert found == (pytest.approx(place, abs=0.0051), pytest.approx(height, rel=0.005))
    assert abs(point_frft(three_chirps(100), FOCUS, 10 * place)[0]) == pytest.approx(
        height, abs=0.01
    )


def test_the_papers_rectangle():
    n, phi = 256, 0.3 * np.pi
    y = point_frft(rectangle(n), 0.6, positions(n))
    assert np.abs(y / zoom_frft(rectangle(n), 0.6) - 1).max() < 1e-9

    # The continuous transform of a rectangle is a difference of Fresnel integrals.
    u, cot = positions(n) / 16, 1 / np.tan(phi)
    sines, cosines = fresnel(np.sqrt(2 * cot) * (np.array([[-1], [1]]) * 33 / 32 - u / np.cos(phi)))
    area = np.diff(cosines + 1j * sines, axis=0)[0] / np.sqrt(2 * cot)
    wanted = np.sqrt(1 - 1j * cot) * np.exp(-1j * np.pi * np.tan(phi) * u**2) * area
    assert sqnr_db(wanted[96:160], y[96:160]) > 40


@pytest.mark.parametrize(
    ("window", "cause"),
    [
        ({"zoom": 0.5}, "zoom must be from 1 to 1024"),
        ({"zoom": 1025}, "zoom must be from 1 to 1024"),
        ({"points": 0}, "from 1 to 16"),
        ({"points": 17}, "from 1 to 16"),
        ({"points": 2.5}, "whole number"),
        ({"center": -0.01}, "leaves the frame"),
        ({"center": np.nan}, "finite"),
        ({"center": 1j}, "real number"),
        ({"center": [0, 0], "zoom": [1, 1, 1]}, "broadcast"),
    ],
)
def test_a_bad_window_is_named(window, cause):
    with pytest.raises(FrftgenError, match=cause):
        zoom_frft(noise(16), 0.5, **window)


@pytest.mark.parametrize(
    ("at", "cause"), [(8.001, "outside the frame"), ([], "at least one"), ("x", "real number")]
)
def test_a_bad_position_is_named(at, cause):
    with pytest.raises(FrftgenError, match=cause):
        point_frft(noise(16), 0.5, at)
