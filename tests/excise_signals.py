"""Jammed streams, and the ways to put them through ``excise``."""

import numpy as np
import scipy.signal

from frftgen.golden._excise import checked_settings
from frftgen.golden.fixed import Traffic
from frftgen.golden.fixed.cores.excise.plan import decode, encode


def noise(length, seed=0):
    """White noise of power 1."""
    return np.random.default_rng(seed).standard_normal((length, 2)) @ [1, 1j] / np.sqrt(2)


def filtered_noise(length, share):
    """Noise in this share of the band, as dense as ``noise``. The rest is 50 dB weaker."""
    taps = scipy.signal.firwin(129, share, window=("kaiser", 8))
    return np.convolve(noise(length + 128), taps, "valid") + 0.003 * noise(length, 1)


def sawtooth(length, rate, period):
    """A sweep that restarts. It is silent while it is outside the band."""
    frequency = rate * (np.arange(length) % period - period / 2)
    return np.exp(2j * np.pi * np.cumsum(frequency)) * (np.abs(frequency) < 0.5)


def chirp(length, rate):
    """A sweep that never restarts, and so aliases round the band."""
    return np.exp(1j * np.pi * rate * np.arange(length) ** 2.0)


def loss_db(wanted, got):
    """The SNR that a receiver loses if it correlates ``got`` with ``wanted``."""
    match = np.abs(np.vdot(wanted, got)) / np.linalg.norm(wanted) / np.linalg.norm(got)
    return -20 * np.log10(match)


def traffic(plan, x, *, threshold=None, rate=None, bypass=False, blanking=True):
    """One stream of ``x``, rounded and clipped to the input word."""
    top = 1 << plan.width - 1
    re, im = np.clip(np.rint([x.real, x.imag]), -top, top - 1).astype(np.int64)
    fields = encode(checked_settings(threshold, rate, bypass, blanking))
    beats = {name: np.full(len(x), value) for name, value in fields.items()}
    last = (np.arange(len(x)) == len(x) - 1).astype(np.int64)
    return Traffic({"re": re, "im": im, "last": last, **beats})


def modelled(plan, x, **settings):
    return decode(plan.respond(traffic(plan, x, **settings)), plan.n)


def ordeal(plan):
    """Silence, small noise, a 60 dB step up and down, DC, a clipped jammer and the corners."""
    length, top = max(2 * plan.n, 200), 1 << plan.width - 1
    small, sweep = noise(length) * max(top / 4000, 1), chirp(length, 0.3 / plan.n)
    corners = top * (np.sign(sweep.real) + 1j * np.sign(sweep.imag))
    stuck = np.full(length, -top * (1 + 1j))
    spike = np.where(np.arange(length) % 37, stuck, -stuck)
    parts = [0 * small, small, 1000 * small, small, small + top / 2, small + 1.2 * top * sweep]
    return np.concatenate([*parts, corners, stuck, spike, 0 * small, small[:-3]])
