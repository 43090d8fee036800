# amaranth: UnusedElaboratable=no
"""The ``fft`` core."""

from ...golden.fixed.cores.fft import FftPlan
from ..arith.stages import Round
from ..fft.reorder import ReorderBuffer, bit_reversal
from ..fft.sdf import SdfFft, sdf_valid_lead
from ..stream.core import StreamingCore
from ..stream.datapath import Datapath
from ..stream.flow import Block, Chain, Flow


class Fft(StreamingCore):
    """The centred, unitary DFT at one sample per clock.

    ``i`` carries ``re``, ``im`` and ``last``; ``o`` carries those and ``short``. The latency is 2N,
    or N if bit-reversed, and a few dozen clocks.
    """

    def __init__(self, plan: FftPlan) -> None:
        valid_lead = sdf_valid_lead(plan.fft)
        pipeline = SdfFft(plan.fft, valid_lead=valid_lead)
        blocks: dict[str, Block] = {
            "fft": pipeline,
            "round": Round(pipeline.output, plan.result_width, plan.dropped_bits),
        }
        if not plan.bit_reversed:
            blocks["reorder"] = ReorderBuffer(
                Flow(plan.result_width), plan.n, bit_reversal, valid_lead=valid_lead
            )
        super().__init__(Datapath(plan, Chain(blocks), valid_lead=valid_lead))
