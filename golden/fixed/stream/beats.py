"""The fields of a stream, and runs of beats on it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..arith.words import Ints

Beats = dict[str, NDArray[np.int64]]
"""A run of beats on one stream: an array for each field, and one for ``last``."""


@dataclass(frozen=True)
class Field:
    """An integer of at most 63 bits that a stream carries."""

    name: str
    bits: int
    signed: bool = True

    @property
    def limits(self) -> tuple[int, int]:
        """The lowest value and the highest."""
        low = -(1 << self.bits - 1) if self.signed else 0
        return low, low + (1 << self.bits) - 1


LAST = Field("last", 1, signed=False)


@dataclass(frozen=True)
class Stream:
    """The fields of a stream, lowest first. Every stream also carries ``last``.

    On AXI4-Stream, each ``data`` field is extended to whole bytes of ``tdata``. The ``user``
    fields are packed into ``tuser`` without gaps, and the ``tag`` fields into ``tid``.
    """

    data: tuple[Field, ...]
    user: tuple[Field, ...] = ()
    tag: tuple[Field, ...] = ()

    @property
    def fields(self) -> tuple[Field, ...]:
        """Every field but ``last``, lowest first."""
        return self.data + self.user + self.tag


@dataclass(frozen=True)
class Traffic:
    """All that is sent to a core: whole frames and, if it takes them, a query packet for each."""

    samples: Beats
    queries: Beats | None = None


def sample_names(lanes: int) -> list[str]:
    """The data fields of a beat, lowest first: ``re, im``, or ``re0, im0, re1, …`` for several."""
    numbers = [""] if lanes == 1 else range(lanes)
    return [f"{part}{number}" for number in numbers for part in ("re", "im")]


def complex_fields(bits: int, lanes: int = 1) -> tuple[Field, ...]:
    return tuple(Field(name, bits) for name in sample_names(lanes))


def beat_samples(beats: Beats, lanes: int = 1) -> Ints:
    """The samples in ``beats``, of shape (2, samples): real parts, then imaginary parts."""
    parts = np.array([beats[name] for name in sample_names(lanes)], np.int64)
    return parts.reshape(lanes, 2, -1).transpose(1, 2, 0).reshape(2, -1)


def frame_beats(samples: Ints, lanes: int = 1, /, **each_frame: NDArray) -> Beats:
    """Beats of ``lanes`` samples, for whole frames of shape (2, frames, n).

    A keyword gives a field's value for each frame.
    """
    _, frames, n = samples.shape
    length = n // lanes
    parts = samples.reshape(2, -1, lanes).transpose(2, 0, 1).reshape(2 * lanes, -1)
    beats = dict(zip(sample_names(lanes), parts, strict=True))
    beats["last"] = np.tile(np.arange(length) == length - 1, frames).astype(np.int64)
    for name, values in each_frame.items():
        beats[name] = np.repeat(np.broadcast_to(values, frames), length).astype(np.int64)
    return beats
