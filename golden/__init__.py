"""Floating-point definitions of every transform. Frames are centred and transforms unitary."""

from ._errors import FrftgenError
from ._frames import dft, positions
from ._frft import frft
from ._kernel import point_frft, zoom_frft, zoom_positions
from ._published_noise import PublishedNoise, published_noise
from ._quality import sqnr_db
from ._weighted import four_parameter, hartley, projectors, weighted

__all__ = [
    "FrftgenError",
    "PublishedNoise",
    "dft",
    "four_parameter",
    "frft",
    "hartley",
    "point_frft",
    "positions",
    "projectors",
    "published_noise",
    "sqnr_db",
    "weighted",
    "zoom_frft",
    "zoom_positions",
]
