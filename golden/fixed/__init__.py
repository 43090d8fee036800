"""Word plans and bit-exact models. One plan gives a core's answer, its noise and its hardware."""

from ._core import CorePlan, Field, Stream, Traffic
from ._fft import FftPlan
from ._frft import FrftPlan
from ._order import pack_order, unpack_order
from ._point import PointPlan
from ._search import SearchPlan
from ._weighted import WeightedPlan
from ._words import NoiseSource
from ._zoom import ZoomPlan

__all__ = [
    "CorePlan",
    "FftPlan",
    "Field",
    "FrftPlan",
    "NoiseSource",
    "PointPlan",
    "SearchPlan",
    "Stream",
    "Traffic",
    "WeightedPlan",
    "ZoomPlan",
    "pack_order",
    "unpack_order",
]
