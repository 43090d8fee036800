# amaranth: UnusedElaboratable=no
"""The ``affine`` core."""

from amaranth import Cat, Module, Value
from amaranth.lib import data

from ...golden.fixed.chirp.rates import RATE_BITS
from ...golden.fixed.cores.affine.pipeline import AffinePipeline, DechirpPlan
from ...golden.fixed.cores.affine.plan import AffinePlan
from ..chirp.chirps import RATE_DELAY, SETTLING_TIME
from ..chirp.rates import RateChirps
from ..chirp.window import window_blocks, window_valid_lead
from ..engine.transform import IterativeTransform
from ..fft.permute import permutation
from ..fft.pipeline import PipelinedFft
from ..stream.core import StreamingCore
from ..stream.datapath import HoldingRegister, frames_in_flight
from ..stream.flow import Block, Chain
from ..stream.pipeline import Pipeline, SettingsUnit
from ..stream.placement import Placement
from ..stream.rotators import lane_rotators
from ..stream.settings import push
from ..stream.stages import narrowing_blocks
from ..targets.delays import delayed
from .maps.datapath import separable_datapath


class Dechirp:
    """The first chirp and the FFT, which the ``search`` core uses too.

    ``scattered`` is as for ``TimeChirps``.

    Attributes:
        chirp: The generator, whose ``settings`` take each frame's rate.
        spectrum: The placement of the bins after the FFT.
        valid_lead: The least that ``blocks`` needs.
    """

    def __init__(self, plan: DechirpPlan, *, scattered: bool = False) -> None:
        self._plan, self._fft = plan, PipelinedFft.in_order(plan.fft, plan.lanes)
        # A rate is pushed once the frame before has started, a few clocks ahead of the generator.
        self.chirp = RateChirps(plan.chirp, frames=3, scattered=scattered)
        self.spectrum = self._fft.scrambled.reversed()
        window_lead = window_valid_lead(plan.taper, self._fft.natural)
        self.valid_lead = max(self.chirp.latency, self._fft.valid_lead, window_lead)

    def blocks(self, valid_lead: int) -> dict[str, Block]:
        return {
            **window_blocks(self._plan.taper, self._fft.natural, valid_lead=valid_lead),
            **narrowing_blocks("entry", self._plan.entry, self._plan.lanes),
            "first": lane_rotators(self.chirp, [self._plan.rotator], valid_lead=valid_lead),
            "fft": self._fft.build(valid_lead),
        }


class Affine(StreamingCore):
    """Chirp, FFT and chirp, with both rates set on every frame.

    ``i`` carries the samples, ``last``, ``rate`` and ``output_rate``. ``o`` carries the samples,
    ``last`` and ``short``. The latency is 2N at one sample per clock, or under 3N/P at P, and about
    a hundred clocks.
    """

    def __init__(self, plan: AffinePlan) -> None:
        if plan.engine == "iterative":
            super().__init__(IterativeTransform(plan, plan.passes))
            return
        super().__init__(separable_datapath(plan, _affine_pipeline))


def _affine_pipeline(plan: AffinePipeline, least_lead: int) -> Pipeline:
    """The first chirp, the FFT, the reordering and the last chirp, which rounds to a result."""
    dechirp, n, lanes = Dechirp(plan.dechirp), plan.dechirp.n, plan.dechirp.lanes
    lead, bits = max(least_lead, dechirp.valid_lead), plan.narrowing.output.bits
    natural = Placement.natural(n, lanes)
    # The last chirp comes after the reordering, where a phase recursion can make it.
    blocks = dechirp.blocks(lead)
    blocks |= narrowing_blocks("bins", plan.narrowing, lanes)
    blocks |= permutation("reorder", bits, dechirp.spectrum, natural, valid_lead=lead)
    frames = frames_in_flight(Chain(blocks), n=n // lanes, valid_lead=lead)
    last_chirp = RateChirps(plan.last_chirp, frames=frames)
    blocks["last"] = lane_rotators(last_chirp, [plan.last], valid_lead=lead)

    def distribute(m: Module, valid: Value, rates: data.View) -> None:
        push(m, dechirp.chirp.settings, valid, rates[0])
        late_valid = delayed(m, valid, RATE_DELAY, reset=True, name="last_rate_valid")
        late_rate = delayed(m, rates[1], RATE_DELAY, name="last_rate")
        push(m, last_chirp.settings, late_valid, late_rate)

    settings = SettingsUnit(
        unit=HoldingRegister(data.ArrayLayout(RATE_BITS, 2)),
        job=lambda beat: Cat(beat[name] for name in plan.rates),
        settling=SETTLING_TIME,
    )
    return Pipeline(Chain(blocks), lead, distribute, settings)
