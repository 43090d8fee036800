"""The faint tail of a chirp, beyond a fade or a bend that ended its track."""

from functools import cache
from math import log, sqrt

import numpy as np
import scipy.fft

from .background import Signal, power
from .track import Track, cell_sums, phasors

_CELLS = 48
_BINS = 128
_RATE_STEP = 3
"""Between the rates tried, in resolution cells swept over the tail's length."""
_RATE_STEPS = np.arange(-6, 7)
_HEIGHT = 11
"""Over the noise. It can be low, since a tail has few places to be."""


@cache
def _dechirpers() -> Signal:
    t = (np.arange(_CELLS) + 0.5) / _CELLS
    return phasors(-_RATE_STEP * _RATE_STEPS[:, None] * t * t / 2)


def propose_tail(x: Signal, track: Track, way: int) -> Track | None:
    """The best line that carries on from a track's stop if ``way`` is 1, or its start if −1."""
    end = track.stop if way > 0 else track.start
    frequency = track.frequency(end)
    rate = (frequency - track.frequency(end - way * track.length / 4)) * 4 * way / track.length
    offsets = np.abs(np.fft.fftfreq(_BINS, 1 / _CELLS))
    best, best_height = None, float(_HEIGHT)
    for wanted in (track.length // 3, track.length):
        length = min(max(wanted, _CELLS), len(x) - end if way > 0 else end)
        if length < _CELLS:
            break
        start = end if way > 0 else end - length
        line = Track(start, start + length, end, 1, (0, frequency, rate / 2))
        cells = cell_sums(line.dechirp(x)[::way], _CELLS)
        powers = power(scipy.fft.fft(cells * _dechirpers(), _BINS))
        noise = float(np.sort(powers[len(powers) // 2])[_BINS // 2]) / log(2)
        swept = abs(rate) * length**2
        powers[:, offsets > 1 + sqrt(swept) / 2] = 0
        powers[np.abs(_RATE_STEPS) * _RATE_STEP > 0.6 * swept] = 0
        row, column = divmod(int(powers.argmax()), _BINS)
        if powers[row, column] > best_height * noise > 0:
            best_height = float(powers[row, column]) / noise
            offset = way * np.fft.fftfreq(_BINS, 1 / _CELLS)[column] / length
            change = _RATE_STEP * _RATE_STEPS[row] / length**2
            terms = (0, float(frequency + offset), float(rate + change) / 2)
            best = Track(start, start + length, end, 1, terms)
    return best
