"""The base of the plans whose cores give one frame of results for each frame of samples."""

from abc import abstractmethod
from dataclasses import dataclass

from .arith.words import Ints, NoiseSource
from .plan import CorePlan
from .stream.beats import Beats, Traffic, result_beats
from .stream.framer import Frames, split_frames


@dataclass(frozen=True, kw_only=True)
class StreamingPlan(CorePlan):
    """Models the framing and the output stage. A subclass models the transform between them."""

    def respond(self, traffic: Traffic) -> Beats:
        frames = split_frames(self.input, self.n, traffic.samples)
        return result_beats(self._results(frames), frames.short, self.samples_per_clock)

    def noise_sources(self) -> list[NoiseSource]:
        return self._transform_noise()

    @abstractmethod
    def _results(self, frames: Frames) -> Ints:
        """The transforms, of shape (2, frames, n), in words of ``result_width`` bits."""

    @abstractmethod
    def _transform_noise(self) -> list[NoiseSource]:
        """The errors of ``_results``."""
