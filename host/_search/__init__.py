"""Finding the chirps in a recording."""

from ._find import Chirp, find_chirps
from ._units import chirp_to_peak, peak_to_chirp

__all__ = ["Chirp", "chirp_to_peak", "find_chirps", "peak_to_chirp"]
