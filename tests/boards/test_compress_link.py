"""One stream of ``compress`` over the serial link, in several blocks."""

import numpy as np
import pytest
from compress_signals import echoes, noise

from frftgen.golden.fixed import CompressPlan
from frftgen.host import run


@pytest.mark.exhaustive
def test_a_board_finds_the_echoes_that_the_model_finds(board):
    plan = CompressPlan(length=60, sweep="0.1:0.4", width=12, real=True, detect=True)
    x = (noise(4500) + echoes(4500, 60, plan.sweep, {2040: 4, 4400: 4})).real
    with board(plan) as port:
        result = run("compress", x, on=f"serial:{port.name}", threshold=16)
    assert result.bit_exact
    assert [each.index for each in result.detections] == [2040, 4400]
    np.testing.assert_array_equal(result.values, run(plan, x).values)
