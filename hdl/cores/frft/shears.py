# amaranth: UnusedElaboratable=no
"""The datapath of the ``frft`` core: chirp, FFT, kernel, inverse FFT, chirp."""

from amaranth import Const, Module, Value
from amaranth.lib import stream

from ....golden.fixed.chirp.order import ORDER_CLOCKS
from ....golden.fixed.cores.frft.chirps import FixedChirps
from ....golden.fixed.cores.frft.pipeline import FrftPipeline
from ....golden.fixed.cores.frft.plan import FrftPlan
from ....golden.fixed.cores.frft.shears import ExactPlan
from ...chirp.chirps import MANY_BINS, RATE_DELAY, SETTLING_TIME, KernelChirps, TimeChirps
from ...chirp.order import OrderUnit
from ...fft.interpolator import Interpolator, interpolator_valid_lead
from ...fft.pipeline import PipelinedFft
from ...fft.swap import SwapParts
from ...fft.twiddles import TwiddleSource
from ...stream.datapath import Datapath, frames_in_flight
from ...stream.flow import Block, Chain
from ...stream.pipeline import Pipeline, SettingsUnit
from ...stream.placement import Placement
from ...stream.rotators import CoefficientSource, lane_rotators
from ...stream.settings import push
from ...stream.stages import LaneSums, narrowing_blocks
from ...targets.delays import delayed


def may_fill_device(plan: FrftPipeline) -> bool:
    """Whether the pipeline is so wide that its blocks save flip-flops, and may lie far apart."""
    return plan.lanes * plan.chirps.oversampling**2 >= MANY_BINS


