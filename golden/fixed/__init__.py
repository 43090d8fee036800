"""Word plans and bit-exact models. One plan gives a core's answer, its noise and its hardware."""

from ._core import CorePlan, Field, Stream, Traffic
from ._fft import FftPlan
from ._frft import FrftPlan
from ._order import pack_order, unpack_order
from ._words import NoiseSource

__all__ = [
    "CorePlan",
    "FftPlan",
    "Field",
    "FrftPlan",
    "NoiseSource",
    "Stream",
    "Traffic",
    "pack_order",
    "unpack_order",
]
