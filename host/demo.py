"""A signal that shows what the transform is for."""

import numpy as np

from ..golden.frames import Complex, positions

N = 256
ORDER = -0.7
FRAMES = 4
CHIRPS = ((1.0, -0.11), (0.8, 0.022), (0.6, 0.088))
"""Amplitude and centre frequency, in cycles a sample. Their bands overlap."""
NOISE_RMS = 0.7


def demo_signal() -> Complex:
    """Frames in which three chirps, of the rate that ``ORDER`` focuses, lie in fresh noise."""
    t = positions(N)
    rate = -1 / np.tan(ORDER * np.pi / 2) / N
    chirps = sum(a * np.exp(1j * np.pi * (rate * t**2 + 2 * f * t)) for a, f in CHIRPS)
    noise = np.random.default_rng(1).normal(0, NOISE_RMS / np.sqrt(2), (FRAMES, N, 2)) @ [1, 1j]
    return np.ravel(chirps + noise).astype(np.complex128)
