"""Telling two microphones from I and Q, and real samples that are stored as complex ones."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import scipy.fft

from ...golden.errors import FrftgenError
from ...golden.frames import Complex
from ..files.recording import AssumedIq, Recording
from ..framing import ArraySamples, Samples
from .background import hann, power
from .blocks import scan_samples

_PIECES = 16
_PIECE = 1 << 15
_SOUND = 0.12
"""The squared linear polarisation above which two channels are taken for microphones."""
_SOUND_WITH_CARRIER = 0.9
"""The same beside a carrier at 0 Hz, whose sidebands are polarised in I and Q too."""
_MIRROR_SAMPLES = 1 << 18


@dataclass(frozen=True)
class Channel:
    """The real parts of a signal as channel 0, or its imaginary parts as channel 1."""

    source: Samples
    number: int

    @property
    def length(self) -> int:
        return self.source.length

    def read(self, start: int, count: int) -> Complex:
        both = self.source.read(start, count)
        return (both.imag if self.number else both.real).astype(np.complex128)


def has_no_imaginary_part(samples: Samples) -> bool:
    blocks = range(0, samples.length, _PIECE)
    return not any(samples.read(start, _PIECE).imag.any() for start in blocks)


def note_if_sound(source: object) -> None:
    """Warn if ``scan`` would take a recording that is read as I and Q for two microphones."""
    if not isinstance(source, Recording) or source.format != "wav" or not source.assumed_iq:
        return
    # A bad sample is refused later, if it is among those that are used.
    with suppress(FrftgenError):
        if (channel := microphone(source)) is not None:
            source.notes[:] = [note for note in source.notes if not isinstance(note, AssumedIq)]
            source.notes.append(
                "the two channels are read as I and Q, but look like sound from two microphones: "
                f"give --channel {channel} to read one alone, or --columns 0,1 if they are I and Q"
            )


def microphone(samples: Samples) -> int | None:
    """The louder channel if the two parts of ``samples`` are sound, or None if they are I and Q.

    At every frequency, I and Q are equally strong and either unrelated or 90° apart. Microphones
    differ in level or are partly in phase. In optics, that is linear polarisation.
    """
    if getattr(samples, "center_frequency", None) is not None:  # Only a receiver states its tuning.
        return None
    count = min(_PIECES, -(-samples.length // _PIECE))
    pieces = [samples.read(k * samples.length // count, _PIECE) for k in range(count)]
    peak = max(float(np.abs(piece).max()) for piece in pieces)
    if peak < np.finfo(np.float64).tiny:
        return None
    pieces = [piece / peak for piece in pieces]
    has_carrier = sum(abs(piece.mean()) ** 2 - piece.var() for piece in pieces) > 0
    pieces = [piece - piece.mean() for piece in pieces]
    # Short frames give many looks at one brief chirp. Long ones hold the echoes of a room.
    sizes = [size for size in (16, 256, 2048) if 4 * size <= len(pieces[0])][-2:]
    polarisation = max((_polarisation(pieces, size) for size in sizes), default=0)
    is_polarised = polarisation > (_SOUND_WITH_CARRIER if has_carrier else _SOUND)
    if not is_polarised and not _has_mirrored_chirps(samples):
        return None
    return int(sum(float(piece.imag.var() - piece.real.var()) for piece in pieces) > 0)


def _has_mirrored_chirps(samples: Samples) -> bool:
    """Whether the first chirps sound at both signs of frequency, as real signals do.

    This tells microphones that are too far apart to agree in phase.
    """
    head = ArraySamples(samples.read(0, _MIRROR_SAMPLES))
    sweeps = list(scan_samples(head, False, lambda done: None))
    strongest = sorted(sweeps, key=lambda sweep: -sweep.snr * sweep.length)[:5]
    mirrored = sum(
        any(
            b.start < a.centre < b.stop
            and abs(b.rate / a.rate + 1) < 0.1
            and abs(a.frequency(a.centre) + b.frequency(a.centre)) < a.span / 4
            and b.snr > a.snr / 10
            for b in sweeps
        )
        for a in strongest
    )
    return 2 * mirrored > len(strongest)


def _polarisation(pieces: list[Complex], size: int) -> float:
    """The square of the degree of linear polarisation, averaged over the frequencies in use."""
    frames = np.concatenate([p[: len(p) // size * size].reshape(-1, size) for p in pieces])
    # The lowest bins hold a receiver's DC offset and drift, which are polarised in I and Q too.
    left, right = (scipy.fft.rfft(x * hann(size))[:, 2:-1] for x in (frames.real, frames.imag))
    total = power(left) + power(right)
    linear = power(left) - power(right) + 2j * (left * right.conj()).real
    # Any one frame is polarised by chance, so only products of two different frames are summed.
    agreement = power(linear.sum(axis=0)) - power(linear).sum(axis=0)
    levels = total.sum(axis=0)
    pairs = levels**2 - (total**2).sum(axis=0)
    # A frequency counts by how far it rises over the noise floor, and little if it is mere floor.
    floor = max(float(np.quantile(levels, 0.2)), 1e-9 * float(levels.max()), 1e-100)
    weights = (0.01 + np.log(np.maximum(levels / (2 * floor), 1))) / (levels**2 + 1e-300)
    return float(weights @ agreement / max(weights @ pairs, 1e-300))
