"""``frftgen scan``."""

import csv
import json
import re
import shlex
from pathlib import Path

import numpy as np
import pytest
import soundfile
from scan_signals import noise, sweep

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


def peak_of(capsys, command):
    assert main([*shlex.split(command)[1:-2], "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_every_suggested_command_finds_the_chirps(capsys):
    said = json.loads(scan(capsys, "two mics.wav", "--json").out)
    focus, (out, _) = said["focus"], scan(capsys, "two mics.wav")
    commands = [said[key] for key in ("compress_command", "affine_command", "command")]
    assert [line.strip() for line in out.splitlines() if "frftgen" in line] == commands
    matched, *focused = (peak_of(capsys, command) for command in commands)
    starts = [each["index"] for each in matched["detections"] if each["snr_db"] > 25]
    assert starts == pytest.approx(range(4800, 14000, 1920), abs=2)
    for result, place in zip(focused, (focus["bin"], focus["position"]), strict=True):
        assert result["peak"]["position"] == place and result["peak"]["magnitude"] > 1.6


@pytest.mark.parametrize(("span", "mode"), [(0.15, "unitary"), (0.9, "exact")])
def test_exact_mode_is_suggested_only_where_unitary_would_wrap(capsys, span, mode):
    np.save("in.npy", sweep(3000, 256, -span / 2, span / 2) + 0.01 * noise())
    said = json.loads(scan(capsys, "in.npy", "--json").out)
    assert said["focus"]["mode"] == mode and said["compress_command"] is None
    peak = peak_of(capsys, said["command"])["peak"]
    assert abs(peak["position"] - said["focus"]["position"]) <= 1 and peak["magnitude"] > 11


def test_a_train_that_fills_the_band_gets_a_matched_filter(capsys):
    x = sum(sweep(start, 500, -0.5, 0.5) for start in (1000, 3000, 5000))
    np.save("in.npy", x + 0.1 * noise())
    command = json.loads(scan(capsys, "in.npy", "--json").out)["compress_command"]
    found = [
        each["index"] for each in peak_of(capsys, command)["detections"] if each["snr_db"] > 30
    ]
    assert found == pytest.approx([1000, 3000, 5000], abs=12)


def test_a_line_describes_one_chirp_of_its_train(capsys):
    x = sweep(1000, 800, 0.1, 0.26) + sweep(5000, 1000, 0.05, 0.25) + sweep(9000, 1000, 0.05, 0.25)
    np.save("in.npy", x + 0.1 * noise())
    count, _, *line = scan(capsys, "in.npy").out.splitlines()[1].split()[:6]
    assert count == "3"
    assert list(map(float, line)) == pytest.approx([5000, 1000, 0.05, 0.25], rel=0.02)


def test_a_diffuse_sweep_is_marked_in_the_line_the_json_and_the_annotation(capsys):
    x = np.convolve(sweep(5000, 8000, -0.3, 0.3), noise(600, 1) / 8, "same")
    np.save("in.npy", x + noise())
    out, error = scan(capsys, "in.npy")
    assert out.splitlines()[1].endswith("diffuse") and "diffuse" in error
    said = json.loads(scan(capsys, "in.npy", "--json", "-o", "out.csv").out)
    assert said["chirps"][0]["diffuse"] is True and said["compress_command"] is None
    scan(capsys, "in.npy", "-o", "out.sigmf-meta")
    assert '"Diffuse chirp, SNR' in Path("out.sigmf-meta").read_text()


def test_a_device_gets_the_designs_that_serve(capsys):
    said = json.loads(scan(capsys, "two mics.wav", "--device", "ecp5-25f", "--json").out)
    shares = [choice["share"] for choice in said["choices"]]
    assert shares == sorted(shares) and shares[-1] < 1 and len(said["chirps"]) == 6
    assert all(choice["samples_per_second"] >= RATE for choice in said["choices"])


@pytest.mark.exhaustive
def test_the_summary_lists_those_designs_in_place_of_the_commands(capsys):
    out, _ = scan(capsys, "two mics.wav", "--device", "ecp5-25f")
    assert "frftgen generate" in out and "frftgen run" not in out


def test_with_no_chirp_there_are_no_designs(capsys):
    np.save("quiet.npy", noise(2000))
    out, error = scan(capsys, "quiet.npy", "--device", "ecp5-25f", "--json")
    assert json.loads(out)["choices"] == [] and "no chirp" in error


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
        ("--device zynq", "ecp5-25f"),
        ("--channel 2", "choices"),
    ],
)
def test_mistakes_get_one_line(capsys, words, message):
    assert main(["scan", "two mics.wav", *words.split()]) != 0
    out, error = capsys.readouterr()
    assert not out and message in error and error.count("\n") == 1
