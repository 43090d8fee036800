# amaranth: UnusedElaboratable=no
"""The datapath of the ``frft`` core, in both modes."""

from amaranth import Const, Module, Value
from amaranth.lib import stream

from ...golden.fixed._chirps import ChirpPlan
from ...golden.fixed._frft import FixedChirps, FrftPlan
from ...golden.fixed._order import ORDER_FRAC
from ...golden.fixed._shears import ExactPlan, UnitaryPlan
from .chirps import SETTLING_TIME, KernelChirps, TimeChirps
from .datapath import Datapath, WaitingDatapath
from .flow import Block, Chain, Combine, Flow
from .interpolator import Interpolator, interpolator_lead
from .order import OrderUnit
from .pipeline import Pipeline, pipeline_lead
from .registers import delayed, strobe
from .rotator import Lane, Rotate, Source
from .settings import Swap, push
from .spread import Spread, SpreadDatapath
from .twiddles import TwiddleSource

_FASTEST_ORDERS = 64
"""A new order every this many clocks. Shorter frames leave gaps, and keep the order unit small."""

_SETTINGS_HOPS = 3
"""Registers on a rate's way across an ``exact`` body, while its frame is interpolated."""

_LONGEST_PIPE = 400
"""Bound on the body's registers in series, beside the 4N samples that it stores."""


class _Shears:
    """The three shears. ``reverse`` and ``negative`` list the ports that take those flags."""

    body: Chain
    reverse: list[stream.Interface]
    negative: list[stream.Interface]

    def __init__(self, plan: FrftPlan) -> None:
        shears, chirps = plan._shears, plan._chirps
        self._frames = 0 if isinstance(chirps, FixedChirps) else 7 + _LONGEST_PIPE // plan.n
        self.first, self.kernel, self.last = _sources(chirps, plan.mode == "exact", self._frames)
        self.lead = max(self.first.latency, self.kernel.latency, pipeline_lead(shears.forward))
        if isinstance(shears, ExactPlan):
            self.body, self.hops = Spread(self._exact(shears)), _SETTINGS_HOPS
        else:
            self.body, self.hops = Chain(self._unitary(shears)), 0

    def _unitary(self, plan: UnitaryPlan) -> dict[str, Block]:
        lead = self.lead
        swaps = [
            Swap(word.bits, n=word.n, frames=self._frames, lead=lead)
            for word in (plan.first.output, plan.forward.output)
        ]
        self.reverse, self.negative = [swap.flag for swap in swaps], []
        return {
            "first": Rotate(self.first, [Lane(plan.first)], lead=lead),
            "swap": swaps[0],
            "forward": Pipeline(plan.forward, lead=lead),
            "unswap": swaps[1],
            "kernel": Rotate(self.kernel, [Lane(plan.kernel)], lead=lead),
            "backward": Pipeline(plan.backward, lead=lead),
            "last": Rotate(self.last, [Lane(plan.last)], lead=lead),
        }

    def _exact(self, plan: ExactPlan) -> dict[str, Block]:
        """Of four lanes, lane 2q + p holds phase p on its way to the bins k + q/2."""
        lead = self.lead = max(self.lead, interpolator_lead(plan.interpolator))
        interpolator = Interpolator(plan.interpolator, lead=lead, frames=self._frames)
        self.reverse, self.negative = [interpolator.reverse], [interpolator.negative]
        both = (0, 1)
        split = [Lane(plan.split.rotator, p, 0 if q else None) for q in both for p in both]
        align = [
            Lane(plan.align[q].rotator, 2 * q + p, q if p else None) for q in both for p in both
        ]
        merge = [Lane(plan.merge.rotator, q, 0 if q else None) for q in both]
        return {
            "interpolator": interpolator,
            "first": Rotate(self.first, [Lane(plan.first[p], p, p) for p in both], lead=lead),
            "split": Rotate(TwiddleSource([plan.split.twiddles]), split, lead=lead),
            "forward": Pipeline(plan.forward, lead=lead, lanes=4),
            "align": Rotate(TwiddleSource([q.twiddles for q in plan.align]), align, lead=lead),
            "unfold": Combine(
                Flow(plan.align[0].output.bits, 4),
                plan.kernel.word.bits,
                [(2 * q, sign, 2 * q + 1) for q in both for sign in (1, -1)],
            ),
            "kernel": Rotate(self.kernel, [Lane(plan.kernel, k, k) for k in range(4)], lead=lead),
            "fold": Combine(
                Flow(plan.kernel.output.bits, 4), plan.backward.word.bits, [(0, 1, 1), (2, 1, 3)]
            ),
            "backward": Pipeline(plan.backward, lead=lead, lanes=2),
            "merge": Rotate(TwiddleSource([plan.merge.twiddles]), merge, lead=lead),
            "join": Combine(Flow(plan.merge.output.bits, 2), plan.last.word.bits, [(0, 1, 1)]),
            "last": Rotate(self.last, [Lane(plan.last)], lead=lead),
        }

    def push_flags(self, m: Module, valid: Value, reverse: Value, negative: Value) -> None:
        for ports, flag in ((self.reverse, reverse), (self.negative, negative)):
            for port in ports:
                push(m, port, valid, flag)


def _sources(plan: ChirpPlan | FixedChirps, exact: bool, frames: int) -> tuple[Source, ...]:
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


class _FixedDatapath(Datapath):
    def __init__(self, plan: FrftPlan, chirps: FixedChirps) -> None:
        self._shears, self._chirps = _Shears(plan), chirps
        super().__init__(plan, self._shears.body, lead=self._shears.lead)

    def _feed(self, m: Module, go: Value) -> None:
        super()._feed(m, go)
        self._shears.push_flags(
            m, Const(1), Const(self._chirps.reverse), Const(self._chirps.phi < 0)
        )


def shear_datapath(plan: FrftPlan) -> Datapath:
    """The datapath for ``plan``. Unless the order is fixed, a first beat on ``i`` gives it."""
    chirps = plan._chirps
    if isinstance(chirps, FixedChirps):
        return _FixedDatapath(plan, chirps)
    shears = _Shears(plan)

    def distribute(m: Module, valid: Value, settings: Value) -> None:
        shears.push_flags(m, valid, settings.reverse, settings.order < 0)
        valid = strobe(m, valid, shears.hops, name="rates_valid")
        settings = delayed(m, settings, shears.hops, name="rates")
        push(m, shears.kernel.settings, valid, settings.kernel_rate)
        for source in (shears.first, shears.last):
            m.d.comb += [
                source.settings.valid.eq(valid),
                source.settings.p.rate.eq(settings.chirp_rate),
            ]
        offset = settings.order.shift_right(ORDER_FRAC + 3 - chirps.fine_bits)
        m.d.comb += shears.last.settings.p.offset.eq(offset)

    kind = SpreadDatapath if plan.mode == "exact" else WaitingDatapath
    return kind(
        plan,
        shears.body,
        lead=shears.lead,
        unit=OrderUnit(chirps.order, interval=max(plan.n, _FASTEST_ORDERS)),
        job=lambda beat: beat.order,
        distribute=distribute,
        settling=SETTLING_TIME,
    )
