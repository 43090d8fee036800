"""The search core's model against the floating-point transform."""

import numpy as np
import pytest

from frftgen.golden import FrftgenError, frft, positions
from frftgen.golden.fixed.cores.search.plan import SearchPlan
from frftgen.golden.fixed.stream.beats import Traffic, frame_beats


def ask(plan, x, queries):
    traffic = Traffic(frame_beats(np.array([[x.real], [x.imag]]).astype(np.int64)), queries)
    answer = plan.respond(traffic)
    assert len(answer["last"]) == plan.response_length(traffic)
    return answer


@pytest.mark.parametrize("mode", ["exact", "unitary"])
@pytest.mark.parametrize(("low", "high"), [(-32, 31), (-5, 9), (31, 31)])
def test_peaks_are_those_of_the_transform(mode, low, high):
    plan = SearchPlan(n=64, mode=mode)
    x = np.random.default_rng(0).integers(-(2**15), 2**15, (64, 2)) @ [1, 1j]
    answer = ask(plan, x, plan.pack_queries(1.3, 0.11, 20, low=low, high=high))
    want = np.abs(frft(x, 1.3 + 0.11 * np.arange(20), mode=mode))[:, 32 + low : 33 + high]
    np.testing.assert_array_equal(answer["position"], low + want.argmax(axis=1))
    magnitudes = np.sqrt(answer["power"] * plan.power_unit)
    np.testing.assert_allclose(magnitudes, want.max(axis=1), atol=8)
    assert list(np.flatnonzero(answer["last"])) == [19]


@pytest.mark.parametrize(("n", "width"), [(16, 8), (32, 16), (256, 16), (1024, 24)])
def test_the_largest_power_fits_its_field(n, width):
    plan, top = SearchPlan(n=n, width=width), 2 ** (width - 1)
    (power,) = ask(plan, np.full(n, -top - top * 1j), plan.pack_queries(1))["power"]
    assert power * plan.power_unit == pytest.approx(2 * n * top**2, rel=0.01)
    assert power < 2 ** plan.output.data[1].bits


@pytest.mark.parametrize("fault", [{"count": 0}, {"low": -9}, {"high": 8}, {"low": 1, "high": 0}])
def test_a_bad_query_is_refused_by_the_packer_and_flagged_by_the_core(fault):
    plan = SearchPlan(n=16)
    with pytest.raises(FrftgenError):
        plan.pack_queries(1, **fault)
    queries = plan.pack_queries([1, 1], 0.1, 2)
    for name, value in fault.items():
        queries[name][0] = value
    answer = ask(plan, 1000 * np.exp(1j * positions(16)), queries)
    assert list(answer["refused"]) == [1, 0, 0] and list(answer["last"]) == [1, 0, 1]
    assert list(answer["power"] > 0) == [False, True, True]
