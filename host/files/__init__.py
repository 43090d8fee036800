"""Recordings in, results out: one module for each family of file formats."""

from .formats import FORMATS
from .opening import open_recording
from .recording import Recording
from .results import Table, check_result_path, open_result, write_table

__all__ = [
    "FORMATS",
    "Recording",
    "Table",
    "check_result_path",
    "open_recording",
    "open_result",
    "write_table",
]
