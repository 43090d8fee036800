"""The signals of Zhao et al.'s examples, and short ways to query ``zoom`` and ``point``."""

import numpy as np

from frftgen.golden import positions
from frftgen.golden.fixed import Traffic
from frftgen.golden.fixed.stream.beats import frame_beats

FOCUS = -0.8145
PEAKS = [(-2, -1.917, 20.42), (1, 0.756, 10.45), (1, 0.971, 10.62)]
"""The middle of a window one unit wide, and the place and height of a peak in it."""


def three_chirps(n):
    u = positions(n) / np.sqrt(n)
    tones = sum(a * np.exp(2j * np.pi * nu * u) for a, nu in ((2, 2), (1, -1), (1, -0.8)))
    return tones * np.exp(0.3j * np.pi * u**2) * (np.abs(u) <= 5)


def rectangle(n):
    return (np.abs(positions(n)) <= np.sqrt(n)).astype(complex)


def peak_near(u, y, place):
    """The place and height of the largest value within a tenth of a unit."""
    k = np.argmax(np.abs(y) * (np.abs(u - place) < 0.1))
    return u[k], abs(y[k])


def asked(frames, queries):
    frames = np.atleast_2d(frames)
    return Traffic(frame_beats(np.array([frames.real, frames.imag]).astype(np.int64)), queries)


def values(beats):
    return beats["re"] + 1j * beats["im"]
