"""Following one chirp from a proposal to both its ends, with a polynomial for its phase."""

from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray
from scipy.linalg.lapack import dpotrf, dtrtri

from ...golden.frames import Real
from .background import Signal, Spectrum

MIN_LENGTH = 16
"""Samples in the shortest track."""

_TURN = np.float32(2 * np.pi)
_STEPS = 24
_PLACES = np.linspace(0, 1, 129)
_SETTLED = 0.05
"""Radians, RMS. After a step as small as this, another would change nothing."""
_SAME_LINE = 0.08
"""Cycles. Two lines whose phases part by less than this have the same ends."""
_TAPER_DEPTH = 0.1
"""A chirp that fades ends where its amplitude falls to this share of its mean."""
_LEAST_GAIN = 0.004
"""The share of a chirp's energy that one more term of its phase must gain."""


def phasors(cycles: Real) -> Signal:
    """exp(j2π·cycles). Whole turns go first, so that single precision is enough."""
    angles = (cycles - np.rint(cycles)).astype(np.float32)
    angles *= _TURN
    result = np.empty(angles.shape, np.complex64)
    np.cos(angles, out=result.real)
    np.sin(angles, out=result.imag)
    return result


@dataclass(frozen=True)
class Track:
    """A chirp from sample ``start`` up to ``stop``.

    Its phase, in cycles, is the sum of terms[k]·u^k with u = (t − origin)/scale.
    """

    start: int
    stop: int
    origin: float
    scale: float
    terms: tuple[float, ...]

    @classmethod
    def line(cls, start: int, size: int, frequency: float, rate: float) -> "Track":
        return cls(start, start + size, start + size // 2, 1, (0, frequency, rate / 2))

    @property
    def length(self) -> int:
        return self.stop - self.start

    @property
    def degree(self) -> int:
        return len(self.terms) - 1

    @property
    def time_bandwidth(self) -> float:
        return abs(self.frequency(self.stop) - self.frequency(self.start)) * self.length

    def between(self, start: int, stop: int) -> "Track":
        return Track(start, stop, self.origin, self.scale, self.terms)

    def phase(self, t: Any) -> Any:
        return self._series(self.terms, t)

    def frequency(self, t: Any) -> Any:
        if len(self.terms) == 3:
            return (self.terms[1] + 2 * self.terms[2] / self.scale * (t - self.origin)) / self.scale
        return self._series([k * c / self.scale for k, c in enumerate(self.terms)][1:], t)

    def rate(self, t: Any) -> Any:
        terms = [k * (k - 1) * c / self.scale**2 for k, c in enumerate(self.terms)]
        return self._series(terms[2:], t)

    def _series(self, terms: Any, t: Any) -> Any:
        u, total = (t - self.origin) / self.scale, terms[-1]
        for term in terms[-2::-1]:
            total = total * u + term
        return total

    def carrier(self, sign: int = 1) -> Signal:
        """The chirp with an amplitude of 1, or its conjugate if ``sign`` is −1."""
        t = np.arange(self.start - self.origin, self.stop - self.origin - 0.5, dtype=float)
        constant, *terms = (sign * term / self.scale**k for k, term in enumerate(self.terms))
        cycles = terms.pop() * t
        while terms:
            cycles += terms.pop()
            cycles *= t
        cycles += constant
        return phasors(cycles)

    def dechirp(self, x: Signal) -> Signal:
        return x[self.start : self.stop] * self.carrier(-1)


@dataclass(frozen=True)
class Band:
    """What is known of the band that a signal fills.

    Attributes:
        wraps: A chirp may leave by one edge and come in at the other. In real signals none does.
        gain: That of the filter which whitened the signal, if one did.
    """

    wraps: bool
    gain: Spectrum | None = None


def follow(x: Signal, track: Track, dechirped: Signal, band: Band) -> Track | None:
    """Fit the phase and find the ends in turn, until they settle. None if no chirp is left.

    ``dechirped`` is ``track.dechirp(x)``.
    """
    longest, is_enclosed = 0, False
    for step in range(_STEPS):
        fitted = _fit_phase(track, dechirped)
        if step and fitted.time_bandwidth < 2:
            return None
        if is_enclosed and _is_same_line(track, fitted):
            return fitted
        window = _window(fitted, len(x), band.wraps)
        track, dechirped = _find_ends(x, fitted, window, band)
        room = track.length // 8
        is_enclosed = window.start < track.start - room and track.stop + room < window.stop
        if track.length < MIN_LENGTH:
            return None
        moved = abs(track.start - fitted.start) + abs(track.stop - fitted.stop)
        if step and moved <= 1 + track.length / 64:
            return track
        if step > 1 and track.length <= longest:
            break  # Ends that wander to and fro would never settle.
        longest = max(longest, track.length) if step else 0
    return _fit_phase(track, dechirped)


def _is_same_line(track: Track, fitted: Track) -> bool:
    """Whether a new fit is as straight as the track, and so near it that the ends would stay."""
    if track.degree > 2 or fitted.degree > 2:
        return False
    start, middle, stop = (
        fitted.phase(t) - track.phase(t) for t in (track.start, fitted.origin, track.stop)
    )
    return max(abs(start - middle), abs(stop - middle)) < _SAME_LINE


def cell_sums(samples: Signal, count: int) -> Signal:
    """The sums over ``count`` stretches of equal length, as near as may be."""
    return np.add.reduceat(samples, _cell_starts(len(samples), count))


@lru_cache(maxsize=4096)
def _cell_starts(length: int, count: int) -> NDArray[np.intp]:
    return (np.arange(count) * length + count // 2) // count


@cache
def _basis(cells: int) -> tuple[NDArray, ...]:
    """For a track cut into equal cells: their middles in (−1, 1), the Legendre polynomials there,
    the matrix from their radians to a power series in cycles, and one that smooths the cells."""
    nodes, terms = (2 * np.arange(cells) + 1) / cells - 1, 8 if cells > MIN_LENGTH else 5
    to_powers = np.zeros((terms, terms))
    for k in range(terms):
        to_powers[: k + 1, k] = legendre.leg2poly(np.eye(terms)[k])
    smooth = np.exp(-0.5 * ((nodes[:, None] - nodes) * cells / 4) ** 2)
    smooth = (smooth / smooth.sum(1)[:, None]).astype(np.complex128)
    return nodes, legendre.legvander(nodes, terms - 1).T.copy(), to_powers / (2 * np.pi), smooth


def _fit_phase(track: Track, dechirped: Signal) -> Track:
    """Gauss-Newton steps toward the most coherent phase, with as few terms as it needs."""
    length = track.length
    count = 32 if length >= 48 else MIN_LENGTH
    nodes, basis, to_powers, smooth = _basis(count)
    cells = cell_sums(dechirped, count).astype(np.complex128)
    origin, scale = track.start + (length - 1) / 2, length / 2
    phases = track.phase(origin + scale * nodes) * (2 * np.pi)
    weights = np.abs(smooth.dot(cells))
    total = float(np.add.reduce(weights)) + 1e-300
    cells *= 1 / total
    weights = np.maximum(weights * (1 / total), 0.1 / count)
    # These rows are orthonormal under the weights, so each term's gain is a plain square.
    factor = dtrtri(dpotrf((basis * weights).dot(basis.T), lower=1)[0], lower=1)[0]
    rows = factor.dot(basis)
    for is_last in (False, True):
        mean = complex(np.add.reduce(cells))
        cells *= mean.conjugate() / (abs(mean) or 1)
        wanted = phases + cells.imag / weights
        shares = rows.dot(weights * wanted)
        misses = wanted - shares.dot(rows)
        cost = max(12 * float(weights.dot(misses * misses)) / (count - len(rows)), _LEAST_GAIN)
        merits = [0, *accumulate(share * share - cost for share in shares[3:].tolist())]
        kept = 3 + merits.index(max(merits))
        if is_last:
            break
        fitted = shares[:kept].dot(rows[:kept])
        correction = phases - fitted
        if weights.dot(correction * correction) < _SETTLED**2:
            break
        cells *= np.exp(1j * correction)
        phases = fitted
    terms = to_powers[:kept, :kept].dot(shares[:kept].dot(factor[:kept, :kept]))
    return Track(track.start, track.stop, origin, scale, tuple(terms.tolist()))


def _find_ends(x: Signal, track: Track, window: Track, band: Band) -> tuple[Track, Signal]:
    """The track between its most likely ends within ``window``, and its dechirped samples."""
    dechirped = window.dechirp(x)
    low, high = max(track.start - window.start, 0), min(track.stop, window.stop) - window.start
    if high - low < MIN_LENGTH:
        return track.between(track.start, track.start), dechirped[:0]
    inner = dechirped[low:high]
    mean = complex(np.add.reduce(inner))
    aligned = dechirped * (mean.conjugate() / (abs(mean) or 1))
    # A click beyond an end must not draw that end out to it.
    limit = 3 * (float(np.vdot(inner, inner).real) / len(inner)) ** 0.5
    in_phase = np.minimum(np.maximum(aligned.real, -limit), limit)

    # A chirp of amplitude A gains A·(z − A/2) in log likelihood for each sample that it holds.
    # Whitening has scaled both A and z down wherever the noise is loud.
    sums, costs = np.zeros(window.length + 1), np.arange(window.length + 1.0)
    if band.gain is not None:
        shape = band.gain.at(window.frequency(costs[1:] + window.start))
        shape = np.clip(shape / (shape[low:high].mean() or 1), 0.3, 1)
        in_phase = in_phase * shape
        np.add.accumulate(shape**2, out=costs[1:])
    sums[1:] = in_phase
    np.add.accumulate(sums, out=sums)
    level = (sums.item(high) - sums.item(low)) / (costs.item(high) - costs.item(low) or 1)
    score = sums - level / 2 * costs
    part = (high - low) // 4
    middle = low + int((score[low + part : high + 1] - score[low : high + 1 - part]).argmax())
    middle += part // 2
    start, stop = int(score[: middle + 1].argmin()), middle + int(score[middle:].argmax())

    cell = max(2, (high - low) // 16)
    quadrature = np.add.reduceat(aligned.imag[low:high], np.arange(0, high - low, cell))
    deviation = (float(quadrature.dot(quadrature)) / len(quadrature)) ** 0.5
    faint = max(_TAPER_DEPTH * level, 1.5 * deviation / cell)
    if faint < level / 2:
        score = sums - faint * costs
        stop += _taper(score[stop:], cell, 2 * deviation)
        start -= _taper(-score[start::-1], cell, 2 * deviation)
    return track.between(window.start + start, window.start + stop), dechirped[start:stop]


def _window(track: Track, length: int, wraps: bool) -> Track:
    """How far a track may reach in one step. It stops where its sweep turns back."""
    reach = track.length if track.degree == 2 else track.length // 2
    start, stop = max(track.start - reach, 0), min(track.stop + reach, length)
    if track.degree > 2 or not wraps:
        times = start + (stop - start) * _PLACES
        frequencies = track.frequency(times) - round(track.frequency(track.origin))
        way = track.frequency(track.stop) - track.frequency(track.start)
        is_barred = (np.abs(frequencies) > 0.5) & (not wraps)
        barred = times[is_barred | (track.rate(times) * way < 0)]
        start = int(barred[barred < track.origin].max(initial=start))
        stop = int(barred[barred >= track.origin].min(initial=stop))
    return track.between(start, stop)


def _taper(score: NDArray, cell: int, least: float) -> int:
    """Samples for which a score that runs outward from an end keeps rising, cell after cell."""
    reach = cell
    while reach < len(score) and score.item(reach) > score.item(reach - cell):
        reach += cell
    best = int(score[: reach + 1].argmax())
    return best if score.item(best) - score.item(0) > least else 0
