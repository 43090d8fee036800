"""Floating-point definitions of every transform. Frames are centred and transforms unitary."""

from ._errors import FrftgenError
from ._frames import dft, positions
from ._frft import frft
from ._quality import sqnr_db

__all__ = ["FrftgenError", "dft", "frft", "positions", "sqnr_db"]
