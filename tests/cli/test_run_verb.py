"""``frftgen run`` and ``frftgen demo``, as a user meets them."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import find_peaks

from frftgen import golden
from frftgen.cli import main
from frftgen.golden.fixed import FftPlan
from frftgen.host import demo

X = np.random.default_rng(0).normal(size=(40, 2)) @ [1, 1j]


@pytest.fixture(autouse=True)
def recording(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("in.npy", X)


def files():
    return sorted(path.name for path in Path().iterdir())


def run_json(capsys, command):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    assert main([*command.split(), "--json"]) == 0
    return json.loads(capsys.readouterr().out, parse_constant=refuse)


@pytest.mark.parametrize(
    ("words", "orders"),
    [
        ("--order -0.5", [-0.5]),
        ("--order=-.5", [-0.5]),
        ("--order -1e-1,7", [-0.1, 7]),
        ("--order -1:1:3", [-1, 0, 1]),
        ("--fixed-order -0.25", [-0.25]),
    ],
)
def test_orders_in_every_spelling(capsys, words, orders):
    report = run_json(capsys, f"run frft in.npy --n 20 --on golden -o out.npy {words}")
    assert (report["frames"], report["sqnr_db"]) == (2, None)
    assert np.allclose(np.load("out.npy"), golden.frft(X.reshape(2, 1, 20), orders))


def test_a_simulator_gives_the_models_result_and_its_clocks(simulator, capsys):
    command = "run fft in.npy --n 16 --width 8 -o"
    model = run_json(capsys, f"{command} model.npy")
    report = run_json(capsys, f"{command} rtl.npy --on {simulator}")
    assert np.array_equal(np.load("rtl.npy"), np.load("model.npy"))
    assert (report["bit_exact"], model["bit_exact"]) == (True, None)
    assert report["sqnr_db"] == model["sqnr_db"]
    assert report["clocks_per_frame"] == 16
    run_json(capsys, "generate fft --n 16 --width 8 -o core")
    assert (
        report["latency_clocks"] == json.loads(Path("core/fft.json").read_text())["latency_clocks"]
    )


def test_a_simulator_that_disagrees_with_the_model_fails(icarus, capsys, monkeypatch):
    respond = FftPlan.respond

    def off_by_one(plan, traffic):
        beats = respond(plan, traffic)
        beats["re"][3] += 1
        return beats

    monkeypatch.setattr(FftPlan, "respond", off_by_one)
    assert main("run fft in.npy --n 16 --width 8 --on icarus --json".split()) == 1
    printed = capsys.readouterr()
    assert json.loads(printed.out)["bit_exact"] is False
    assert "beat 3" in printed.err


def test_results_are_printed_and_notes_kept_apart(capsys):
    assert main("run frft in.npy --n 16 --order 0.5,1 --full-scale 1".split()) == 0
    printed = capsys.readouterr()
    assert "3 x 2 x 16" in printed.out
    assert "SQNR" in printed.out
    assert "the last frame has 8 of 16 samples" in printed.err
    assert f"{np.sum(np.maximum(abs(X.real), abs(X.imag)) > 1)} samples were clipped" in printed.err


@pytest.mark.parametrize("order", ["0.5", "-1:1:600"])
def test_plots(tmp_path, order):
    assert main(f"run frft in.npy --n 16 --order {order} --on golden --plot p.png".split()) == 0
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("", "give a verb"),
        ("walk", "invalid choice"),
        ("run dct in.npy", "invalid choice"),
        ("run frft in.npy", "--order is needed"),
        ("run frft in.npy --order 1 --n 100", "power of two from 16 to 16384"),
        ("run frft in.npy --order 1 --n 1 --on golden", "n must be a whole number from 2"),
        ("run frft in.npy --order 1 --n 1e3", "not a whole number"),
        ("run frft in.npy --order 1 --width 25", "from 8 to 24"),
        ("run frft in.npy --order 1 --width 7 --on golden", "from 8 to 24"),
        ("run frft in.npy --order half", "LOW:HIGH:COUNT"),
        ("run frft in.npy --order nan", "finite"),
        ("run frft in.npy --order -inf", "finite"),
        ("run frft in.npy --order 0:1", "LOW:HIGH:COUNT"),
        ("run frft in.npy --order 0:1:0", "COUNT from 1"),
        ("run frft in.npy --order 0.5 --fixed-order 0.25", "fixed at 0.25"),
        ("run frft in.npy --order 1 --zoom 2", "frft core has no --zoom"),
        ("run fft in.npy --order 1", "fft core has no --order"),
        ("run fft in.npy --mode exact", "fft core has no --mode"),
        ("run fft in.npy --bit-reversed --n 20 --on golden", "power of two"),
        ("run fft nan.npy", "NaN"),
        ("run fft empty.cf32", "empty.cf32"),
        ("run fft missing.npy", "missing.npy"),
        ("run fft in.npy --offset 40", "give 0 to 39"),
        ("run fft in.npy --offset -1", "at least 0"),
        ("run fft in.npy --frames 0", "at least 1"),
        ("run fft in.npy --full-scale 0", "above 0"),
        ("run fft in.npy --on fpga", "choose golden, model"),
        ("run fft in.npy --on serial:", "serial:PORT"),
        ("run fft in.npy --waves w.vcd", "--on verilator"),
        ("run fft in.npy --waves w.fst --on verilator", ".vcd"),
        ("run fft in.npy --plot p.gif", ".png"),
        ("run fft in.npy --plot nowhere/p.png", "no folder nowhere"),
        ("run fft in.npy -o in.npy", "in.npy"),
        ("run fft in.npy --on icarus", "install Icarus"),
        ("run fft in.npy --on verilator", "install g++"),
    ],
)
def test_a_mistake_gets_one_line_and_no_files(tmp_path, capsys, monkeypatch, command, message):
    np.save("nan.npy", np.append(X, np.nan))
    (tmp_path / "empty.cf32").touch()
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("CXX", raising=False)
    output = ["-o", "out.npy"] if command.startswith("run") and " -o " not in command else []
    assert main([*command.split(), *output]) != 0
    printed = capsys.readouterr()
    (line,) = printed.err.splitlines()
    assert message in line
    assert not printed.out
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_an_interrupt_leaves_nothing_half_written(capsys, monkeypatch):
    def interrupt(plan, traffic):
        raise KeyboardInterrupt

    monkeypatch.setattr(FftPlan, "respond", interrupt)
    assert main("run fft in.npy -o out.npy --plot p.png".split()) == 130
    assert capsys.readouterr().err == "frftgen: interrupted\n"
    assert files() == ["in.npy"]


def test_the_model_runs_without_importing_the_slow_packages():
    script = "import sys, frftgen.cli as c; c.main(['run', 'fft', 'in.npy']); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"matplotlib", "cocotb", "scipy.signal"} & set(modules)


def test_the_demo_signal_focuses_into_its_chirps():
    frame = demo.demo_signal()[: demo.N]
    focused = np.abs(golden.frft(frame, demo.ORDER))
    peaks = find_peaks(focused, height=np.abs(golden.dft(frame)).max())[0] - demo.N // 2
    expected = [f * demo.N * np.sin(demo.ORDER * np.pi / 2) for _, f in demo.CHIRPS]
    assert np.allclose(peaks, sorted(expected), atol=1)


@pytest.mark.parametrize("on", ["--on model", pytest.param("", marks=pytest.mark.exhaustive)])
def test_demo(capsys, on):
    report = run_json(capsys, f"demo {on}")
    assert report["sqnr_db"] > 78
    assert files() == ["demo.png", "in.npy"]
    if not on:
        assert (report["bit_exact"], report["clocks_per_frame"]) == (True, demo.N)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("point --order 0.1:1:60000 --at 0:1:60000", "60000 orders of 60000 points"),
        ("point --order 0.1:1:60000 --at 0:1:60000 --n 16 --on golden", "at most 268435456"),
        ("point --order 0.5 --at 0:1:1000000 --n 16384", "at most 262144"),
        ("zoom --order 0.1:1:1000000 --n 1024", "1024000000 points for each frame"),
        ("frft --order 0.1:1:1000 --n 16777216 --on golden", "1000 orders of 16777216 points"),
    ],
)
def test_settings_that_could_never_finish_are_refused(words, message, tmp_path, capsys):
    np.save(path := tmp_path / "ones.npy", np.ones(64))
    core, *options = words.split()
    assert main(["run", core, path, *options]) == 1
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(("options", "rate"), [([], None), (["--sample-rate", "2e6"], 2e6)])
def test_json_gives_the_sample_rate(options, rate, tmp_path, capsys):
    np.save(path := tmp_path / "ones.npy", np.ones(64))
    assert not main(["run", "fft", path, "--json", *options])
    assert json.loads(capsys.readouterr().out)["sample_rate"] == rate


@pytest.mark.parametrize(
    ("words", "shown", "hidden"),
    [
        ("generate fft", ["--no-centering", "--output-width"], ["--mode", "--chirp", "fft:"]),
        ("generate frft", ["--mode {exact,unitary}"], ["--inverse", "affine"]),
        ("noise search", ["affine", "--tag-width"], ["--output-width"]),
        ("run zoom", ["--engine", "--center"], ["--at", "--parameters", "--samples-per-clock"]),
        ("run", ["compress: iterative has one", "point: the positions", "--inverse"], []),
    ],
)
def test_help_for_a_core_shows_its_options_alone(words, shown, hidden, capsys):
    assert not main([*words.split(), "--help"])
    text = " ".join(capsys.readouterr().out.split())
    assert [word for word in shown + hidden if word in text] == shown
