"""The CPU programs that the cores are compared with compute the same transforms."""

import sys
from pathlib import Path

import pytest

sys.path.append(str(Path(__file__).parents[2]))

from bench.fftw import Fftw
from bench.software import best_of, scipy_transform
from bench.workloads import Workload

KINDS = ["fft", "affine", "unitary", "exact", "search"]


@pytest.mark.parametrize("kind", KINDS)
def test_scipy_is_right_and_a_wrong_answer_is_refused(kind):
    work = Workload(kind, 32)
    x = work.noise(2)
    y = scipy_transform(work)(x)
    work.check("scipy.fft", x, y)
    with pytest.raises(RuntimeError, match=f"does not compute {kind}"):
        work.check("scipy.fft", x, y * 1.001)


def test_fftw_is_right(fftw_installed, tmp_path):
    fftw = Fftw(tmp_path)
    for kind in KINDS:
        assert fftw.rate(Workload(kind, 32), frames=2, seconds=0.05) > 0


def test_a_cpu_figure_is_the_best_that_the_same_program_gave_on_the_same_processor():
    def run(fftw, model, processor="one", version="3"):
        rates = {"fft": {"fftw": fftw, "model": model}}
        return {"rates": rates, "processor": processor, "versions": {"FFTW": version}}

    assert best_of(run(9, 2), run(5, 1)) == run(9, 1)
    for other in (run(5, 1, processor="two"), run(5, 1, version="4")):
        assert best_of(run(9, 2), other) == other
