"""Model of the framer, which cuts a core's input into frames."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...errors import FrftgenError
from ..arith.words import Ints
from .beats import Beats, Stream, beat_samples


@dataclass(frozen=True)
class Frames:
    """Input beats as a core sees them: cut into frames, the short ones filled with zeros."""

    samples: Ints
    """Shape (2, frames, n): real parts, then imaginary parts."""
    settings: Beats
    """The ``user`` fields of each frame's first beat."""
    short: NDArray[np.bool_]
    tags: Beats
    """The ``tag`` fields of each frame's first beat."""

    def tags_of(self, frames: Ints) -> Beats:
        """The tag fields of results, given the number of the frame that each belongs to."""
        return {name: values[frames] for name, values in self.tags.items()}


def frame_lengths(last: Ints, n: int | Ints) -> Ints:
    """Beats in each frame: a frame ends after ``n`` beats, or earlier on ``last``.

    ``n`` may be an array, whose entry at a frame's first beat counts.
    """
    if isinstance(n, np.ndarray):
        return _sized_lengths(last, n)
    packets = np.diff(np.flatnonzero(last), prepend=-1)
    tail = len(last) - int(packets.sum())
    if tail % n:
        raise _cut_off(tail % n, n)
    packets = np.append(packets, tail) if tail else packets
    counts = -(-packets // n)
    lengths = np.full(counts.sum(), n)
    lengths[counts.cumsum() - 1] = packets - (counts - 1) * n
    return lengths


def _sized_lengths(last: Ints, sizes: Ints) -> Ints:
    lengths, start = [], 0
    while start < len(last):
        size = int(sizes[start])
        ends = np.flatnonzero(last[start : start + size])
        if not len(ends) and start + size > len(last):
            raise _cut_off(len(last) - start, size)
        lengths.append(int(ends[0]) + 1 if len(ends) else size)
        start += lengths[-1]
    return np.array(lengths, np.int64)


def _cut_off(beats: int, n: int) -> FrftgenError:
    return FrftgenError(f"the last frame has {beats} beats: give it {n}, or end it with last")


def sized_frames(stream: Stream, beats: Beats, sizes: Ints) -> tuple[Ints, dict[int, Frames]]:
    """Each frame's size, from ``sizes`` at its first beat, and the frames of each size."""
    lengths = frame_lengths(beats["last"], sizes)
    sizes, groups = sizes[lengths.cumsum() - lengths], {}
    for size in np.unique(sizes).tolist():
        own = np.repeat(sizes == size, lengths)
        groups[size] = split_frames(stream, size, {name: each[own] for name, each in beats.items()})
    return sizes, groups


def split_frames(stream: Stream, n: int, beats: Beats) -> Frames:
    """Model of the framer at the input of every core, for frames of ``n`` samples."""
    lanes = len(stream.data) // 2
    lengths = frame_lengths(beats["last"], n // lanes)
    samples = np.zeros((2, len(lengths), n), np.int64)
    samples[:, np.arange(n) < lanes * lengths[:, None]] = beat_samples(beats, lanes)
    starts = lengths.cumsum() - lengths
    settings, tags = (
        {field.name: beats[field.name][starts] for field in fields}
        for fields in (stream.user, stream.tag)
    )
    return Frames(samples, settings, lanes * lengths < n, tags)


def in_blocks(transform: Callable[..., Ints], x: Ints, *each_frame: Ints) -> Ints:
    """Apply ``transform`` to frames of shape (2, frames, n), a cache-sized block at a time."""
    step = max(1, 16384 // x.shape[-1])
    y = np.empty_like(x)
    for start in range(0, x.shape[1], step):
        block = slice(start, start + step)
        y[:, block] = transform(x[:, block], *(values[block] for values in each_frame))
    return y
