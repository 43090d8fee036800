"""The levels that ``excise`` works on, and its estimator of the jammer's sweep rate.

A level is 16·log₂ of a magnitude, so one step of it is 0.376 dB. The hardware takes its constants
from here, and its bit-exact model replaces the arithmetic alone.
"""

from math import log10

import numpy as np
from numpy.typing import NDArray

from .frames import Complex, Real

STEPS_PER_OCTAVE = 16
STEP_DB = 20 * log10(2) / STEPS_PER_OCTAVE
SILENCE = -20_000
"""The level of zero in floating point, below that of any other number."""


def levels(x: Complex) -> Real:
    with np.errstate(divide="ignore"):
        return np.maximum(STEPS_PER_OCTAVE * np.log2(np.abs(x)), SILENCE)


def lags(n: int) -> list[int]:
    """1, 2, 4, … up to N/4, which gives the rate finely enough for frames of ``n``."""
    return [1 << k for k in range(max(n // 4, 1).bit_length())]


class RateTracker:
    """Follows the sweep rate r, in cycles per sample squared.

    For a lag D, the second difference θ[k] − 2θ[k−D] + θ[k−2D] of a chirp's phase is r·D² turns.
    Each lag averages that as a unit phasor, over strong samples only, so that the noise between
    pulses does not dilute it. Lag 1 gives the rate without ambiguity, and each longer lag refines
    it fourfold. A lag whose phasors do not add up changes nothing, so noise alone gives rate 0.
    """

    BLOCK = 128
    """Samples between two estimates."""
    LAST_READING, READING_INTERVAL = 84, 4
    """The lags' sums are read in turn, early enough in a block to give the rate by its end."""
    GATE = 24
    """A sample is strong if its level is less than this below the recent peak: 9 dB."""
    PEAK_DECAY = 32
    """Samples in which the recent peak falls by one step."""
    MEMORY, LEAK_SHIFT, LEAK_INTERVAL = 1024, 3, 4
    """On a block's last sample, a sum of ``MEMORY`` terms or more loses an eighth. So does every
    sum in every fourth block, which forgets a jammer that has stopped but not one that pulses."""

    silence: float = SILENCE

    def __init__(self, n: int) -> None:
        self._lags = lags(n)
        self._peak, self._rate = self.silence, 0.0
        self._strong = np.zeros(2 * self._lags[-1], bool)
        self._phases = np.zeros(2 * self._lags[-1])
        self._sums = [(0.0, 0.0, 0.0)] * len(self._lags)
        self._blocks = 0

    def polar(self, x: Complex) -> tuple[NDArray, NDArray]:
        """Each sample's level, and its phase in turns."""
        return levels(x), np.angle(x) / (2 * np.pi)

    def phasors(self, turns: Real) -> Complex:
        return np.exp(2j * np.pi * turns)

    def leak(self, total: float) -> float:
        return total / (1 << self.LEAK_SHIFT)

    def angles(self, sums: Complex, terms: Real) -> tuple[Real, NDArray[np.bool_]]:
        """The angle of each sum in turns, and whether it is too long to have come by chance."""
        return np.angle(sums) / (2 * np.pi), np.abs(sums) > 0.16 * terms + 16

    def follow(self, x: Complex) -> Real:
        """Return the rate that is known after each sample. Only the last call may end mid-block."""
        whole = np.pad(x, (0, -len(x) % self.BLOCK))
        level, phase = self.polar(whole)
        decay = np.arange(1, len(whole) + 1) // self.PEAK_DECAY
        peak = np.maximum.accumulate(np.maximum(level + decay, self._peak)) - decay
        strong = (level > self.silence) & (level + self.GATE > peak)
        past = len(self._strong)
        if not self._blocks:
            # The hardware's delay lines hold nothing yet.
            strong[:past] = False
        strong, phase = np.append(self._strong, strong), np.append(self._phases, phase)
        self._peak, self._strong, self._phases = peak[-1], strong[-past:], phase[-past:]

        turns = np.zeros(len(whole) // self.BLOCK)
        for k, lag in enumerate(self._lags):
            now, mid, old = (slice(past - d, len(phase) - d) for d in (0, lag, 2 * lag))
            counted = strong[now] & strong[mid] & strong[old]
            terms = counted * self.phasors(phase[now] - 2 * phase[mid] + phase[old])
            angle, coherent = self.angles(*self._readings(k, terms, counted))
            turns *= 4
            error = (angle - turns + 0.5) % 1 - 0.5
            # A triangle sweep's two rates average to half a turn, which is neither of them.
            plausible = (k == 0) | ((error >= -0.25) & (error < 0.25))
            turns += error * (coherent & plausible)
        rates = np.append(self._rate, (turns / self._lags[-1] ** 2 + 0.5) % 1 - 0.5)
        self._rate, self._blocks = rates[-1], self._blocks + len(turns)
        return np.repeat(rates, self.BLOCK)[1 : len(x) + 1]

    def _readings(self, k: int, terms: Complex, counted: NDArray) -> tuple[Complex, Real]:
        """The sum of lag ``k`` and its number of terms, as they are read in each block."""
        reading = self.LAST_READING - self.READING_INTERVAL * (len(self._lags) - 1 - k)
        blocks = np.array([terms.real, terms.imag, counted]).reshape(3, -1, self.BLOCK)
        sums, starts = self._sums[k], []
        gains, lasts = blocks[..., :-1].sum(axis=-1).T.tolist(), blocks[..., -1].T.tolist()
        for block, (gain, last) in enumerate(zip(gains, lasts, strict=True), self._blocks + 1):
            starts.append(sums)
            re, im, count = sums[0] + gain[0], sums[1] + gain[1], sums[2] + gain[2]
            if count >= self.MEMORY or block % self.LEAK_INTERVAL == 0:
                last = -self.leak(re), -self.leak(im), -self.leak(count)
            sums = re + last[0], im + last[1], count + last[2]
        self._sums[k] = sums
        read = np.array(starts).T + blocks[..., :reading].sum(axis=-1)
        return read[0] + 1j * read[1], read[2]
