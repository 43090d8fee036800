"""Whether a track is a chirp, as against noise, a tone or a stretch of a modulated carrier."""

from dataclasses import dataclass
from math import expm1, log

import numpy as np
import scipy.fft

from .background import Signal, power
from .track import Track

_MIN_TIME_BANDWIDTH = 7
"""A sweep over fewer resolution cells than this is a tone that drifts or settles."""

_HEIGHT = 30.0
"""−ln of the chance that noise passes one trial. A million samples hold about 10¹¹ trials."""
_TAIL_HEIGHT = 18.0
_TERM_COST = 3.0
_TAPER_TERMS = 3
"""The first cosine terms of a dechirped track are the chirp's own envelope."""
_PLACES = (np.arange(16) + 0.5) / 16
_COSINES = scipy.fft.idct(np.eye(16, 6), axis=0, norm="ortho")


@dataclass(frozen=True)
class Evidence:
    """A dechirped track as a cosine series. Term 0 is the chirp, and the rest lie beside it.

    In noise, every term has the power of one sample. Term k lies k/2 resolution cells away.
    """

    x: Signal
    track: Track
    carrier: Signal
    terms: Signal

    @classmethod
    def of(cls, x: Signal, track: Track) -> "Evidence":
        carrier = track.carrier()
        dechirped = x[track.start : track.stop] * carrier.conj()
        return cls(x, track, carrier, scipy.fft.dct(dechirped, norm="ortho"))

    @property
    def energy(self) -> float:
        return abs(complex(self.terms[0])) ** 2

    def beside(self, count: int) -> tuple[float, float]:
        """The noise power in the nearest ``count`` terms, and how many samples that is worth."""
        powers = power(self.terms[_TAPER_TERMS : _TAPER_TERMS + count])
        if len(powers) < 24:
            return float(powers.sum()) / len(powers), len(powers)
        # An echo or a harmonic would raise a mean. A median is worth half as many samples.
        powers.sort()
        return float(powers[len(powers) // 2]) / log(2), max(len(powers) / 2, 24)

    def passes(self, background: float) -> bool:
        """Test the track, given the power of the steady noise along it."""
        cells = self.track.time_bandwidth
        if cells < _MIN_TIME_BANDWIDTH or self._cells_with_energy() < _MIN_TIME_BANDWIDTH / 2:
            return False
        height = _HEIGHT + _TERM_COST * (self.track.degree - 2)
        # A line that wraps round the band meets a tone once in each turn, and may do so in phase.
        energy = self.energy / max(1, cells / self.track.length)
        # A line that merely crosses a few bursts has its energy at those few times, and so it
        # has as much in the terms that tell those times apart.
        crossings = power(self.terms[_TAPER_TERMS : _TAPER_TERMS + round(3 * cells**0.5)])
        if energy < 20 * float(crossings.sum()) / len(crossings):
            return False
        # A burst that just fills the band swept has only this many independent samples. Against
        # a level measured from K of them, noise exceeds T with the chance (1 + T/K)^−K.
        near, samples = self.beside(min(round(cells), 256))
        wide = self.beside(256)[0]
        if energy > samples * expm1(height / samples) * near:
            return energy > height * min(background, 2 * wide)
        # Short of that, the noise must be known from more samples, and be steady.
        if near > 3 * background or energy < height * max(background, near, wide):
            return False
        return energy > 1.2 * height * self._before_and_after()

    def passes_as_tail(self, background: float) -> bool:
        """Test a track that carries on from a chirp, which noise has few ways to do."""
        height = _TAIL_HEIGHT + _TERM_COST * (self.track.degree - 2)
        return self.energy > height * max(background, self.beside(16)[0], self.beside(256)[0])

    def _cells_with_energy(self) -> float:
        """The time-bandwidth product from the spread of the energy. A click has almost none."""
        weights = power(_COSINES @ self.terms[: _COSINES.shape[1]])
        weights /= weights.sum() or 1
        frequencies = self.track.frequency(self.track.start + self.track.length * _PLACES)
        spread = weights @ ((_PLACES - weights @ _PLACES) * frequencies)
        return 12 * abs(float(spread)) * self.track.length

    def _before_and_after(self) -> float:
        """The power in the band swept, just before and just after the track."""
        track, size, levels = self.track, scipy.fft.next_fast_len(2 * self.track.length), []
        low, high = sorted(round(track.frequency(t) * size) for t in (track.start, track.stop))
        before = self.x[max(track.start - size, 0) : track.start]
        for side in (before, self.x[track.stop : track.stop + size]):
            if len(side) >= track.length:
                band = scipy.fft.fft(side, size).take(np.arange(low, high + 1), mode="wrap")
                levels.append(float(power(band).mean()) / len(side))
        return sum(levels) / max(len(levels), 1)

    def envelope(self) -> Signal:
        """The chirp's complex amplitude, with all that lies within √|rate|/2 of its frequency."""
        kept = min(max(round(self.track.time_bandwidth**0.5), 4) + 1, self.track.length // 4)
        return scipy.fft.idct(self.terms[:kept], n=self.track.length, norm="ortho")
