"""Test signals, and a short way to run frames through a plan."""

import numpy as np

from frftgen.golden import positions
from frftgen.golden.fixed import Traffic, pack_order
from frftgen.golden.fixed.stream.beats import beat_samples, frame_beats

EDGE_ORDERS = [0, 1, -1, 2, 0.5, -0.5, 1.5, -1.5, 2**-30, -(2**-30), 1 + 2**-30, -1 - 2**-30]


def quantised(x, width):
    top = 2 ** (width - 1)
    re, im = (np.clip(np.rint(part * top), -top, top - 1) for part in (x.real, x.imag))
    return re + 1j * im


def noise(rng, shape, width=16):
    """Complex white noise at −12 dBFS, in LSBs."""
    return quantised((rng.normal(size=shape) + 1j * rng.normal(size=shape)) / 32**0.5, width)


def extremes(rng, n, width, order=0.75):
    """Frames at the ends of the input range, among them chirps that ``order`` focuses."""
    t = positions(n)
    chirp = np.exp(-1j * np.pi * t**2 / (n * np.tan(order * np.pi / 2)))
    waves = [chirp * np.exp(1j * turn) for turn in (0, np.pi / 4, np.pi)]
    waves += [np.exp(2j * np.pi * k * (t + 0.25) / n) for k in (1, n // 8, n // 2)]
    waves += [np.full(n, -1 - 1j), np.full(n, 1 - 1j), np.sinc(t - 0.5) * (1 + 1j)]
    waves.append(rng.normal(size=n) + 1j * rng.normal(size=n))
    return quantised(np.sign(np.real(waves)) + 1j * np.sign(np.imag(waves)), width)


def traffic(frames, orders=0, lanes=1, **words):
    parts = np.array([frames.real, frames.imag]).astype(np.int64)
    return Traffic(frame_beats(parts, lanes, order=pack_order(orders), **words))


def through(plan, frames, orders=0, **words):
    lanes = plan.samples_per_clock
    re, im = beat_samples(plan.respond(traffic(frames, orders, lanes, **words)), lanes)
    return (re + 1j * im).reshape(frames.shape)


def sqnr_floor(width):
    return 6.02 * width - 18.3
