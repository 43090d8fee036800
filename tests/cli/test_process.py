"""The command as a process: its input is safe, and signals, pipes and full disks are handled."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from file_checks import PCM, X, in_scratch_folder, save, sigmf  # noqa: F401

from frftgen.cli import main

START = "import sys; from frftgen.cli import main; sys.exit(main())"
LIMITED = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({0}, {0}))"
"""A limit on the size of files stands in for a full disk."""
ECHO = "run frft --order 0 --on golden"


def frftgen(words, *, first="", **options):
    # Under a limit on its files, Python would leave cut bytecode in the cache for later imports.
    command = [sys.executable, "-B", "-c", f"{first}\n{START}", *words.split()]
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "timeout": 120} | options
    return subprocess.run(command, **options)


def one_line(done):
    assert done.returncode
    (line,) = (text for text in done.stderr.decode().splitlines() if not text.startswith("note"))
    return line


def contents():
    return {path.name: path.read_bytes() for path in Path().iterdir() if path.is_file()}


@pytest.mark.parametrize(
    "words",
    [
        "run excise a.b.sigmf-meta -o samples.cs16",
        "run excise a.b.sigmf-meta -o sub/../samples.cs16",
        "run excise a.b.sigmf-meta -o hard.cf32",
        "run fft a.b.sigmf-meta -o soft.sigmf-meta",
        "run fft a.b.sigmf-meta --plot meta.png",
        "run fft a.b.sigmf-meta --on icarus --waves samples.cs16",
        "run fft b.C16 -o sidecar.csv",
        "search a.b.sigmf-meta -o table.csv",
        "search a.b.sigmf-meta --plot meta.png",
        "scan a.b.sigmf-meta -o table.csv",
        "scan a.b.sigmf-meta -o soft.sigmf-meta",
        "scan a.b.sigmf-meta --plot meta.png",
    ],
)
def test_no_output_replaces_a_file_of_the_input(capsys, words):
    Path(sigmf("ci16_le", PCM, dataset="samples.cs16")).with_suffix(".sigmf-data").unlink()
    Path("sub").mkdir()
    Path("hard.cf32").hardlink_to(save("samples.cs16", PCM))
    save("b.C16", PCM)
    Path("sidecar.csv").symlink_to(save("b.TXT", b"sample_rate=500000"))
    Path("meta.png").symlink_to("a.b.sigmf-meta")
    for name in ("soft.sigmf-data", "table.csv"):
        Path(name).symlink_to("samples.cs16")
    before = contents()
    assert main(words.split()) == 1
    assert "is the recording itself" in capsys.readouterr().err
    assert contents() == before


def test_a_file_can_be_replaced_once_it_is_closed_and_keeps_its_mode(capsys):
    Path(save("a.cs16", PCM)).chmod(0o604)
    assert main("run fft a.cs16 -o b.npy".split()) == 0
    assert main("run fft b.npy -o a.cs16".split()) == 0
    assert Path("a.cs16").stat().st_mode & 0o777 == 0o604
    assert main("run fft b.npy --on icarus -o c.npy --waves ./c.npy".split()) == 1
    assert "two outputs" in capsys.readouterr().err


SIGNALLED = """
import os, signal
from frftgen.host.files.writer import ResultWriter
signal.signal({0}, signal.{1})
ResultWriter.finish = lambda self: os.kill(os.getpid(), {0})
"""


@pytest.mark.sample(1)
@pytest.mark.parametrize("number", [signal.SIGHUP, signal.SIGTERM, signal.SIGINT, signal.SIGQUIT])
def test_a_signal_leaves_nothing_behind(number):
    save("a.cs16", PCM)
    done = frftgen("run fft a.cs16 -o b.sigmf-meta", first=SIGNALLED.format(int(number), "SIG_DFL"))
    assert done.returncode == 128 + number and b"Traceback" not in done.stderr
    assert list(contents()) == ["a.cs16"]


def test_a_run_under_nohup_goes_on():
    save("a.cs16", PCM)
    assert not frftgen("run fft a.cs16 -o b.npy", first=SIGNALLED.format(1, "SIG_IGN")).returncode


@pytest.mark.parametrize("module", ["argparse", "numpy"])
def test_ctrl_c_during_start_up(module):
    first = (
        "import os, signal, sys; signal.signal(2, signal.default_int_handler)\n"
        f"sys.addaudithook(lambda e, a: e == 'import' and a[0] == {module!r} "
        "and os.kill(os.getpid(), 2))"
    )
    done = frftgen("noise fft", first=first)
    assert (done.returncode, done.stderr) == (130, b"frftgen: interrupted\n")


def test_raw_samples_on_standard_input():
    assert not frftgen(f"{ECHO} - --format cs16 --n 50 -o b.npy", input=PCM).returncode
    np.testing.assert_allclose(np.load("b.npy").ravel(), X / 2**15, atol=1e-12)


@pytest.mark.parametrize(
    ("content", "words", "message"),
    [
        (PCM, "", "standard input: nothing tells its type; give --format"),
        (b"", "--format cs16", "standard input is empty"),
        (PCM[:-1], "--format cs16", "standard input: sample 49 is truncated"),
        (PCM, "--format cs16 -o a.cs16", "a.cs16 is the recording itself"),
    ],
)
def test_mistakes_on_standard_input(capsys, monkeypatch, content, words, message):
    with Path(save("a.cs16", content)).open() as file:
        monkeypatch.setattr(sys, "stdin", file)
        assert main(f"run fft - {words}".split()) == 1
    assert message in capsys.readouterr().err


def test_a_pipe_that_never_ends_is_read_as_far_as_the_frames_go():
    with subprocess.Popen(["cat", "/dev/urandom"], stdout=subprocess.PIPE) as source:
        done = frftgen(
            "run fft - --format cs8 --frames 3 --offset 1000000 --json", stdin=source.stdout
        )
        source.kill()
    assert json.loads(done.stdout)["frames"] == 3


def test_a_name_that_is_not_utf_8():
    name = os.fsdecode(b"caf\xe9$_$\xe6\xb5\xb7")
    sweep = np.exp(2j * np.pi * np.cumsum(np.linspace(-0.1, 0.1, 500)))
    (np.pad(sweep, 500) + np.random.default_rng(0).normal(size=1500) / 9).tofile(f"{name}.cf64")
    environment = os.environ | {"PYTHONIOENCODING": "utf-8:strict"}
    done = frftgen(f"scan {name}.cf64 --plot {name}.svg", env=environment)
    assert not done.returncode and b"Warning" not in done.stderr
    assert os.fsencode(name) in done.stdout and Path(f"{name}.svg").exists()


@pytest.mark.sample(2)
@pytest.mark.parametrize(
    ("words", "place"),
    [
        ("a.cs16 -o b.sigmf-meta", "b.sigmf-data"),
        ("a.cs16 --plot b.png", "b.png"),
        ("- --format cs16", "a scratch file in"),
        ("a.csv -o b.npy", "a scratch file in"),
    ],
)
def test_a_full_disk_names_the_file(words, place):
    save("a.cs16", PCM * 100)
    save("a.csv", b"1.5\n" * 5000)
    first = "import matplotlib.figure\n" * ("plot" in words) + LIMITED.format(9000)
    done = frftgen(f"run fft {words}", first=first, input=PCM * 100)
    assert f"cannot write {place}" in one_line(done)
    assert sorted(contents()) == ["a.cs16", "a.csv"]


def test_a_full_disk_under_standard_output():
    first = LIMITED.format(10)
    with Path("out").open("wb") as file:
        assert "cannot write standard output" in one_line(
            frftgen("noise fft", first=first, stdout=file)
        )
