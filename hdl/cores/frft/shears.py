# amaranth: UnusedElaboratable=no
"""The datapath of the ``frft`` core, in both modes."""

from amaranth import Const, Module, Value
from amaranth.lib import stream

from ....golden.fixed.chirp.chirps import ChirpPlan
from ....golden.fixed.chirp.order import ORDER_FRAC
from ....golden.fixed.cores.frft.plan import FixedChirps, FrftPlan
from ....golden.fixed.cores.frft.shears import ExactPlan, UnitaryPlan
from ...arith.rotator import CoefficientSource, RotatorLane, RotatorStage
from ...arith.stages import LaneSums
from ...chirp.chirps import SETTLING_TIME, KernelChirps, TimeChirps
from ...chirp.order import OrderUnit
from ...fft.interpolator import Interpolator, interpolator_valid_lead
from ...fft.sdf import SdfFft, sdf_valid_lead
from ...fft.swap import SwapParts
from ...fft.twiddles import TwiddleSource
from ...stream.datapath import Datapath, WaitingDatapath, frames_in_flight
from ...stream.delays import delayed
from ...stream.flow import Block, Chain, Flow
from ...stream.settings import push

_FASTEST_ORDERS = 64
"""A new order every this many clocks. Shorter frames leave gaps, and keep the order unit small."""

_SETTINGS_HOPS = 3
"""Registers on a rate's way across an ``exact`` body, while its frame is interpolated."""


class _Shears:
    """The three shears. ``reverse`` and ``negative`` list the ports that take those flags."""

    body: Chain
    reverse: list[stream.Interface]
    negative: list[stream.Interface]

    def __init__(self, plan: FrftPlan, *, frames: int) -> None:
        shears, chirps = plan.shears, plan.chirps
        self._frames = frames
        self.first, self.kernel, self.last = _sources(chirps, plan.mode == "exact", self._frames)
        self.valid_lead = max(
            self.first.latency, self.kernel.latency, sdf_valid_lead(shears.forward)
        )
        if isinstance(shears, ExactPlan):
            self.body, self.hops = Chain(self._exact(shears)), _SETTINGS_HOPS
        else:
            self.body, self.hops = Chain(self._unitary(shears)), 0

    def _unitary(self, plan: UnitaryPlan) -> dict[str, Block]:
        valid_lead = self.valid_lead
        swaps = [
            SwapParts(word.bits, n=word.n, frames=self._frames, valid_lead=valid_lead)
            for word in (plan.first.output, plan.forward.output)
        ]
        self.reverse, self.negative = [swap.flag for swap in swaps], []
        return {
            "first": RotatorStage(self.first, [RotatorLane(plan.first)], valid_lead=valid_lead),
            "swap": swaps[0],
            "forward": SdfFft(plan.forward, valid_lead=valid_lead),
            "unswap": swaps[1],
            "kernel": RotatorStage(self.kernel, [RotatorLane(plan.kernel)], valid_lead=valid_lead),
            "backward": SdfFft(plan.backward, valid_lead=valid_lead),
            "last": RotatorStage(self.last, [RotatorLane(plan.last)], valid_lead=valid_lead),
        }

    def _exact(self, plan: ExactPlan) -> dict[str, Block]:
        """Of four lanes, lane 2q + p holds phase p on its way to the bins k + q/2."""
        valid_lead = self.valid_lead = max(
            self.valid_lead, interpolator_valid_lead(plan.interpolator)
        )
        interpolator = Interpolator(plan.interpolator, valid_lead=valid_lead, frames=self._frames)
        self.reverse, self.negative = [interpolator.reverse], [interpolator.negative]
        both = (0, 1)
        split = [RotatorLane(plan.split.rotator, p, 0 if q else None) for q in both for p in both]
        align = [
            RotatorLane(plan.align[q].rotator, 2 * q + p, q if p else None)
            for q in both
            for p in both
        ]
        merge = [RotatorLane(plan.merge.rotator, q, 0 if q else None) for q in both]
        return {
            "interpolator": interpolator,
            "first": RotatorStage(
                self.first, [RotatorLane(plan.first[p], p, p) for p in both], valid_lead=valid_lead
            ),
            "split": RotatorStage(
                TwiddleSource([plan.split.twiddles]), split, valid_lead=valid_lead
            ),
            "forward": SdfFft(plan.forward, valid_lead=valid_lead, lanes=4),
            "align": RotatorStage(
                TwiddleSource([q.twiddles for q in plan.align]), align, valid_lead=valid_lead
            ),
            "unfold": LaneSums(
                Flow(plan.align[0].output.bits, 4),
                plan.kernel.word.bits,
                [(2 * q, sign, 2 * q + 1) for q in both for sign in (1, -1)],
            ),
            "kernel": RotatorStage(
                self.kernel,
                [RotatorLane(plan.kernel, k, k) for k in range(4)],
                valid_lead=valid_lead,
            ),
            "fold": LaneSums(
                Flow(plan.kernel.output.bits, 4), plan.backward.word.bits, [(0, 1, 1), (2, 1, 3)]
            ),
            "backward": SdfFft(plan.backward, valid_lead=valid_lead, lanes=2),
            "merge": RotatorStage(
                TwiddleSource([plan.merge.twiddles]), merge, valid_lead=valid_lead
            ),
            "join": LaneSums(Flow(plan.merge.output.bits, 2), plan.last.word.bits, [(0, 1, 1)]),
            "last": RotatorStage(self.last, [RotatorLane(plan.last)], valid_lead=valid_lead),
        }

    def push_flags(self, m: Module, valid: Value, reverse: Value, negative: Value) -> None:
        for ports, flag in ((self.reverse, reverse), (self.negative, negative)):
            for port in ports:
                push(m, port, valid, flag)


