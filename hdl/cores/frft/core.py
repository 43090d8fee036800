# amaranth: UnusedElaboratable=no
"""The ``frft`` core."""

from ....golden.fixed.cores.frft.plan import FrftPlan
from ...engine.transform import IterativeTransform
from ...stream.core import StreamingCore
from ..maps.datapath import separable_datapath
from .shears import may_fill_device, shear_pipeline


class Frft(StreamingCore):
    """The fractional Fourier transform, with a new order on every frame.

    ``i`` carries the samples, ``last`` and, unless the plan fixes it, ``order``. ``o`` carries the
    samples, ``last`` and ``short``. At one sample per clock, the latency is 4N (``exact``) or 2N
    (``unitary``) and a few hundred clocks. At P samples per clock it is at most 7N/P + 400.
    """

    def __init__(self, plan: FrftPlan) -> None:
        if plan.engine == "iterative":
            super().__init__(IterativeTransform(plan, plan.passes))
            return
        datapath = separable_datapath(plan, shear_pipeline)
        super().__init__(datapath, scattered=may_fill_device(plan.pipeline))
