"""The constant false-alarm rate (CFAR) detector, which follows pulse compression."""

from dataclasses import dataclass
from numbers import Real as RealNumber

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._compress import Sweep, as_stream, cell_samples
from .errors import FrftgenError, shown
from .frames import Real

GUARD_CELLS, NOISE_CELLS = 4, 16
"""On each side of a sample: the cells that are skipped, and those that are then averaged."""
LOG_MEAN_DB = 2.5
"""How far the mean of Gaussian noise in dB lies under its power."""
DEFAULT_THRESHOLD_DB, MOST_THRESHOLD_DB = 14.0, 100.0


def checked_threshold(threshold: object) -> float:
    """A threshold in dB. None stands for the default."""
    if threshold is None:
        return DEFAULT_THRESHOLD_DB
    if not isinstance(threshold, RealNumber) or not 0 <= float(threshold) <= MOST_THRESHOLD_DB:
        raise FrftgenError(
            f"the threshold must be from 0 to {MOST_THRESHOLD_DB:g} dB, not {shown(threshold)}"
        )
    return float(threshold)


@dataclass(frozen=True)
class Surroundings:
    """For each of some samples: its logarithmic power, and what lies around it."""

    power: NDArray
    total: NDArray
    """The sum of the powers in its noise cells."""
    count: NDArray[np.int64]
    """How many those are. There are fewer at the ends of a stream, and none in a very short one."""
    peak: NDArray[np.bool_]
    """It is the largest within the guard cells, or the earliest of the largest."""


class Cells:
    """Finds the surroundings of each sample of one stream, a piece at a time.

    Attributes:
        reach: Samples to the far edge of the noise cells. Results lag the input by that many.
    """

    def __init__(self, cell: int) -> None:
        self._guard, self.reach = GUARD_CELLS * cell, (GUARD_CELLS + NOISE_CELLS) * cell
        self._held: NDArray = np.zeros(0, np.int64)
        self._done = 0

    def process(self, power: NDArray, *, last: bool) -> Surroundings:
        """The surroundings that the next logarithmic powers complete."""
        power, guard, reach = np.concatenate([self._held, power]), self._guard, self.reach
        start = self._done
        stop = len(power) if last else max(start, len(power) - reach)
        self._held, self._done = power[max(0, stop - reach) :], min(stop, reach)

        k, sums = np.arange(start, stop), np.concatenate([[0], power.cumsum()])
        edges = np.clip(k + np.c_[[-reach, -guard, guard + 1, reach + 1]], 0, len(power))
        total = (sums[edges[1::2]] - sums[edges[::2]]).sum(axis=0)
        largest = _running_max(np.pad(power.astype(float), guard, constant_values=-np.inf), guard)
        peak = (power[k] > largest[k]) & (power[k] >= largest[k + guard + 1])
        return Surroundings(power[k], total, (edges[1::2] - edges[::2]).sum(axis=0), peak)


def _running_max(x: Real, span: int) -> Real:
    """The largest of x[k : k + span], for each k at which that fits."""
    covered = 1
    while covered < span:
        step = min(covered, span - covered)
        x, covered = np.maximum(x[:-step], x[step:]), covered + step
    return x


@dataclass(frozen=True)
class Detected:
    """What the detector says of each sample."""

    snr_db: Real
    """Its power over the noise. It is 0 in a stream too short to have noise cells."""
    detected: NDArray[np.bool_]
    """It is over the threshold, and the largest within four cells."""


class Detector:
    """:func:`detect` for one stream that comes in pieces."""

    def __init__(self, cell: int, threshold: float, lsb: float) -> None:
        self._cells, self._threshold, self._lsb = Cells(cell), threshold, lsb

    def process(self, y: NDArray, *, last: bool) -> Detected:
        """The verdicts that ``y`` completes."""
        power = 20 * np.log10(np.maximum(np.abs(y) / self._lsb, 0.5))
        near = self._cells.process(power, last=last)
        known = near.count > 0
        noise = near.total / np.maximum(near.count, 1) + LOG_MEAN_DB
        snr_db = np.where(known, near.power - noise, 0)
        return Detected(snr_db, near.peak & known & (snr_db > self._threshold))


def detect(
    y: ArrayLike, sweep: Sweep, *, threshold: float = DEFAULT_THRESHOLD_DB, lsb: float | None = None
) -> Detected:
    """Return each sample's level over the noise, and which samples of ``y`` are echoes.

    A cell is ⌈1/|B|⌉ samples, for a sweep of width B. On each side of a sample, 4 cells are skipped
    and the power in dB is averaged over the next 16. That mean plus 2.5 dB is the noise.

    Args:
        y: A stream from :func:`compress`.
        sweep: That of its pulse.
        threshold: In dB over the noise, from 0 to 100.
        lsb: A power under ¼ of its square counts as that. By default, 2⁻²⁰ of the largest sample.

    Raises:
        FrftgenError: An argument is out of range, or a sample is not valid.
    """
    samples = as_stream(y)
    if lsb is None:
        lsb = float(np.abs(samples).max(initial=0)) * 2.0**-20 or 1.0
    if not isinstance(lsb, RealNumber) or not 0 < lsb < np.inf:
        raise FrftgenError(f"lsb must be a finite number above 0, not {shown(lsb)}")
    detector = Detector(cell_samples(sweep), checked_threshold(threshold), lsb)
    return detector.process(samples, last=True)
