"""Running ``zoom`` and ``point`` from the host."""

import numpy as np
import pytest

from frftgen.golden import FrftgenError, point_frft, sqnr_db, zoom_frft
from frftgen.host import run

ORDERS = [0.3, -1.1, 0.3]


def frames(n):
    return np.random.default_rng(0).normal(size=(2, 1, n, 2)) @ [1, 1j]


@pytest.mark.parametrize(("on", "n", "floor"), [("golden", 50, 250), ("model", 32, 80)])
def test_results_come_by_frame_then_order_then_point(on, n, floor):
    x, window, at = frames(n), {"center": -2.3, "zoom": 3.3, "points": 7}, [3.7, 0, -11]
    zoomed = run("zoom", x.ravel(), on=on, n=n, order=ORDERS, **window)
    assert sqnr_db(zoom_frft(x, ORDERS, **window), zoomed.values) > floor
    pointed = run("point", x.ravel(), on=on, n=n, order=ORDERS, at=at)
    assert sqnr_db(point_frft(x, ORDERS, at), pointed.values) > floor


def test_a_fixed_order_need_not_be_given_again():
    x = frames(32)
    result = run("point", x.ravel(), n=32, chirp="rom", fixed_order=0.7, at=[1, 2])
    assert sqnr_db(point_frft(x, 0.7, [1, 2]), result.values) > 80
    assert result.sqnr_db > 80


@pytest.mark.parametrize("on", ["golden", "model"])
@pytest.mark.parametrize(
    ("core", "keywords", "cause"),
    [
        ("zoom", {"center": 3}, "leaves the frame"),
        ("zoom", {"zoom": [2, 3]}, "one number"),
        ("zoom", {"engine": "slow"}, "pipelined or iterative"),
        ("point", {}, "--at is needed"),
        ("point", {"at": 17}, "outside the frame"),
        ("point", {"at": 1, "chirp": "rom"}, "--fixed-order"),
    ],
)
def test_a_bad_setting_is_refused_before_anything_runs(on, core, keywords, cause):
    with pytest.raises(FrftgenError, match=cause):
        run(core, np.ones(32), on=on, n=32, order=0.5, **keywords)
