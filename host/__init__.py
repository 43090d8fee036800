# ruff: noqa: F405
"""Recordings through the cores: files, scaling, chirp search and word lengths."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._public import *  # noqa: F403

__all__ = [
    "Chirp",
    "Choice",
    "CompressResult",
    "Detection",
    "ExciseResult",
    "Focus",
    "Peak",
    "Recording",
    "RunResult",
    "ScanResult",
    "Shortlist",
    "Train",
    "WholeChirp",
    "chirp_to_peak",
    "choose_core",
    "choose_for_chirp",
    "find_chirps",
    "measure_sqnr_db",
    "open_recording",
    "peak_to_chirp",
    "plot_noise",
    "run",
    "scan_recording",
    "smallest_width",
]


def __getattr__(name: str) -> Any:
    # SciPy takes a second to import, which a verb that needs only `units` should not wait for.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module("._public", __name__), name)


def __dir__() -> list[str]:
    return __all__
