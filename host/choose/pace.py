"""The clocks that a core spends on each input sample."""

from functools import lru_cache

from ...golden.fixed.cores.compress.plan import CompressPlan
from ...golden.fixed.cores.point.plan import PointPlan
from ...golden.fixed.cores.search.plan import SearchPlan
from ...golden.fixed.cores.zoom import ZoomPlan
from ...golden.fixed.plan import CorePlan
from ...hdl.cores.registry import clocks_per_frame

_LEAST_BEATS = 64
"""A shorter frame may have to wait for the chirp rates of its order."""


def clocks_per_sample(plan: CorePlan, queries: int = 1) -> float:
    """For a stream with no end.

    Where queries decide it, this is an upper bound for ``queries`` of them on each frame: orders
    or rates for ``search``, points for ``point``, and windows of N points at a new order for
    ``zoom``.
    """
    n = plan.n
    if isinstance(plan, SearchPlan):
        return queries * clocks_per_sample(plan.transform) + 5 / n
    if isinstance(plan, PointPlan):
        frame = 31 * n + 600 if plan.chirp == "recursive" else 11 * n + 600
        return (frame + queries * (2 * n + 30)) / n
    if isinstance(plan, ZoomPlan):
        each = 20 * n + 400 if plan.engine == "pipelined" else (32 * plan.log2n + 100) * n + 900
        return (n + 400 + queries * each) / n
    if isinstance(plan, CompressPlan):
        return _clocks(plan) / plan.hop
    # Other pipelined cores take a beat on every clock, and a large one is slow to build.
    slow = getattr(plan, "engine", None) == "iterative" or plan.beats_per_frame < _LEAST_BEATS
    return (_clocks(plan) if slow else plan.beats_per_frame) / n


@lru_cache(maxsize=256)
def _clocks(plan: CorePlan) -> int:
    return clocks_per_frame(plan) or plan.beats_per_frame
