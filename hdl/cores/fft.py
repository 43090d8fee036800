# amaranth: UnusedElaboratable=no
"""The ``fft`` core."""

from ...golden.fixed.cores.fft.pipeline import FftPipeline
from ...golden.fixed.cores.fft.plan import FftPlan
from ..chirp.window import window_blocks, window_valid_lead
from ..engine.transform import IterativeTransform
from ..fft.permute import permutation
from ..fft.pipeline import PipelinedFft
from ..fft.twiddles import OWN_ADDRESS_LEAD
from ..stream.core import StreamingCore
from ..stream.flow import WIDE_LANES, Block, Chain
from ..stream.pipeline import Pipeline
from ..stream.placement import Placement
from ..stream.stages import Round
from .maps.datapath import separable_datapath


class Fft(StreamingCore):
    """The centred, unitary DFT, at the plan's samples per clock.

    ``i`` carries the samples and ``last``; ``o`` carries those and ``short``. At one sample per
    clock the latency is 2N, or N with no reorder buffer, and a few dozen clocks. At P samples per
    clock it is under 3N/P and a hundred clocks.
    """

    def __init__(self, plan: FftPlan) -> None:
        if plan.engine == "iterative":
            super().__init__(IterativeTransform(plan, plan.passes))
            return

        def build(line: FftPipeline, least_lead: int) -> Pipeline:
            # The results of a map's rows are only as wide as its corner turn.
            if plan.map and line is plan.map.along_rows:
                return _fft_pipeline(line, plan.map.word.bits, least_lead)
            return _fft_pipeline(line, plan.result_width, least_lead)

        wide = plan.samples_per_clock >= WIDE_LANES
        super().__init__(separable_datapath(plan, build), scattered=wide)


def _fft_pipeline(plan: FftPipeline, result_width: int, least_lead: int) -> Pipeline:
    """The window, the FFT and the rounding, and whatever reordering the ports need."""
    port = Placement.natural(plan.n, plan.lanes)
    natural = port
    if plan.scrambled_output != plan.scrambled_input:
        # An FFT that starts with the top bits in its lanes ends in plain bit-reversed order.
        natural = Placement.strided(plan.n, plan.lanes)
    fft = PipelinedFft(plan.fft, natural)
    samples = port.reversed() if plan.scrambled_input else port
    valid_lead = max(least_lead, fft.valid_lead, window_valid_lead(plan.taper, samples))
    if plan.lanes >= WIDE_LANES:
        valid_lead = max(valid_lead, OWN_ADDRESS_LEAD)
    stages = fft.build(valid_lead)
    first, last = natural, fft.scrambled
    if plan.scrambled_input:
        first, last = last, first
    if plan.scrambled_output == plan.scrambled_input:
        last = last.reversed()
    blocks: dict[str, Block] = {
        **window_blocks(plan.taper, samples, valid_lead=valid_lead),
        **permutation("input_order", plan.fft.word.bits, port, first, valid_lead=valid_lead),
        "fft": stages,
        "round": Round(stages.output, result_width, plan.dropped_bits),
        **permutation("reorder", result_width, last, port, valid_lead=valid_lead),
    }
    return Pipeline(Chain(blocks), valid_lead)
