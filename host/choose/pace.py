"""The clocks that a core spends on each input sample."""

from ...golden.fixed.cores.point.plan import PointPlan
from ...golden.fixed.cores.search.plan import SearchPlan
from ...golden.fixed.cores.zoom import ZoomPlan
from ...golden.fixed.plan import CorePlan
from ...hdl.cores.registry import clocks_per_frame


def clocks_per_sample(plan: CorePlan, queries: int = 1) -> float:
    """For a stream with no end.

    Where queries decide it, this is an upper bound for ``queries`` of them on each frame: orders
    or rates for ``search``, points for ``point``, and windows of N points at a new order for
    ``zoom``.
    """
    n = plan.n
    if isinstance(plan, SearchPlan):
        each = n * clocks_per_sample(plan.transform)
        return (queries * max(each, 0 if plan.mode == "affine" else 64) + 5) / n
    if isinstance(plan, PointPlan):
        frame = 31 * n + 600 if plan.chirp == "recursive" else 11 * n + 600
        return (frame + queries * (2 * n + 30)) / n
    if isinstance(plan, ZoomPlan):
        each = 20 * n + 400 if plan.engine == "pipelined" else (32 * plan.log2n + 100) * n + 900
        return (n + 400 + queries * each) / n
    # No other core takes more clocks than its frame has beats, and a large one is slow to build.
    slow = getattr(plan, "engine", None) == "iterative" or plan.beats_per_frame < 64
    clocks = (slow and clocks_per_frame(plan)) or plan.beats_per_frame
    return clocks / getattr(plan, "hop", n)
