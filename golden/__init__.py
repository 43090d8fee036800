"""Floating-point definitions of every transform. Frames are centred and transforms unitary."""

from ._affine import affine
from ._excise import Excised, excise
from ._frft import frft
from ._published_noise import PublishedNoise, published_noise
from ._weighted import four_parameter, hartley, projectors, weighted
from .errors import FrftgenError
from .frames import dft, positions
from .method_two import point_frft, zoom_frft, zoom_positions
from .quality import sqnr_db

__all__ = [
    "Excised",
    "FrftgenError",
    "PublishedNoise",
    "affine",
    "dft",
    "excise",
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
