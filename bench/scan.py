"""The speed and memory of ``frftgen scan`` on one core."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

_PIECE = 1 << 17
_PIECES = 15
Scene = Callable[[np.random.Generator], NDArray]

# The peak that getrusage reports would include that of the parent process.
_SCAN = """
import json, re, sys, time
from frftgen.cli import main
from frftgen.host import scan_recording
start = time.process_time()
status = main(sys.argv[1:])
peak = int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
print(json.dumps([time.process_time() - start, peak / 1024]), file=sys.stderr)
sys.exit(status)
"""


def _noise(rng: np.random.Generator, *shape: int) -> NDArray:
    return rng.standard_normal((*shape, 2)) @ [1, 1j] / np.sqrt(2)


def _modulated(frequencies: NDArray) -> NDArray:
    return np.exp(2j * np.pi * np.cumsum(frequencies))


def _pulses(rng: np.random.Generator) -> NDArray:
    """Three chirps in each piece, beside DC and a spur."""
    x = _noise(rng, _PIECE) + 3 + 2 * _modulated(np.full(_PIECE, 0.375))
    for start, length, amplitude in ((5000, 200, 3), (20000, 3000, 1), (50000, 40000, 0.5)):
        x[start : start + length] += amplitude * _modulated(np.linspace(0.05, 0.3, length))
    return x


def _lora(rng: np.random.Generator) -> NDArray:
    """Symbols with no gap, at a spreading factor of 7 and 8 samples a chip."""
    shifts = rng.integers(0, 128, (_PIECE // 1024, 1)) / 128
    frequencies = ((np.arange(1024) / 1024 + shifts) % 1 - 0.5) / 8
    return _noise(rng, _PIECE) + 3 * _modulated(frequencies.ravel())


def _jammer(rng: np.random.Generator) -> NDArray:
    """A sawtooth that restarts every 128 samples."""
    return _noise(rng, _PIECE) + 3 * _modulated(0.8 * (np.arange(_PIECE) % 128 / 128 - 0.5))


def _scan(scene: Scene, pieces: int, kind: str = "cf32") -> dict[str, float]:
    """Run the command on a file, and take its CPU time, less that of its imports."""
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"scene.{kind}"
        with path.open("wb") as file:
            for _ in range(pieces):
                x = scene(rng).astype("<c8")
                file.write((x if kind == "cf32" else x.real).tobytes())
        words = [sys.executable, "-c", _SCAN, "scan", str(path), "--sample-rate", "1e6", "--json"]
        done = subprocess.run(words, capture_output=True, text=True, check=True)
    seconds, peak = json.loads(done.stderr.splitlines()[-1])
    return {
        "samples": pieces * _PIECE,
        "chirps": len(json.loads(done.stdout)["chirps"]),
        "msps": pieces * _PIECE / seconds / 1e6,
        "peak_mib": peak,
    }


def measure() -> dict[str, Any]:
    return {
        "scenes": {
            "pulses": _scan(_pulses, _PIECES),
            "pulses_ten_times": _scan(_pulses, 10 * _PIECES),
            "pulses_real": _scan(_pulses, _PIECES, "f32"),
            "lora": _scan(_lora, _PIECES),
            "jammer": _scan(_jammer, 4),
        },
    }
