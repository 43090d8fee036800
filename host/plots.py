"""Figures that are saved whole or not at all, with no display and no global state."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..golden.errors import FrftgenError
from ..golden.frames import Real
from ..support.atomic import PathLike, atomic_path, check_writable

_SUFFIXES = (".png", ".svg", ".pdf")


def check_plot_path(path: PathLike) -> None:
    if Path(path).suffix.lower() not in _SUFFIXES:
        raise FrftgenError(f"cannot plot to {path}: its name must end in {', '.join(_SUFFIXES)}")
    check_writable(path)


@contextmanager
def figure(
    path: PathLike, rows: int = 1, columns: int = 1, *, size: tuple[float, float] = (9, 6)
) -> Iterator[tuple[Any, Any]]:
    """Give a figure of ``size`` inches and its axes, and save it to ``path`` afterwards."""
    check_plot_path(path)
    from matplotlib.figure import Figure  # Takes half a second, and most runs make no plot.

    fig = Figure(figsize=size, dpi=110, layout="constrained")
    yield fig, fig.subplots(rows, columns)
    with atomic_path(path) as scratch:
        fig.savefig(scratch, format=Path(path).suffix[1:].lower())


def decibels(values: ArrayLike, *, floor: float = -300) -> Real:
    """Return 20·log₁₀ of each magnitude, and no less than ``floor``."""
    with np.errstate(divide="ignore"):
        return np.maximum(20 * np.log10(np.abs(values)), floor)
