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


@dataclass(frozen=True)
class Stream:
    """The fields of a stream, lowest first. Every stream also carries ``last``.

    On AXI4-Stream, each ``data`` field is extended to whole bytes of ``tdata``, and the ``user``
    fields are packed into ``tuser`` without gaps.
    """

    data: tuple[Field, ...]
    user: tuple[Field, ...] = ()


@dataclass(frozen=True)
class Traffic:
    """All that is sent to a core: whole frames and, if it takes them, a query packet for each."""

    samples: Beats
    queries: Beats | None = None


def complex_fields(bits: int) -> tuple[Field, Field]:
    return Field("re", bits), Field("im", bits)


def frame_beats(samples: Ints, **each_frame: Ints) -> Beats:
    """Beats for whole frames of shape (2, frames, n). A keyword gives a field for each frame."""
    _, frames, n = samples.shape
    beats = {"re": samples[0].ravel(), "im": samples[1].ravel()}
    beats["last"] = np.tile(np.arange(n) == n - 1, frames).astype(np.int64)
    for name, values in each_frame.items():
        beats[name] = np.repeat(np.broadcast_to(values, frames), n).astype(np.int64)
    return beats


def result_beats(samples: Ints, short: NDArray[np.bool_]) -> Beats:
    """Output beats for whole frames, with ``short`` on the last beat of each."""
    beats = frame_beats(samples, short=short.astype(np.int64))
    beats["short"] &= beats["last"]
    return beats
