"""Measure ranges with a chirp in air, on the generated Verilog of `compress`.

    python examples/sonar_ranges.py

A speaker sweeps from 2 to 9 kHz in 150 ms, and a microphone is sampled at 48 kS/s. The four echoes
overlap, and the farthest is far weaker than the noise. The core reports where each one starts.
It has the iterative engine, so it fits an iCEBreaker.
"""

import numpy as np

from frftgen.golden import pulse
from frftgen.host import CompressResult, run

SAMPLE_RATE, SPEED_OF_SOUND = 48_000, 343
LENGTH, SWEEP = 7200, (2_000 / SAMPLE_RATE, 9_000 / SAMPLE_RATE)
TARGETS = {3.0: 3, 7.5: 1, 8.1: 0.7, 20.0: 0.3}
"""Each range in metres, and the amplitude of its echo over the noise's RMS value."""


def main() -> None:
    microphone = np.random.default_rng(0).standard_normal(16_000)
    for metres, amplitude in TARGETS.items():
        start = round(2 * metres / SPEED_OF_SOUND * SAMPLE_RATE)
        microphone[start : start + LENGTH] += amplitude * pulse(LENGTH, SWEEP).real

    core = {"length": LENGTH, "sweep": SWEEP, "width": 12, "real": True, "detect": True}
    result = run("compress", microphone, on="verilator", engine="iterative", **core)
    if not isinstance(result, CompressResult) or not result.bit_exact:
        raise SystemExit("the Verilog differs from its model")
    for echo in result.detections or ():
        metres = echo.index / SAMPLE_RATE * SPEED_OF_SOUND / 2
        print(f"{metres:5.2f} m, {echo.snr_db:.0f} dB over the noise")


if __name__ == "__main__":
    main()
