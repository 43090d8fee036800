"""A survey of a whole recording for chirps of any length, in floating point."""

from .chirp import WholeChirp
from .focus import Focus
from .survey import ScanResult, scan_recording
from .trains import Train

__all__ = ["Focus", "ScanResult", "Train", "WholeChirp", "scan_recording"]
