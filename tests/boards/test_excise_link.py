"""One stream of ``excise`` over the serial link, in several blocks."""

import numpy as np
import pytest
from excise_signals import noise, sawtooth

from frftgen.golden.fixed import ExcisePlan
from frftgen.host import run


@pytest.mark.exhaustive
def test_a_board_cleans_a_recording_as_the_model_does(board):
    x = noise(4500) + 30 * sawtooth(4500, 0.009, 90)
    with board(ExcisePlan(width=12)) as port:
        result = run("excise", x, on=f"serial:{port.name}", threshold=9)
    assert result.bit_exact
    np.testing.assert_array_equal(result.values, run("excise", x, width=12, threshold=9).values)
