"""Measure ranges with a chirp in air, on the generated Verilog of `compress`.

    python examples/sonar_ranges.py

A speaker sweeps from 2 to 9 kHz in 20 ms, and a microphone is sampled at 48 kS/s. Two of the four
echoes overlap, and the farthest is weaker than the noise. The core reports where each one starts.
"""

import numpy as np

from frftgen.golden import pulse
from frftgen.host import CompressResult, run

SAMPLE_RATE, SPEED_OF_SOUND = 48_000, 343
LENGTH, SWEEP = 960, (2_000 / SAMPLE_RATE, 9_000 / SAMPLE_RATE)
TARGETS = {3.0: 8, 7.5: 3, 8.1: 2, 20.0: 0.8}
"""Each range in metres, and the amplitude of its echo over the noise's RMS value."""


def main() -> None:
    microphone = np.random.default_rng(0).standard_normal(8000)
    for metres, amplitude in TARGETS.items():
        start = round(2 * metres / SPEED_OF_SOUND * SAMPLE_RATE)
        microphone[start : start + LENGTH] += amplitude * pulse(LENGTH, SWEEP).real

    core = {"length": LENGTH, "sweep": SWEEP, "width": 12, "real": True, "detect": True}
    result = run("compress", microphone, on="verilator", **core)
    if not isinstance(result, CompressResult) or not result.bit_exact:
        raise SystemExit("the Verilog differs from its model")
    for echo in result.detections or ():
        metres = echo.index / SAMPLE_RATE * SPEED_OF_SOUND / 2
        print(f"{metres:5.2f} m, {echo.snr_db:.0f} dB over the noise")


if __name__ == "__main__":
    main()
