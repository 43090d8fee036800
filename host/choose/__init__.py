"""From a sample rate, a device and an accuracy to the designs that serve."""

from .for_chirp import choose_for_chirp
from .result import Choice, Shortlist
from .shortlist import choose_core

__all__ = ["Choice", "Shortlist", "choose_core", "choose_for_chirp"]
