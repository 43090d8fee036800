"""The base of the plans whose cores give one frame of results for each frame of samples."""

from abc import abstractmethod
from dataclasses import dataclass

from .arith.words import Ints
from .framed import TransformPlan
from .stream.beats import Beats, Traffic, frame_beats
from .stream.framer import Frames, split_frames


@dataclass(frozen=True, kw_only=True)
class StreamingPlan(TransformPlan):
    """Models the framing. A subclass models the transform, and gives its ``_transform_noise``."""

    def _full_response(self, traffic: Traffic) -> Beats:
        return self._beats(split_frames(self.input, self.n, traffic.samples))

    def _beats(self, frames: Frames) -> Beats:
        results = self._results(frames)
        beats = frame_beats(results, self.samples_per_clock, short=frames.short, **frames.tags)
        beats["short"] &= beats["last"]
        return beats

    @abstractmethod
    def _results(self, frames: Frames) -> Ints:
        """The transforms, of shape (2, frames, n), in words of ``result_width`` bits."""
