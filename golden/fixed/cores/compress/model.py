"""The bit-exact model of the ``compress`` core, which keeps its state as the core does."""

from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from ...._compress import OverlapSave
from ...arith.words import Ints
from ...plan import checked_traffic
from ...stream.beats import Beats, Traffic
from ...stream.framer import in_blocks
from .detector import DEFAULT_THRESHOLD, FixedDetector

if TYPE_CHECKING:
    from .plan import CompressPlan

_BLOCK_SAMPLES = 1 << 18


class CompressModel:
    """The core from its reset on. A stream may come in pieces of any length."""

    def __init__(self, plan: "CompressPlan") -> None:
        self.plan, self._stream = plan, _Stream(plan)

    def respond(self, traffic: Traffic) -> Beats:
        beats = self.full_width(checked_traffic(self.plan, traffic))
        # To the output stage each beat is a packet, so that each has its own flag.
        narrow = self.plan.output_stage.apply({**beats, "last": np.ones_like(beats["last"])})
        return {**narrow, "last": beats["last"]}

    def full_width(self, traffic: Traffic) -> Beats:
        """The beats before the output stage, for traffic that has been checked."""
        beats, pieces = traffic.samples, []
        ends = np.unique([0, *np.flatnonzero(beats["last"]) + 1, len(beats["last"])])
        for start, stop in pairwise(ends):
            pieces.append(self._stream.respond({name: x[start:stop] for name, x in beats.items()}))
            if beats["last"][stop - 1]:
                self._stream = _Stream(self.plan)
        names = [field.name for field in self.plan.full_width.output.fields]
        return {
            name: np.concatenate([np.zeros(0, np.int64), *(piece[name] for piece in pieces)])
            for name in (*names, "last")
        }


class _Stream:
    """One stream, from its first sample to ``last``."""

    def __init__(self, plan: "CompressPlan") -> None:
        self._plan, self._blocks = plan, OverlapSave(plan.matched)
        self._detector = FixedDetector(plan.detector)
        self._taken = self._given = 0
        self._thresholds = np.zeros(0, np.int64)
        """One for each hop, from that of the next result on."""
        self._waiting = np.zeros((2, 0), np.int64)
        """Results that have no verdict yet."""

    def respond(self, beats: Beats) -> Beats:
        last = bool(beats["last"][-1])
        x = np.array([beats["re"], beats.get("im", 0 * beats["re"])])
        y = self._filtered(x, last=last)
        results = self._judged(y, beats, last=last) if self._plan.detect else _parts(y)
        results["last"] = np.zeros_like(results["re"])
        results["last"][-1:] = last
        return results

    def _filtered(self, x: Ints, *, last: bool) -> Ints:
        blocks, step = self._blocks.blocks(x, last=last), _BLOCK_SAMPLES // self._plan.n
        results = [
            self._blocks.results(in_blocks(self._plan.filter.apply, blocks[:, k : k + step].copy()))
            for k in range(0, blocks.shape[1], step)
        ]
        return np.concatenate([x[:, :0], *results], axis=1)

    def _judged(self, y: Ints, beats: Beats, *, last: bool) -> Beats:
        hop = self._plan.hop
        known = np.append(self._thresholds, beats["threshold"][-self._taken % hop :: hop])
        level, peak = self._detector.process(y, last=last)
        place = self._given % hop
        threshold = known[(place + np.arange(len(level))) // hop] + DEFAULT_THRESHOLD
        self._thresholds = known[(place + len(level)) // hop :]
        self._taken, self._given = self._taken + len(beats["last"]), self._given + len(level)
        y, self._waiting = np.split(np.hstack([self._waiting, y]), [len(level)], axis=1)
        detected = peak & (level > threshold)
        return {**_parts(y), "detected": detected.astype(np.int64), "level": level}


def _parts(y: Ints) -> Beats:
    return {"re": y[0], "im": y[1]}
