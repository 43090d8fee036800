"""Recordings through the cores: files, scaling, chirp search and word lengths."""

from ._run import Peak, RunResult, run
from .files import Recording, open_recording
from .noise import measure_sqnr_db, smallest_width
from .noise_plot import plot_noise
from .search import Chirp, chirp_to_peak, find_chirps, peak_to_chirp

__all__ = [
    "Chirp",
    "Peak",
    "Recording",
    "RunResult",
    "chirp_to_peak",
    "find_chirps",
    "measure_sqnr_db",
    "open_recording",
    "peak_to_chirp",
    "plot_noise",
    "run",
    "smallest_width",
]
