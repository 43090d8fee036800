"""The model of Ramírez Behaine and Baccalá."""

import pytest

from frftgen.golden import FrftgenError, published_noise


def ratio(n):
    model = published_noise(n, 15, scaled=True)
    return model.frft_variance / model.fft_variance


def test_the_scaled_transform_is_66_times_noisier_than_the_fft():
    assert ratio(2**30) == pytest.approx(66, rel=1e-7)
    assert 63 < ratio(64) < ratio(1024) < 66


def test_variances_worked_by_hand():
    # With 3 fraction bits, a complex product has four errors of variance (1/8)²/12.
    product, unscaled, scaled = 1 / 192, published_noise(4, 3), published_noise(4, 3, scaled=True)
    assert unscaled.fft_variance == pytest.approx(3 * product)
    assert unscaled.frft_variance == pytest.approx(1600 * product)
    assert scaled.fft_variance == pytest.approx(3 * product)
    assert scaled.frft_variance == pytest.approx(100.75 * product)


def test_operations():
    model = published_noise(1024, 15)
    assert (model.fft_operations, model.frft_operations) == (10240, 198656)


@pytest.mark.parametrize(
    ("n", "bits"), [(2, 8), (100, 8), (64.0, 8), (2**400, 8), (64, 0), (64, 1.5)]
)
def test_bad_input(n, bits):
    with pytest.raises(FrftgenError, match="must be a"):
        published_noise(n, bits)
