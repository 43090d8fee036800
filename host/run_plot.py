"""The pictures of ``run`` and ``demo``."""

from typing import Any

import numpy as np

from ..golden.frames import Complex, Real, dft, positions
from ..support.atomic import PathLike
from .cores.adapter import Adapter
from .plots import decibels, figure

_MOST_LINES = 6
_MOST_ROWS = 512
_RANGE_DB = 50


def draw_signal(axes: Any, frame: Complex) -> None:
    t = positions(len(frame))
    axes.plot(t, frame.real, linewidth=0.8, label="I")
    if frame.imag.any():
        axes.plot(t, frame.imag, linewidth=0.8, label="Q")
        axes.legend(loc="upper right", ncols=2)
    axes.set(title="Signal", xlabel="time, in samples from the centre", ylabel="amplitude")
    axes.margins(x=0)


def draw_spectrum(axes: Any, frame: Complex) -> None:
    n = len(frame)
    axes.plot(positions(n) / n, np.abs(dft(frame)), linewidth=1)
    axes.set(title="Plain spectrum", xlabel="frequency, in cycles a sample", ylabel="magnitude")
    axes.margins(x=0)


class FirstFrame:
    """Gathers one frame's results, and draws them under the frame and its plain spectrum."""

    def __init__(self, adapter: Adapter, frame: Complex) -> None:
        self._adapter, self._frame = adapter, frame
        self._stride = -(-len(adapter.rows) // _MOST_ROWS)
        self._magnitudes: list[Real] = []

    def add(self, first_row: int, values: Complex) -> None:
        """Take the next results, of shape (rows, points)."""
        self._magnitudes.extend(np.abs(values[-first_row % self._stride :: self._stride]))

    def save(self, path: PathLike, title: str) -> None:
        along = np.argsort(self._adapter.positions)
        at, magnitudes = self._adapter.positions[along], np.array(self._magnitudes)[:, along]
        name, rows = self._adapter.sweep
        rows = rows[:: self._stride]
        with figure(path, 3, size=(9, 8)) as (fig, (top, middle, bottom)):
            fig.suptitle(title)
            draw_signal(top, self._frame)
            draw_spectrum(middle, self._frame)
            if len(rows) > _MOST_LINES and rows.ndim == 1 and len(at) > 1:
                _draw_plane(fig, bottom, at, name, rows, magnitudes)
            else:
                _draw_lines(bottom, at, name, rows, magnitudes)
                # One scale for both, which shows what the transform gains over the spectrum.
                limit = max(middle.get_ylim()[1], bottom.get_ylim()[1])
                bottom.set_ylim(0, limit)
                middle.set_ylim(0, limit)
            bottom.set(title="Transform", xlabel="position, in samples from the centre")


def _draw_lines(axes: Any, at: Real, name: str, rows: Real, magnitudes: Real) -> None:
    for row, line in zip(rows, magnitudes, strict=True):
        numbers = ", ".join(f"{value:g}" for value in np.atleast_1d(row))
        label = f"{name} {numbers}"
        axes.plot(at, line, linewidth=1, marker="." if len(at) <= 64 else None, label=label)
    if len(rows) <= _MOST_LINES:
        axes.legend(loc="best")
    axes.set_ylabel("magnitude")
    axes.margins(x=0)


def _draw_plane(fig: Any, axes: Any, at: Real, name: str, rows: Real, magnitudes: Real) -> None:
    upward = np.argsort(rows)
    levels = decibels(magnitudes[upward] / (magnitudes.max() or 1), floor=-_RANGE_DB)
    mesh = axes.pcolormesh(at, rows[upward], levels, shading="nearest", rasterized=True)
    fig.colorbar(mesh, ax=axes, label="dB below the peak")
    axes.set_ylabel(name)
