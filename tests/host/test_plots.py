"""The plots of ``run`` and ``search`` are in dB, hertz and seconds, with ticks that stand apart."""

from itertools import pairwise

import numpy as np
import pytest
from file_checks import in_scratch_folder  # noqa: F401
from matplotlib.figure import Figure

from frftgen.host import find_chirps, run

T = np.arange(256) - 128
ORDER = np.arctan(4e-4 * 256) * 2 / np.pi - 1


def chirp(frequency):
    return np.hanning(256) * np.exp(2j * np.pi * (frequency * T + 2e-4 * T**2))


@pytest.fixture
def panels(monkeypatch):
    """The panels of the figure that is saved, by title."""
    found = {}

    def save(fig, path, **options):
        fig.draw_without_rendering()
        found.update({axes.get_title(): axes for axes in fig.axes})
        path.touch()

    monkeypatch.setattr(Figure, "savefig", save)
    return found


@pytest.mark.parametrize(
    ("core", "setting"), [("frft", {"order": ORDER}), ("affine", {"rate": "400MHz/s"})]
)
def test_a_weak_echo_shows_at_its_frequency(panels, core, setting):
    x = chirp(0.125) + 1e-3 * chirp(-0.25)
    run(core, x, on="golden", sample_rate="1M", plot="a.png", **setting)
    axes = panels["Transform"]
    hertz, levels = axes.lines[0].get_data()
    echo = np.where(hertz < 0, levels, -np.inf).argmax()
    assert hertz[[levels.argmax(), echo]] == pytest.approx([125e3, -250e3], abs=3e3)
    assert levels.max() - levels[echo] == pytest.approx(60, abs=1.5)
    assert axes.get_ylim()[0] < levels[echo] - 10
    assert axes.get_xlabel().endswith("kHz") and panels["Signal"].get_xlabel().endswith("µs")


@pytest.mark.sample(1)
@pytest.mark.parametrize("sample_rate", [125e3, 1, 2.4e9])
def test_the_ticks_of_a_search_do_not_overlap(panels, sample_rate):
    rates = 3.9e-4 * sample_rate**2, 4.1e-4 * sample_rate**2
    find_chirps(
        chirp(0.1), sample_rate=sample_rate, rates=rates, count=1, on="golden", plot="a.png"
    )
    for axes in (panels["Spectrogram"], panels["Order-position plane"]):
        boxes = [label.get_window_extent() for label in axes.get_xticklabels()]
        assert all(left.x1 + 5 < right.x0 for left, right in pairwise(boxes))
