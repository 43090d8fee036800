"""Each example, run as its header says."""

import re
import runpy
import shlex
import shutil
import subprocess
from pathlib import Path

from frftgen.cli import main

EXAMPLES = Path(__file__).parents[2] / "examples"


def printed(name, capsys):
    runpy.run_path(str(EXAMPLES / name), run_name="__main__")
    return capsys.readouterr().out


def test_amaranth_design(capsys):
    assert printed("amaranth_peak.py", capsys) == "hardware peak: 3\ngolden peak: 3\n"


def test_jammer_removal(capsys):
    gain = re.search(r"gain: (\S+) dB", printed("remove_jammer.py", capsys))
    assert float(gain[1]) > 25


def test_verilog_design(icarus, tmp_path, monkeypatch):
    source = Path(shutil.copy(EXAMPLES / "verilog" / "round_trip.v", tmp_path))
    monkeypatch.chdir(tmp_path)
    *generates, simulate = re.findall(r"^//     (.*)", source.read_text(), re.MULTILINE)
    for command in generates:
        assert not main(shlex.split(command)[1:])
    for command in simulate.split("&&"):
        done = subprocess.run(command.split(), capture_output=True, text=True, check=True)
    assert re.fullmatch(r"48 samples came back, largest error: [012] LSB\n", done.stdout)
