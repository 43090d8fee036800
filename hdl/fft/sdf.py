# amaranth: UnusedElaboratable=no
"""The pipelined FFT."""

from ...golden.fixed.fft.stages import FftStages, TwiddlePlan
from ..stream.flow import Block, Chain
from .butterfly import BUTTERFLY_VALID_LEAD, SdfButterfly
from .twiddles import twiddle_latency, twiddle_stage


def sdf_valid_lead(plan: FftStages) -> int:
    """The least lead that the pipeline needs."""
    twiddles = (stage.twiddles for stage in plan.stages if isinstance(stage, TwiddlePlan))
    return max(BUTTERFLY_VALID_LEAD, *map(twiddle_latency, twiddles))


class SdfFft(Chain):
    """One FFT for each lane, at one beat per clock. The lanes share control and twiddles.

    It stores N − 1 samples, and takes three multipliers a lane for each of its ⌈log₂N / 2⌉ − 1
    twiddle stages.
    """

    def __init__(self, plan: FftStages, *, valid_lead: int, lanes: int = 1) -> None:
        blocks: dict[str, Block] = {}
        for stage in plan.stages:
            if isinstance(stage, TwiddlePlan):
                blocks[f"twiddle{stage.twiddles.size}"] = twiddle_stage(
                    stage, valid_lead=valid_lead, lanes=lanes
                )
            else:
                blocks[f"butterfly{stage.delay}"] = SdfButterfly(
                    stage, valid_lead=valid_lead, lanes=lanes
                )
        super().__init__(blocks)
