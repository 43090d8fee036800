"""The picture of a run of ``compress``: the level against time, with the detections marked."""

from typing import Any

import numpy as np

from ...golden.frames import Real
from ...support.atomic import PathLike
from ..plots import decibels, figure
from .summary import Compressed, CompressResult

_COLUMNS = 2400
_BELOW_MEDIAN_DB, _MOST_DEPTH_DB = 15, 140


class Levels:
    """Keeps the highest level in each column, so a peak shows however long the recording is."""

    def __init__(self, length: int) -> None:
        self._length, self._done = length, 0
        self._step = -(-length // _COLUMNS)
        self._highest = np.full((2, -(-length // self._step)), -np.inf)

    def add(self, piece: Compressed) -> None:
        """Take the next results."""
        columns = (self._done + np.arange(len(piece.samples))) // self._step
        np.maximum.at(self._highest[0], columns, np.abs(piece.samples))
        if piece.verdicts is not None:
            np.maximum.at(self._highest[1], columns, piece.verdicts.snr_db)
        self._done += len(piece.samples)

    def save(self, path: PathLike, result: CompressResult, *, offset: int, on: str) -> None:
        from matplotlib.ticker import EngFormatter

        rate, found = result.sample_rate or 1.0, result.detections
        places = self._step * np.arange(self._highest.shape[1]) + (self._step - 1) / 2
        times, levels = (offset + places) / rate, decibels(self._highest[0])
        rows = 1 if found is None else 2
        with figure(path, rows, size=(10, 2 + 2.2 * rows)) as (fig, axes):
            panels = np.atleast_1d(axes)
            floor = max(np.median(levels) - _BELOW_MEDIAN_DB, levels.max() - _MOST_DEPTH_DB)
            panels[0].plot(times, levels, linewidth=0.7)
            panels[0].set(ylabel="Level, dB", ylim=(floor, levels.max() + 8))
            title = f"compress on {on}"
            if found is not None:
                self._mark(panels, times, result, rate)
                title += f": {len(found) or 'no'} detection{'s' * (len(found) != 1)}"
            for panel in panels:
                panel.set_xlim(offset / rate, (offset + self._length) / rate)
                panel.grid(alpha=0.3)
                if result.sample_rate:
                    panel.xaxis.set_major_formatter(EngFormatter("s"))
            each = f"; each point is the highest of {self._step} samples" * (self._step > 1)
            unit = "" if result.sample_rate else ", samples"
            panels[-1].set_xlabel(f"Start of the pulse{unit}{each}")
            fig.suptitle(title)

    def _mark(self, panels: Any, times: Real, result: CompressResult, rate: float) -> None:
        found, threshold = result.detections or [], result.threshold_db or 0.0
        at = [each.index / rate for each in found]
        style = {"linestyle": "", "marker": "o", "fillstyle": "none", "color": "C3"}
        panels[0].plot(at, decibels([each.magnitude for each in found]), **style)
        panels[1].plot(times, self._highest[1], linewidth=0.7)
        panels[1].axhline(threshold, color="C1", linewidth=1, label=f"Threshold, {threshold:g} dB")
        panels[1].plot(at, [each.snr_db for each in found], label="Detection", **style)
        top = max(self._highest[1].max(), threshold)
        panels[1].set(ylabel="Over the noise, dB", ylim=(-10, 1.25 * top + 5))
        panels[1].legend(loc="upper right", fontsize="small", ncols=2)
