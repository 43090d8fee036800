"""Recordings through the cores: files, scaling, chirp search and word lengths."""

from ._run import run
from .excise.summary import ExciseResult
from .files import Recording, open_recording
from .noise import measure_sqnr_db, smallest_width
from .noise_plot import plot_noise
from .run_result import Peak, RunResult
from .scan import Focus, ScanResult, Train, WholeChirp, scan_recording
from .search import Chirp, chirp_to_peak, find_chirps, peak_to_chirp

__all__ = [
    "Chirp",
    "ExciseResult",
    "Focus",
    "Peak",
    "Recording",
    "RunResult",
    "ScanResult",
    "Train",
    "WholeChirp",
    "chirp_to_peak",
    "find_chirps",
    "measure_sqnr_db",
    "open_recording",
    "peak_to_chirp",
    "plot_noise",
    "run",
    "scan_recording",
    "smallest_width",
]
