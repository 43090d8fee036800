# amaranth: UnusedElaboratable=no
"""The pipelined FFT."""

from ...golden.fixed._pipeline import PipelinePlan, TwiddlePlan
from .butterfly import BUTTERFLY_LEAD, Butterfly
from .flow import Block, Chain
from .twiddles import twiddle_latency, twiddle_stage


def pipeline_lead(plan: PipelinePlan) -> int:
    """The least lead that the pipeline needs."""
    twiddles = (stage.twiddles for stage in plan.stages if isinstance(stage, TwiddlePlan))
    return max(BUTTERFLY_LEAD, *map(twiddle_latency, twiddles))


class Pipeline(Chain):
    """One FFT for each lane, at one beat per clock. The lanes share control and twiddles.

    It stores N − 1 samples, and takes three multipliers a lane for each of its ⌈log₂N / 2⌉ − 1
    twiddle stages.
    """

    def __init__(self, plan: PipelinePlan, *, lead: int, lanes: int = 1) -> None:
        blocks: dict[str, Block] = {}
        for stage in plan.stages:
            if isinstance(stage, TwiddlePlan):
                blocks[f"twiddle{stage.twiddles.size}"] = twiddle_stage(
                    stage, lead=lead, lanes=lanes
                )
            else:
                blocks[f"butterfly{stage.delay}"] = Butterfly(stage, lead=lead, lanes=lanes)
        super().__init__(blocks)
