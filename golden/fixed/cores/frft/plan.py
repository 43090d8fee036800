"""Plan and bit-exact model of the ``frft`` core."""

from dataclasses import dataclass
from math import cos, log, pi, sin, tan
from typing import ClassVar

import numpy as np

from ...._frft import check_mode
from ....errors import FrftgenError
from ....frames import Real, positions, wrap_order
from ...arith.rotator import coefficient_frac
from ...arith.words import Ints, NoiseSource, Word, bit_reversed, noise_power
from ...chirp.chirps import ChirpPlan
from ...chirp.order import ORDER_BITS
from ...fft.twiddles import TabulatedTwiddles
from ...plan import internal_property
from ...stream.beats import Field, Stream
from ...stream.framer import Frames, in_blocks
from ...streaming import StreamingPlan
from .shears import Chirps, ExactPlan, UnitaryPlan


@dataclass(frozen=True, kw_only=True)
class FixedChirps:
    """The chirps of one order, rounded from their exact values, for ROMs."""

    n: int
    frac: int
    order: float

    @property
    def reverse(self) -> bool:
        return abs(self.order) > 1

    @property
    def phi(self) -> float:
        return (self.order - 2 * float(np.sign(self.order)) * self.reverse) * pi / 2

    def chirp(self, *, half: int = 0, last: bool = False) -> TabulatedTwiddles:
        t = positions(self.n) + half / 2
        return self._listed(-tan(self.phi / 2) * t**2 / (2 * self.n) + last * self.phi / (4 * pi))

    def kernel(self, *, half: int = 0, far: bool = False) -> TabulatedTwiddles:
        k = np.abs(positions(self.n)[bit_reversed(self.n)] + half / 2)
        return self._listed(-sin(self.phi) * (self.n - k if far else k) ** 2 / (2 * self.n))

    def _listed(self, turns: Real) -> TabulatedTwiddles:
        return TabulatedTwiddles(size=self.n, frac=self.frac, phases=tuple(turns))


@dataclass(frozen=True, kw_only=True)
class FrftPlan(StreamingPlan):
    """The transform of :func:`frftgen.golden.frft`, at one sample per clock.

    The input field ``order``, read on a frame's first beat, is a word from :func:`pack_order`.

    Args:
        n: Samples in a frame: a power of two from 16 to 16384.
        width: Input bits of each of I and Q, from 8 to 24.
        mode: ``"exact"`` or ``"unitary"``.
        fixed_order: Put the chirps of this order in ROM. The core then has no ``order`` field.
    """

    core: ClassVar[str] = "frft"

    mode: str = "exact"
    fixed_order: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_mode(self.mode)
        if self.fixed_order is not None:
            if wrap_order(self.fixed_order).ndim:
                raise FrftgenError(f"a fixed order must be one number, not {self.fixed_order!r}")
            object.__setattr__(self, "fixed_order", float(self.fixed_order))

    @property
    def input(self) -> Stream:
        user = (Field("order", ORDER_BITS),) if self.fixed_order is None else ()
        return Stream(super().input.data, user)

    @internal_property
    def shears(self) -> ExactPlan | UnitaryPlan:
        kind = ExactPlan if self.mode == "exact" else UnitaryPlan
        return kind(word=Word.input(self.n, self.width), frac=coefficient_frac(self.width))

    @internal_property
    def chirps(self) -> ChirpPlan | FixedChirps:
        if self.fixed_order is None:
            return ChirpPlan(n=self.n, width=self.width)
        order = float(wrap_order(self.fixed_order))
        return FixedChirps(n=self.n, frac=self.shears.frac, order=order)

    @property
    def _signal_gain(self) -> float:
        # A square and its rotation share 2/(1 + |cos φ| + |sin φ|) of their area: on average,
        # 4·ln 2/π. Half of the rest leaves the frame in time; the other half aliases, and stays.
        if self.mode == "unitary":
            return 1.0
        if self.fixed_order is None:
            return 1 / 2 + 2 * log(2) / pi
        phi = self.fixed_order * pi / 2
        return 1 / 2 + 1 / (1 + abs(cos(phi)) + abs(sin(phi)))

    def _results(self, frames: Frames) -> Ints:
        orders = frames.settings.get("order", np.zeros(len(frames.short), np.int64))
        return self._transform(frames.samples, orders)

    def _transform(self, x: Ints, orders: Ints) -> Ints:
        """Frames of shape (2, frames, n), each at the order in its order word."""
        return in_blocks(lambda x, a: self.shears.apply(x, self._coefficients(a)), x, orders)

    def _coefficients(self, orders: Ints) -> Chirps:
        plan = self.chirps
        if isinstance(plan, FixedChirps):
            reverse, negative = (np.full(len(orders), f) for f in (plan.reverse, plan.phi < 0))
            return Chirps(
                reverse,
                negative,
                lambda half: plan.chirp(half=half).values,
                lambda half, far: plan.kernel(half=half, far=far).values,
                plan.chirp(last=True).values,
            )
        shears = plan.order.apply(orders)
        # Frames that all have one order share one row of coefficients.
        rows = slice(1 if (orders == orders[0]).all() else None)
        return Chirps(
            shears.reverse,
            shears.order < 0,
            lambda half: plan.chirp(shears.chirp_rate[rows], half=half),
            lambda half, far: plan.kernel(shears.kernel_rate[rows], half=half, far=far),
            plan.chirp(shears.chirp_rate[rows], offset=plan.offset(shears.order[rows])),
        )

    def _transform_noise(self) -> list[NoiseSource]:
        plan = self.chirps
        variance = (
            plan.chirp(last=True).variance if isinstance(plan, FixedChirps) else plan.variance
        )
        return self.shears.noise_sources(noise_power(self.width), variance)
