"""Remove a chirp jammer from a wanted signal, on the generated Verilog.

    python examples/remove_jammer.py

At the right order the jammer is one narrow peak, while the wanted signal stays spread out. So:
transform, notch the peak, and transform back, which `unitary` mode does for any input.
"""

import numpy as np
from numpy.typing import NDArray

from frftgen.golden import positions, sqnr_db
from frftgen.host import run

N, FRAMES, NOTCH = 64, 32, 2
RATE = 0.4
"""The jammer sweeps this share of the sample rate in one frame."""


def transform(frames: NDArray, order: float) -> NDArray:
    result = run("frft", frames.ravel(), n=N, mode="unitary", order=order, on="verilator")
    if result.values is None or not result.bit_exact:
        raise SystemExit("the Verilog differs from its model")
    return result.values[:, 0]


def main() -> None:
    rng, t = np.random.default_rng(0), positions(N)
    wanted = np.exp(0.5j * np.pi * rng.integers(0, 4, (FRAMES, N)))  # QPSK, a symbol a sample
    centre = rng.uniform(-0.1, 0.1, (FRAMES, 1))
    pulse = np.cos(np.pi * t / N) ** 2 * np.exp(1j * np.pi * (RATE * t**2 / N + 2 * centre * t))
    received = wanted + 20 * pulse

    # A chirp of this rate focuses where cot φ = −RATE.
    order = -2 / np.pi * np.arctan(1 / RATE)
    focused = transform(received, order)
    peak = np.abs(focused).argmax(axis=1)[:, None]
    focused[np.abs(np.arange(N) - peak) <= NOTCH] = 0
    cleaned = transform(focused, -order)

    before, after = sqnr_db(wanted, received), sqnr_db(wanted, cleaned)
    print(f"signal to interference: {before:.1f} dB before, {after:.1f} dB after")
    print(f"gain: {after - before:.1f} dB")


if __name__ == "__main__":
    main()
