"""What every core's plan states: its parameters, its streams and its bit-exact answer."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, fields
from math import log10
from numbers import Integral
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from .._errors import FrftgenError
from ._words import Ints, NoiseSource, noise_power

MIN_N, MAX_N = 16, 16384
MIN_WIDTH, MAX_WIDTH = 8, 24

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


@dataclass(frozen=True)
class Frames:
    """Input beats as a core sees them: cut into frames, the short ones filled with zeros."""

    samples: Ints
    """Shape (2, frames, n): real parts, then imaginary parts."""
    settings: Beats
    """The ``user`` fields of each frame's first beat."""
    short: NDArray[np.bool_]


@dataclass(frozen=True, kw_only=True)
class CorePlan(ABC):
    """The checked parameters of a core, from which its model and its hardware both follow.

    Args:
        n: Samples in a frame: a power of two from 16 to 16384.
        width: Input bits of each of I and Q, from 8 to 24.
    """

    core: ClassVar[str]

    n: int = 256
    width: int = 16

    def __post_init__(self) -> None:
        n, width = self.n, self.width
        if not isinstance(n, Integral) or not MIN_N <= n <= MAX_N or n & (n - 1):
            raise FrftgenError(f"n must be a power of two from {MIN_N} to {MAX_N}, not {n!r}")
        if not isinstance(width, Integral) or not MIN_WIDTH <= width <= MAX_WIDTH:
            raise FrftgenError(
                f"width must be a whole number from {MIN_WIDTH} to {MAX_WIDTH}, not {width!r}"
            )
        object.__setattr__(self, "n", int(n))
        object.__setattr__(self, "width", int(width))

    @property
    def parameters(self) -> dict[str, Any]:
        """The keyword arguments that make this plan again."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @property
    def log2n(self) -> int:
        """The bits of an index into a frame."""
        return self.n.bit_length() - 1

    @property
    def output_width(self) -> int:
        """Bits in each part of an output sample, which keeps the input's LSB."""
        return self.width + (self.log2n + 1) // 2 + 1

    @property
    def input(self) -> Stream:
        """The stream of samples."""
        return Stream(complex_fields(self.width))

    @property
    def query(self) -> Stream | None:
        """The stream of queries, if the core has one."""
        return None

    @property
    def output(self) -> Stream:
        """The stream of results. ``short`` on a last beat says that the input frame ended early."""
        return Stream(complex_fields(self.output_width), (Field("short", 1, signed=False),))

    @abstractmethod
    def respond(self, traffic: Traffic) -> Beats:
        """Return the beats that the hardware gives for ``traffic``, bit for bit."""

    @abstractmethod
    def noise_sources(self) -> list[NoiseSource]:
        """Return each source of error, referred to the output, for white noise at −12 dBFS."""

    @property
    def predicted_sqnr_db(self) -> float:
        """SQNR for complex white noise at −12 dBFS, calculated from ``noise_sources``."""
        error = sum(source.variance for source in self.noise_sources())
        return 10 * log10(self._signal_gain * noise_power(self.width) / error)

    @property
    def _signal_gain(self) -> float:
        """The output's power over the input's, for white noise."""
        return 1.0

    def response_length(self, traffic: Traffic) -> int:
        """Return the number of beats that ``respond`` gives, without computing them."""
        return self.n * len(frame_lengths(traffic.samples["last"], self.n))

    def random_traffic(self, rng: np.random.Generator, frames: int) -> Traffic:
        """Return test input: full-range noise, random settings and some short frames."""
        early = rng.random(frames) < 0.25
        lengths = np.where(early, rng.integers(1, self.n, frames), self.n)
        samples = {
            field.name: _random_field(rng, field, int(lengths.sum()))
            for field in self.input.data + self.input.user
        }
        samples["last"] = np.zeros(lengths.sum(), np.int64)
        samples["last"][lengths.cumsum() - 1] = early | (rng.random(frames) < 0.5)
        return Traffic(samples)


def complex_fields(bits: int) -> tuple[Field, Field]:
    return Field("re", bits), Field("im", bits)


def _random_field(rng: np.random.Generator, field: Field, count: int) -> Ints:
    low = -(1 << field.bits - 1) if field.signed else 0
    return rng.integers(low, low + (1 << field.bits), count)


def frame_lengths(last: Ints, n: int) -> Ints:
    """Beats in each frame: a frame ends after ``n`` beats, or earlier on ``last``."""
    packets = np.diff(np.flatnonzero(last), prepend=-1)
    tail = len(last) - int(packets.sum())
    if tail % n:
        raise FrftgenError(f"the last frame has {tail % n} beats: give it {n}, or end it with last")
    packets = np.append(packets, tail) if tail else packets
    counts = -(-packets // n)
    lengths = np.full(counts.sum(), n)
    lengths[counts.cumsum() - 1] = packets - (counts - 1) * n
    return lengths


def split_frames(plan: CorePlan, beats: Beats) -> Frames:
    """Model of the framer at the input of every core."""
    lengths = frame_lengths(beats["last"], plan.n)
    samples = np.zeros((2, len(lengths), plan.n), np.int64)
    samples[:, np.arange(plan.n) < lengths[:, None]] = beats["re"], beats["im"]
    starts = lengths.cumsum() - lengths
    settings = {field.name: beats[field.name][starts] for field in plan.input.user}
    return Frames(samples, settings, lengths < plan.n)


def in_blocks(transform: Callable[..., Ints], x: Ints, *each_frame: Ints) -> Ints:
    """Apply ``transform`` to frames of shape (2, frames, n), a cache-sized block at a time."""
    step = max(1, 16384 // x.shape[-1])
    y = np.empty_like(x)
    for start in range(0, x.shape[1], step):
        block = slice(start, start + step)
        y[:, block] = transform(x[:, block], *(values[block] for values in each_frame))
    return y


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