def _sources(
    plan: ChirpPlan | FixedChirps, exact: bool, frames: int
) -> tuple[CoefficientSource, ...]:
    """The first chirp, the kernel and the last chirp."""
    halves = (0, 1) if exact else (0,)
    if isinstance(plan, FixedChirps):
        return (
            TwiddleSource([plan.chirp(half=p) for p in halves]),
            TwiddleSource([plan.kernel(half=q, far=bool(far)) for q in halves for far in halves]),
            TwiddleSource([plan.chirp(last=True)]),
        )
    return (
        TimeChirps(plan, frames=frames, halves=halves),
        KernelChirps(plan, frames=frames, halves=halves, far=exact),
        TimeChirps(plan, frames=frames, offset=True),
    )


def _fixed_datapath(plan: FrftPlan, chirps: FixedChirps) -> Datapath:
    shears = _Shears(plan, frames=0)

    def distribute(m: Module, valid: Value, _: Value) -> None:
        shears.push_flags(m, valid, Const(chirps.reverse), Const(chirps.phi < 0))

    return Datapath(plan, shears.body, valid_lead=shears.valid_lead, distribute=distribute)


def shear_datapath(plan: FrftPlan) -> Datapath:
    """The datapath for ``plan``. Unless the order is fixed, a first beat on ``i`` gives it."""
    chirps = plan.chirps
    if isinstance(chirps, FixedChirps):
        return _fixed_datapath(plan, chirps)
    # The latency does not depend on the depth of the queues, so a first build gives that depth.
    trial = _Shears(plan, frames=1)
    frames = frames_in_flight(trial.body, n=plan.n, valid_lead=trial.valid_lead)
    shears = _Shears(plan, frames=frames)

    def distribute(m: Module, valid: Value, settings: Value) -> None:
        shears.push_flags(m, valid, settings.reverse, settings.order < 0)
        valid = delayed(m, valid, shears.hops, reset=True, name="rates_valid")
        settings = delayed(m, settings, shears.hops, name="rates")
        push(m, shears.kernel.settings, valid, settings.kernel_rate)
        for source in (shears.first, shears.last):
            m.d.comb += [
                source.settings.valid.eq(valid),
                source.settings.p.rate.eq(settings.chirp_rate),
            ]
        offset = settings.order.shift_right(ORDER_FRAC + 3 - chirps.fine_bits)
        m.d.comb += shears.last.settings.p.offset.eq(offset)

    return WaitingDatapath(
        plan,
        shears.body,
        valid_lead=shears.valid_lead,
        unit=OrderUnit(chirps.order, interval=max(plan.n, _FASTEST_ORDERS)),
        job=lambda beat: beat.order,
        distribute=distribute,
        settling=SETTLING_TIME,
    )
