# amaranth: UnusedElaboratable=no
"""The ``frft`` core."""

from ....golden.fixed.cores.frft.plan import FrftPlan
from ...stream.core import StreamingCore
from .shears import shear_datapath


class Frft(StreamingCore):
    """The fractional Fourier transform at one sample per clock, with a new order on every frame.

    ``i`` carries ``re``, ``im``, ``last`` and, unless the plan fixes it, ``order``. ``o`` carries
    ``re``, ``im``, ``last`` and ``short``. The latency is 4N (``exact``) or 2N (``unitary``) and
    a few hundred clocks.
    """

    def __init__(self, plan: FrftPlan) -> None:
        super().__init__(shear_datapath(plan))
