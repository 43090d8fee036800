"""Running the ``weighted`` core from the host."""

import numpy as np
import pytest
from signals import noise

from frftgen.golden import FrftgenError, four_parameter, sqnr_db, weighted
from frftgen.host import run


@pytest.mark.parametrize(("on", "n", "floor"), [("golden", 15, 250), ("verilator", 16, 78)])
def test_results_are_ordered_by_frame_and_then_by_setting(on, n, floor):
    x = noise(np.random.default_rng(0), (3, 1, n))
    orders, sets = [0.3, -1.7, 5.25], [[0.1, 0.2, -0.3, 1.4], [2.6, -1, 0.5, 0]]
    for settings, want in (
        ({"order": orders}, weighted(x, orders)),
        ({"parameters": sets}, four_parameter(x, sets)),
        ({"parameters": sets[0]}, four_parameter(x, sets[0])),
    ):
        result = run("weighted", x.ravel(), n=n, on=on, **settings)
        assert result.values.shape == want.shape
        assert sqnr_db(want, result.values) > floor


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({}, "needs one of --order A and --parameters"),
        ({"order": 1, "parameters": [0, 1, 1, 1]}, "not both"),
        ({"parameters": [1, 2, 3, 4, 5]}, "four numbers A0,A1,A2,A3, not 5"),
        ({"parameters": np.ones((0, 4))}, "a list of such sets"),
        ({"parameters": np.ones((2, 2, 4))}, "a list of such sets"),
        ({"parameters": [0, 0, 0, np.nan]}, "finite"),
    ],
)
def test_bad_settings(settings, words):
    with pytest.raises(FrftgenError, match=words):
        run("weighted", np.ones(16), n=16, **settings)
