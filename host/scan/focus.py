"""The frame and the order at which the ``frft`` core focuses a chirp."""

from dataclasses import dataclass
from math import ceil, log2, log10

import numpy as np

from ...golden.fixed.plan import MAX_N, MIN_N
from ..search.units import chirp_to_peak
from .sweep import Sweep


@dataclass(frozen=True, kw_only=True)
class Focus:
    """Settings for ``run("frft", ..., frames=1)`` that focus one chirp into a peak."""

    n: int
    offset: int
    order: float
    position: int
    """Where the peak falls, in output samples from the centre."""
    channel: int | None = None
    """The channel to read, if the scan took one of two."""


def focus_on(sweep: Sweep, length: int, channel: int | None) -> Focus:
    """Take the frame about as long as the chirp's straight part, in ``length`` samples."""
    straight, rate = sweep.length, sweep.rate
    if sweep.is_curved:
        # The phase that a bend adds grows as the cube of the frame.
        straight /= max(1, sweep.bend * straight) ** (1 / 3)
    n = 1 << min(round(log2(straight)), length.bit_length() - 1)
    n = min(max(n, MIN_N), MAX_N)
    centred = max(min(round(sweep.centre) - n // 2, length - n), 0)
    if sweep.is_curved:
        before, after = (sweep.frequency(centred + n * share) for share in (1 / 6, 5 / 6))
        rate = (after - before) / (2 * n / 3)
    # A peak that falls between two outputs loses up to 4 dB. Moving the frame moves the peak.
    shifts = np.arange(-(n // 16), n // 16 + 1)
    offsets = np.clip(centred + shifts, 0, length - n)
    middle = sweep.frequency(centred + n // 2) + rate * (offsets - centred)
    order, positions = chirp_to_peak(rate, (middle + 0.5) % 1 - 0.5, n=n, sample_rate=1)
    best = int((np.abs(positions - np.rint(positions)) + 2 * np.abs(shifts) / n).argmin())
    offset, position = int(offsets[best]), positions[best]
    # A peak is about 4/n wide in order.
    rounded = round(float(order), ceil(log10(4 * n)))
    return Focus(
        n=n, offset=offset, order=rounded, position=round(float(position)), channel=channel
    )
