"""``frftgen run compress``: its results, its detections and its files."""

import json

import numpy as np
import pytest
from compress_signals import echoes, noise

from frftgen.cli import main
from frftgen.golden import FrftgenError, compress, sqnr_db
from frftgen.host import open_recording, run

PULSE = {"length": 100, "sweep": (0.05, 0.4)}
WORDS = ["--length", "100", "--sweep", "0.05:0.4"]
STARTS = [300, 1000, 2850]
X = noise(3000) + echoes(3000, **PULSE, heights=dict.fromkeys(STARTS, 3))


@pytest.fixture
def said(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    np.save("in.npy", X)

    def command(*words, status=0):
        assert (main(["run", "compress", "in.npy", *words]) or 0) == status
        return capsys.readouterr()[bool(status)]

    return command


@pytest.mark.parametrize(("on", "floor"), [("golden", 250), ("model", 75)])
def test_a_recording_of_several_pieces_is_one_stream(on, floor):
    x = noise(140_000) + echoes(140_000, **PULSE, heights={65_600: 2, 139_900: 2})
    result = run("compress", x, on=on, detect=True, **PULSE)
    assert sqnr_db(compress(x, **PULSE), result.values) > floor
    assert [each.index for each in result.detections] == [65_600, 139_900]
    assert result.sqnr_db is None if on == "golden" else result.sqnr_db > floor


def test_golden_takes_a_block_of_any_length():
    result = run("compress", X, on="golden", n=333, **PULSE)
    np.testing.assert_allclose(result.values, compress(X, n=333, **PULSE))
    assert result.detections is None


def test_units_times_and_an_offset(said):
    words = "--length 0.1ms --sweep 50kHz:0.4MHz --sample-rate 1M --detect --offset 500 --json"
    found = json.loads(said(*words.split()))["detections"]
    assert [(each["index"], each["time_s"]) for each in found] == [(1000, 1e-3), (2850, 2.85e-3)]
    assert all(24 < each["snr_db"] < 32 for each in found)


def test_the_summary_the_table_and_the_plot(said, tmp_path):
    text = said(*WORDS, "--detect", "-o", "echoes.csv", "--plot", "echoes.png")
    assert "3 over 14 dB" in text and all(f" {start} " in text for start in STARTS)
    table = np.genfromtxt("echoes.csv", delimiter=",", names=True)
    assert table.dtype.names == ("index", "snr_db", "magnitude")
    assert table["index"].tolist() == STARTS
    assert (tmp_path / "echoes.png").stat().st_size > 10_000
    assert "none over 50 dB" in said(*WORDS, "--detect", "--threshold", "50", "-o", "echoes.csv")
    assert (tmp_path / "echoes.csv").read_text() == "index,snr_db,magnitude\n"


def test_sigmf_has_the_results_and_a_box_for_each_echo(said, tmp_path):
    said(*WORDS, "--detect", "--sample-rate", "1k", "--offset", "100", "-o", "out.sigmf-meta")
    boxes = json.loads((tmp_path / "out.sigmf-meta").read_text())["annotations"]
    assert [box["core:sample_start"] + 100 for box in boxes] == STARTS
    assert (boxes[0]["core:freq_lower_edge"], boxes[0]["core:freq_upper_edge"]) == (50, 400)
    with open_recording("out.sigmf-meta") as recording:
        assert sqnr_db(compress(X[100:], **PULSE), recording.read(0, 2900)) > 70


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "needs the pulse"),
        ([*WORDS, "--threshold", "9"], "add --detect"),
        ([*WORDS, "--detect", "--threshold", "-1"], "from 0 to 100 dB"),
        ([*WORDS, "--real", "-o", "out.npy"], "leave out --real"),
        ([*WORDS, "--n", "64", "--on", "golden"], "give --n 128"),
        ([*WORDS, "--n", "200"], "power of two"),
        ([*WORDS, "--tag-width", "4"], "has no --tag-width"),
    ],
)
def test_a_mistake_gets_one_line_and_leaves_no_file(said, tmp_path, words, message):
    (line,) = said(*words, status=1).splitlines()
    assert message in line
    assert [path.name for path in tmp_path.iterdir()] == ["in.npy"]


def test_echoes_lost_to_the_input_word_get_a_note():
    x = X / 1000 + echoes(3000, **PULSE, heights={1900: 5})
    narrow, wide = (run("compress", x, detect=True, width=width, **PULSE) for width in (8, 16))
    assert "raise --width" in narrow.notes[0] and not wide.notes


def test_saturated_results_are_counted():
    result = run("compress", X, output_width=16, output_shift=0, **PULSE)
    assert result.saturated >= 3 and "saturated" in result.notes[0]


def test_silence_and_a_single_sample():
    assert run("compress", np.zeros(500), detect=True, **PULSE).detections == []
    assert "no echo" in run("compress", [1.0], detect=True, real=True, **PULSE).notes[0]
    with pytest.raises(FrftgenError, match="no --order"):
        run("compress", X, order=1, **PULSE)
