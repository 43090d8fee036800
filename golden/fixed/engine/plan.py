"""The base of the plans whose frames either engine can transform."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arith.words import Ints, NoiseSource, noise_power
from ..plan import MIN_N, internal_property
from ..stream.beats import Beats, Field, Stream, Traffic
from ..stream.framer import Frames, frame_lengths, sized_frames
from ..streaming import StreamingPlan
from .frames import FrameProgram
from .options import CLOCKS_PER_BUTTERFLY, ENGINE, VARIABLE_SIZE, check_engine

LOG2_SIZE = Field("log2_size", 4, signed=False)


@dataclass(frozen=True, kw_only=True)
class EitherEnginePlan(StreamingPlan):
    """A subclass gives the pipelined transform, and the program for the iterative engine.

    Args:
        engine: ``"pipelined"``, or ``"iterative"`` for one butterfly and a RAM.
        clocks_per_butterfly: On the iterative engine, 4 (the default) or 1.
        variable_size: On the iterative engine, add the input field ``log2_size``. It is read on a
            frame's first beat, and clamped to the sizes from 16 to ``n``.
    """

    engine: str = ENGINE.field()
    clocks_per_butterfly: int = CLOCKS_PER_BUTTERFLY.field()
    variable_size: bool = VARIABLE_SIZE.field()

    def __post_init__(self) -> None:
        super().__post_init__()
        check_engine(self)

    @property
    def _settings(self) -> tuple[Field, ...]:
        """The transform's own ``user`` fields."""
        return ()

    @property
    def input(self) -> Stream:
        return replace(super().input, user=self._settings + (LOG2_SIZE,) * self.variable_size)

    @internal_property
    def passes(self) -> FrameProgram:
        """What the iterative engine runs."""
        return self._passes(
            n=self.n,
            width=self.width,
            result_width=self.result_width,
            clocks_per_butterfly=int(self.clocks_per_butterfly),
            variable_size=self.variable_size,
        )

    @abstractmethod
    def _passes(self, **common: Any) -> FrameProgram: ...

    @abstractmethod
    def _pipelined_results(self, frames: Frames) -> Ints: ...

    @abstractmethod
    def _pipelined_noise(self) -> list[NoiseSource]: ...

    def _results(self, frames: Frames) -> Ints:
        if self.engine == "pipelined":
            return self._pipelined_results(frames)
        return self.passes.apply(frames.samples, frames.settings)

    def _transform_noise(self) -> list[NoiseSource]:
        if self.engine == "pipelined":
            return self._pipelined_noise()
        return self.passes.noise_sources(self._signal_gain * noise_power(self.width))

    def _whole_beats(self, samples: Beats) -> int | Ints:
        if not self.variable_size:
            return self.beats_per_frame
        return 1 << np.clip(samples[LOG2_SIZE.name], MIN_N.bit_length() - 1, self.log2n)

    def _full_response(self, traffic: Traffic) -> Beats:
        if not self.variable_size:
            return super()._full_response(traffic)
        samples = traffic.samples
        sizes, groups = sized_frames(self.input, samples, np.asarray(self._whole_beats(samples)))
        owner = np.repeat(sizes, sizes)
        names = [field.name for field in self.full_width.output.fields] + ["last"]
        beats = {name: np.zeros(len(owner), np.int64) for name in names}
        for size, frames in groups.items():
            for name, values in self._beats(frames).items():
                beats[name][owner == size] = values
        return beats

    def random_traffic(self, rng: np.random.Generator, frames: int) -> Traffic:
        """Return test input: full-range noise, random settings and sizes, and some short frames."""
        if not self.variable_size:
            return super().random_traffic(rng, frames)
        # Frames of size N, each cut down to a size that may lie just outside the legal ones.
        samples = super().random_traffic(rng, frames).samples
        lengths = frame_lengths(samples["last"], self.n)
        codes = rng.integers(2, self.log2n + 2, frames)
        sizes = np.asarray(self._whole_beats({LOG2_SIZE.name: codes}))
        kept = np.where(lengths < self.n, 1 + (lengths - 1) % (sizes - 1), sizes)
        starts = lengths.cumsum() - lengths
        samples[LOG2_SIZE.name][starts] = codes
        samples["last"][starts + kept - 1] = samples["last"][starts + lengths - 1]
        keep = np.arange(lengths.sum()) < np.repeat(starts + kept, lengths)
        return Traffic({name: values[keep] for name, values in samples.items()})