class _Shears:
    """The blocks of the three shears, with queues for the settings of ``frames`` frames.

    Attributes:
        body: The blocks in series.
        first, kernel, last: The sources of the three chirps.
        reverse, negative: The ports that take those flags of each frame.
    """

    def __init__(self, plan: FrftPipeline, *, frames: int, least_lead: int) -> None:
        shears, lanes = plan.shears, plan.lanes
        forward = PipelinedFft.in_order(shears.forward, lanes * plan.chirps.oversampling)
        backward = PipelinedFft.in_order(shears.backward, lanes)
        self.first, self.kernel, self.last = _sources(plan, forward.scrambled, frames)
        lead = max(
            least_lead,
            *(source.latency for source in (self.first, self.kernel, self.last)),
            forward.valid_lead,
            backward.valid_lead,
            interpolator_valid_lead(shears.interpolator, lanes)
            if isinstance(shears, ExactPlan)
            else 0,
        )
        self.valid_lead = lead

        compact = may_fill_device(plan)
        first = lane_rotators(self.first, shears.first, valid_lead=lead, compact=compact)
        fft = forward.build(lead, compact=compact)
        kernel = lane_rotators(
            self.kernel, [shears.kernel], valid_lead=lead, compact=compact, scattered=True
        )
        self.reverse: list[stream.Interface]
        self.negative: list[stream.Interface]
        blocks: dict[str, Block]
        if isinstance(shears, ExactPlan):
            interpolator = Interpolator(
                shears.interpolator, valid_lead=lead, frames=frames, lanes=lanes, compact=compact
            )
            self.reverse, self.negative = [interpolator.reverse], [interpolator.negative]
            sums = [(lane, 1, lane + 1) for lane in range(0, kernel.output.lanes, 2)]
            blocks = {
                "interpolator": interpolator,
                "first": first,
                "forward": fft,
                "kernel": kernel,
                "fold": LaneSums(kernel.output, shears.backward.word.bits, sums),
            }
        else:
            swap, unswap = (
                SwapParts(flow, n=plan.n // lanes, frames=frames, valid_lead=lead)
                for flow in (first.output, fft.output)
            )
            self.reverse, self.negative = [swap.flag, unswap.flag], []
            blocks = {
                "first": first,
                "swap": swap,
                "forward": fft,
                "unswap": unswap,
                "kernel": kernel,
            }
        blocks["backward"] = backward.build(lead, compact=compact)
        blocks["last"] = lane_rotators(self.last, [shears.last], valid_lead=lead, compact=compact)
        self.body = Chain(narrowing_blocks("entry", shears.entry, lanes) | blocks)

    def push_flags(self, m: Module, valid: Value, reverse: Value, negative: Value) -> None:
        for ports, flag in ((self.reverse, reverse), (self.negative, negative)):
            for port in ports:
                push(m, port, valid, flag)


def _sources(plan: FrftPipeline, spectrum: Placement, frames: int) -> tuple[CoefficientSource, ...]:
    """The first chirp, the kernel and the last chirp."""
    chirps, lanes = plan.chirps, plan.lanes
    if isinstance(chirps, FixedChirps):
        oversampled = Placement.natural(chirps.first.size, lanes * chirps.oversampling)
        return (
            TwiddleSource(chirps.first, oversampled),
            TwiddleSource(chirps.kernel, spectrum),
            TwiddleSource(chirps.last, Placement.natural(plan.n, lanes)),
        )
    scattered = may_fill_device(plan)
    return (
        TimeChirps(chirps.first, frames=frames, scattered=scattered),
        KernelChirps(chirps.kernel, spectrum, frames=frames, scattered=scattered),
        TimeChirps(chirps.last, frames=frames, offset=True, scattered=scattered),
    )


def _fixed_pipeline(plan: FrftPipeline, chirps: FixedChirps, least_lead: int) -> Pipeline:
    shears = _Shears(plan, frames=0, least_lead=least_lead)

    def distribute(m: Module, valid: Value, _: Value) -> None:
        shears.push_flags(m, valid, Const(chirps.reverse), Const(chirps.phi < 0))

    return Pipeline(shears.body, shears.valid_lead, distribute)


def shear_datapath(plan: FrftPlan) -> Datapath:
    """The datapath for ``plan``. Unless the order is fixed, a first beat on ``i`` gives it."""
    return shear_pipeline(plan.pipeline, 0).datapath(plan)


def shear_pipeline(plan: FrftPipeline, least_lead: int) -> Pipeline:
    """The three shears and, unless the order is fixed, the order unit."""
    chirps, beats = plan.chirps, plan.n // plan.lanes
    if isinstance(chirps, FixedChirps):
        return _fixed_pipeline(plan, chirps, least_lead)
    # The latency does not depend on the depth of the queues, so a first build gives that depth.
    trial = _Shears(plan, frames=1, least_lead=least_lead)
    frames = frames_in_flight(trial.body, n=beats, valid_lead=trial.valid_lead)
    shears = _Shears(plan, frames=frames, least_lead=least_lead)

    def distribute(m: Module, valid: Value, settings: Value) -> None:
        shears.push_flags(m, valid, settings.reverse, settings.order < 0)
        late_valid = delayed(m, valid, RATE_DELAY, reset=True, name="rates_valid")
        late = delayed(m, settings, RATE_DELAY, name="rates")
        # In exact mode, the first chirp comes only after the interpolator.
        first_valid, first = (late_valid, late) if plan.exact else (valid, settings)
        push(m, shears.first.settings, first_valid, first.chirp_rate)
        push(m, shears.kernel.settings, late_valid, late.kernel_rate)
        m.d.comb += [
            shears.last.settings.valid.eq(late_valid),
            shears.last.settings.p.rate.eq(late.chirp_rate),
            shears.last.settings.p.offset.eq(late.order.shift_right(chirps.offset_shift)),
        ]

    settings = SettingsUnit(
        unit=OrderUnit(chirps.order, interval=max(beats, ORDER_CLOCKS)),
        job=lambda beat: beat["order"],
        settling=SETTLING_TIME,
        scattered=may_fill_device(plan),
    )
    return Pipeline(shears.body, shears.valid_lead, distribute, settings)
