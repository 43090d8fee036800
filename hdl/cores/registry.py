"""The Amaranth component of each core, by the core's name."""

import gc
import warnings

from amaranth.hdl import UnusedElaboratable

from ...golden.fixed.plan import CorePlan
from ...support.collection import without_collection
from ..core import Core
from .affine import Affine
from .compress.core import Compress
from .excise.core import Excise
from .fft import Fft
from .frft.core import Frft
from .point.core import Point
from .search.core import Search
from .weighted.core import Weighted
from .zoom.core import Zoom

_COMPONENTS = {
    "affine": Affine,
    "compress": Compress,
    "excise": Excise,
    "fft": Fft,
    "frft": Frft,
    "point": Point,
    "search": Search,
    "weighted": Weighted,
    "zoom": Zoom,
}


def build_core(plan: CorePlan) -> Core:
    """Return the Amaranth component that ``plan`` describes."""
    return _COMPONENTS[plan.core](plan)


def clocks_per_frame(plan: CorePlan) -> int | None:
    """``Core.clocks_per_frame``, for a caller that has no other use for the core."""
    quiet = warnings.catch_warnings(action="ignore", category=UnusedElaboratable)
    # A collection on the way would age the core, which would then outlive the one here, and warn.
    with without_collection(), quiet:
        clocks = build_core(plan).clocks_per_frame
        gc.collect(0)
    return clocks
