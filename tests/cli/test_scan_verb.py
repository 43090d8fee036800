"""``frftgen scan``."""

import csv
import json
import re
import shlex
from pathlib import Path

import numpy as np
import pytest
import soundfile

from frftgen.cli import main

RATE = 48000
KEYS = ("start_s", "duration_s", "start_hz", "end_hz", "rate_hz_per_s", "snr_db")


@pytest.fixture(autouse=True)
def recording(tmp_path, monkeypatch):
    """Two microphones hear one faint, long chirp, and then five loud ones, 40 ms apart."""
    monkeypatch.chdir(tmp_path)
    x = 0.005 * np.random.default_rng(0).normal(size=16000)
    x[1000:3400] += 0.02 * np.cos(2 * np.pi * np.cumsum(np.linspace(9000, 3000, 2400)) / RATE)
    for start in range(4800, 14000, 1920):
        x[start:][:72] += 0.5 * np.cos(2 * np.pi * np.cumsum(np.linspace(5e3, 2e4, 72)) / RATE)
    soundfile.write("two mics.wav", np.c_[0.7 * x, x], RATE)
    x.astype("<f4").tofile("samples")


def scan(capsys, *words):
    assert main(["scan", *words]) == 0
    return capsys.readouterr()


def test_a_train_is_one_line_and_the_strongest_comes_first(capsys):
    out, error = scan(capsys, "two mics.wav")
    _, loud, faint, summary, *_ = (re.split(r"\s{2,}", line.strip()) for line in out.splitlines())
    assert loud[0] == "5" and re.fullmatch(r"40\.0+ ms", loud[1])
    assert re.fullmatch(r"10\.\d{1,2} MHz/s", loud[6])
    assert faint[:2] == ["1", "-"] and re.fullmatch(r"-120\.\d{1,2} kHz/s", faint[6])
    assert summary == ["6 chirps in 333 ms."]
    assert "two microphones" in error and "I and Q;" not in error


def test_json_csv_and_plot(capsys):
    out, _ = scan(capsys, "two mics.wav", "--json", "-o", "out.csv", "--plot", "out.png")
    result = json.loads(out)
    chirps = [[chirp[key] for key in KEYS] for chirp in result["chirps"]]
    assert len(chirps) == 6 and chirps == sorted(chirps)
    assert chirps[0] == pytest.approx([1000 / RATE, 0.05, 9000, 3000, -1.2e5, 9], rel=0.1)
    with Path("out.csv").open() as file:
        assert [[float(row[key]) for key in KEYS] for row in csv.DictReader(file)] == chirps
    assert [train["count"] for train in result["trains"]] == [5, 1]
    assert Path("out.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.exhaustive
def test_the_command_that_it_ends_with_focuses_the_chirp_on_the_verilog(capsys):
    out, _ = scan(capsys, "two mics.wav")
    program, *words = shlex.split(out.splitlines()[-1])
    assert program == "frftgen" and words[-2:] == ["--on", "verilator"]
    assert main([*words, "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["bit_exact"]
    assert abs(result["peak"]["position"] - int(re.search(r"position (-?\d+)", out)[1])) <= 1
    # Half of a real chirp's amplitude is at positive frequencies, and 64 samples add to √64.
    assert result["peak"]["magnitude"] > 0.8 * 0.25 * 8


def test_the_command_reads_the_file_as_the_scan_did(capsys):
    out, _ = scan(capsys, "samples", "--format", "f32", "--sample-rate", "48e3", "--json")
    assert "run frft samples --format f32 --sample-rate 48000 --n 64" in json.loads(out)["command"]


def test_with_no_sample_rate_it_counts_samples(capsys):
    out, error = scan(capsys, "samples", "--format", "f32", "--plot", "out.svg")
    assert out.splitlines()[1].split()[:2] == ["5", "1920"] and "--sample-rate" in error


@pytest.mark.parametrize("length", [1, 5000])
def test_nothing_found(capsys, length):
    soundfile.write("quiet.wav", np.zeros((length, 2)), RATE)
    out, _ = scan(capsys, "quiet.wav", "-o", "out.sigmf-meta", "--plot", "out.png")
    assert out.startswith("No chirps in") and out.count("\n") == 1
    assert json.loads(Path("out.sigmf-meta").read_text())["annotations"] == []
    assert json.loads(scan(capsys, "quiet.wav", "--json").out)["command"] is None


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("-o out.txt", ".sigmf-meta"),
        ("-o out.wav", ".csv"),
        ("-o none/out.sigmf-meta", "no folder"),
        ("--plot out.gif", ".png"),
        ("--sample-rate 1e200", "positive"),
        ("--channel 2", "choices"),
    ],
)
def test_mistakes_get_one_line(capsys, words, message):
    assert main(["scan", "two mics.wav", *words.split()]) != 0
    out, error = capsys.readouterr()
    assert not out and message in error and error.count("\n") == 1
