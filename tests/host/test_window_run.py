"""``--window`` on the cores with frames."""

import numpy as np
import pytest
from signals import noise

from frftgen.golden import FrftgenError, affine, dft, positions, sqnr_db
from frftgen.golden.fixed import AffinePlan, FftPlan, SearchPlan
from frftgen.golden.fixed.arith.words import bit_reversed
from frftgen.golden.fixed.chirp.window import WindowPlan
from frftgen.host import find_chirps, run

N = 64
X = noise(np.random.default_rng(0), N)
HANN = np.hanning(N + 1)[:-1]


@pytest.mark.parametrize(("on", "floor"), [("golden", 250), ("model", 75)])
def test_each_core_transforms_the_windowed_frame(on, floor):
    def values(core, x=X, **options):
        return run(core, x, n=N, window="hann", on=on, full_scale=2**15, **options).values.ravel()

    assert sqnr_db(dft(X * HANN), values("fft", samples_per_clock=4)) > floor
    assert (
        sqnr_db(dft(X * HANN), values("fft", X[bit_reversed(N)], bit_reversed_input=True)) > floor
    )
    assert sqnr_db(np.fft.fft(X * HANN, norm="ortho"), values("fft", no_centering=True)) > floor
    wanted = affine(X * HANN, 2**-8)
    assert sqnr_db(wanted, values("affine", rate=2**-8)) > floor
    peak = values("search", mode="affine", rate=2**-8)
    assert np.abs(peak).argmax() == np.abs(wanted).argmax()
    assert np.abs(peak).max() == pytest.approx(np.abs(wanted).max(), rel=1e-3)


@pytest.mark.parametrize("on", ["golden", "model"])
def test_the_chirp_search_reports_the_amplitude_before_the_window(on):
    t = positions(N)
    x = 3 * np.exp(1j * np.pi * (0.004 * t**2 + 0.2 * t)) + X / 2**17
    (found,) = find_chirps(x, n=N, mode="affine", window="hamming", on=on, count=1)
    assert (found.rate_hz_per_s, found.amplitude) == pytest.approx((0.004, 3), rel=0.02)


@pytest.mark.parametrize("name", ["hann", "hamming", "blackman"])
@pytest.mark.parametrize("frac", [9, 16, 24])
def test_a_long_window_comes_from_a_short_table(name, frac):
    plan = WindowPlan(name=name, size=16384, frac=frac, step=1 / 16384)
    assert np.abs(plan.values - plan.exact(np.arange(16384))).max() <= 3
    assert plan.values.min() >= 0 and plan.values.max() == 1 << frac
    assert plan.table.shape[1] <= 4 << frac // 2


@pytest.mark.parametrize(
    ("kind", "options", "message"),
    [
        (FftPlan, {"inverse": True}, "for the forward transform"),
        (AffinePlan, {"inverse": True}, "for the forward transform"),
        (SearchPlan, {"mode": "unitary"}, "only with --mode affine"),
    ],
)
def test_where_a_window_has_no_meaning_it_is_refused(kind, options, message):
    with pytest.raises(FrftgenError, match=message):
        kind(window="hann", **options)
    assert "window" not in kind(window="none", **options).parameters
