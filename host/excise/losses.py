"""What ``excise`` removed that may have been wanted: a steady signal, or a whole stretch."""

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from ...golden._excise import Excised, windows
from ...golden.excise_noise import NoiseTracker
from ...golden.frames import Complex, positions

_STEADY_SHARE = 7 / 8
"""Of the frames in a stretch, those in which a steady signal's bin is removed."""
_LEAST_FRAMES = 4
_ERASED_SHARE = 7 / 8
"""A sample is erased if it is blanked, or if this share of its frame's bins is removed."""
_LEAST_ERASED = 1024
"""Samples in a row. A shorter stretch is what a jammer's pulse should leave."""


class Losses:
    """Judges by the samples that went in and came out, so it holds for every back end."""

    def __init__(self, n: int, peak: float) -> None:
        self._n, self._peak, self._window = n, peak, windows(n)[0].astype(np.float32)
        self._frames = NoiseTracker.steady_frames(n)
        self._waiting = np.zeros((3, 0), np.complex64)
        self._steady = np.zeros(n)
        """The energy of the steady signals that each bin has lost."""
        self._judged = False
        self._count = self._run = 0
        self._longest = (0, 0)
        """The length of the longest erased stretch, and its start."""

    def add(self, x: Complex, cleaned: Excised) -> None:
        """Take input samples and what came out for them."""
        rows = np.array([x / self._peak, cleaned.samples / self._peak, cleaned.rate], np.complex64)
        rows, size = np.hstack([self._waiting, rows]), self._frames * self._n
        whole, self._waiting = np.hsplit(rows, [rows.shape[1] // size * size])
        self._judge(whole, self._frames)
        self._follow_erasure(cleaned.blanked | (cleaned.share >= _ERASED_SHARE))

    def _judge(self, rows: NDArray[np.complex64], frames: int) -> None:
        """Look at stretches of ``frames`` frames, each transformed as the core did."""
        if not rows.size:
            return
        self._judged = True
        rows = rows.reshape(3, -1, frames, self._n)
        angles = -np.pi * rows[2, ..., -1:].real * positions(self._n) ** 2
        weights = self._window * np.exp(1j * angles).astype(np.complex64)
        before, after = np.abs(scipy.fft.fft(rows[:2] * weights)) ** 2
        removed = 4 * after < before
        # Where nearly every bin goes, the level has risen, and no one signal is to blame.
        erased = (removed.mean(axis=2) >= _ERASED_SHARE).mean(axis=1, keepdims=True) > 1 / 2
        steady = (removed.mean(axis=1) >= _STEADY_SHARE) & ~erased
        self._steady += (before.sum(axis=1) * steady).sum(axis=0)

    def _follow_erasure(self, erased: NDArray[np.bool_]) -> None:
        kept = np.concatenate([[-1 - self._run], np.flatnonzero(~erased), [len(erased)]])
        runs = np.diff(kept) - 1
        if runs.max() > self._longest[0]:
            self._longest = int(runs.max()), self._count + int(kept[runs.argmax()]) + 1
        self._count, self._run = self._count + len(erased), int(runs[-1])

    def notes(
        self, sample_rate: float | None, *, offset: int, real: bool, keep_steady: bool
    ) -> list[str]:
        """What to tell the user at the end of the stream, which began at sample ``offset``."""
        n, notes = self._n, []
        if not self._judged and (frames := self._waiting.shape[1] // n) >= _LEAST_FRAMES:
            self._judge(self._waiting[:, : frames * n], frames)
        if self._steady.any() and not keep_steady:
            frequency = float(np.fft.fftfreq(n)[self._steady.argmax()])
            frequency = abs(frequency) if real else frequency
            place = f"{frequency:.3g} cycles a sample"
            if sample_rate is not None:
                place = f"{frequency * sample_rate:.3g} Hz"
            notes.append(
                f"a steady signal near {place} was removed as a jammer; if it is a carrier, a "
                "channel or a target that you want, --keep-steady spares it"
            )
        length, start = self._longest
        if length >= _LEAST_ERASED:
            notes.append(
                f"{length} samples from sample {offset + start} were erased, since the whole band "
                "rose at once; if that is the signal, raise --threshold or start --offset there"
            )
        return notes
