# amaranth: UnusedElaboratable=no
"""The ``fft`` core."""

from ...golden.fixed._fft import FftPlan
from .._blocks.datapath import Datapath, StreamingCore
from .._blocks.flow import Block, Chain, Flow, Round
from .._blocks.pipeline import Pipeline, pipeline_lead
from .._blocks.reorder import Reorder, bit_reversal


class Fft(StreamingCore):
    """The centred, unitary DFT at one sample per clock.

    ``i`` carries ``re``, ``im`` and ``last``; ``o`` carries those and ``short``. The latency is 2N,
    or N if bit-reversed, and a few dozen clocks.
    """

    def __init__(self, plan: FftPlan) -> None:
        lead = pipeline_lead(plan._pipeline)
        pipeline = Pipeline(plan._pipeline, lead=lead)
        blocks: dict[str, Block] = {
            "fft": pipeline,
            "round": Round(pipeline.output, plan.output_width, plan._drop),
        }
        if not plan.bit_reversed:
            blocks["reorder"] = Reorder(Flow(plan.output_width), plan.n, bit_reversal, lead=lead)
        super().__init__(Datapath(plan, Chain(blocks), lead=lead))
