"""Plan and bit-exact model of the ``frft`` core."""

from collections.abc import Callable
from dataclasses import dataclass
from math import cos, log, pi, sin
from typing import Any, ClassVar

import numpy as np

from ...._frft import MODES
from ....errors import FrftgenError
from ....frames import wrap_order
from ...arith.rotator import coefficient_frac
from ...arith.words import Ints, NoiseSource, Word, noise_power
from ...chirp.method import CHIRP
from ...chirp.order import FIXED_ORDER, ORDER_BITS, checked_fixed_order
from ...engine.frames import FrameProgram
from ...engine.plan import EitherEnginePlan
from ...engine.shears import ExactProgram, UnitaryProgram
from ...options import Option
from ...plan import SAMPLES_PER_CLOCK, internal_property
from ...stream.beats import Field
from ...stream.framer import Frames, in_blocks
from .chirps import FixedChirps, GeneratedChirps
from .shears import ExactPlan, UnitaryPlan

MODE = Option("word", "the transform", default="exact", choices=MODES, always_stated=True)


@dataclass(frozen=True, kw_only=True)
class FrftPlan(EitherEnginePlan):
    """The transform of :func:`frftgen.golden.frft`.

    The input field ``order``, read on a frame's first beat, is a word from :func:`pack_order`.

    Args:
        n: Samples in a frame: a power of two from 16 to 16384.
        width: Input bits of each of I and Q, from 8 to 24.
        mode: ``"exact"`` or ``"unitary"``.
        fixed_order: Put the chirps of this order in ROM. The core then has no ``order`` field.
        samples_per_clock: 1, 2, 4 or, in ``unitary`` mode, 8 or 16, with at least 16 beats to a
            frame.
        chirp: ``"phase"``, or ``"cordic"`` for chirps with no multiplier and no table.
        engine, clocks_per_butterfly, variable_size: The iterative engine and its options.
    """

    core: ClassVar[str] = "frft"

    mode: str = MODE.field()
    fixed_order: float | None = FIXED_ORDER.field()
    samples_per_clock: int = SAMPLES_PER_CLOCK.field()
    chirp: str = CHIRP.field()

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.mode == "exact" and self.samples_per_clock > 4:
            raise FrftgenError(
                "exact mode takes 1, 2 or 4 samples per clock; for more, use --mode unitary"
            )
        if self.chirp == "cordic" and self.fixed_order is not None:
            raise FrftgenError(
                "--fixed-order puts the chirps in tables and --chirp cordic has none: give only one"
            )
        object.__setattr__(self, "fixed_order", checked_fixed_order(self.fixed_order))

    @property
    def _settings(self) -> tuple[Field, ...]:
        return (Field("order", ORDER_BITS),) if self.fixed_order is None else ()

    @internal_property
    def shears(self) -> ExactPlan | UnitaryPlan:
        kind = ExactPlan if self.mode == "exact" else UnitaryPlan
        word, frac = Word.input(self.n, self.width), coefficient_frac(self.width)
        return kind(word=word, frac=frac, lanes=self.samples_per_clock, chirp=self.chirp)

    @internal_property
    def chirps(self) -> GeneratedChirps | FixedChirps:
        n, oversampling = self.n, 2 if self.mode == "exact" else 1
        if self.fixed_order is None:
            lanes = self.samples_per_clock
            return GeneratedChirps(
                n=n, width=self.width, oversampling=oversampling, lanes=lanes, chirp=self.chirp
            )
        order = float(wrap_order(self.fixed_order))
        return FixedChirps(n=n, frac=self.shears.frac, oversampling=oversampling, order=order)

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

    def _passes(self, **common: Any) -> FrameProgram:
        kind = ExactProgram if self.mode == "exact" else UnitaryProgram
        order = None if self.fixed_order is None else float(wrap_order(self.fixed_order))
        return kind(**common, fixed_order=order)

    def _pipelined_results(self, frames: Frames) -> Ints:
        orders = frames.settings.get("order", np.zeros(len(frames.short), np.int64))
        return self._transform(frames.samples, orders)

    @internal_property
    def transform_frames(self) -> Callable[[Ints, Ints], Ints]:
        """The model without its framing, for ``search``."""
        return self._transform

    def _transform(self, x: Ints, orders: Ints) -> Ints:
        """Frames of shape (2, frames, n), each at the order in its order word."""
        return in_blocks(lambda x, a: self.shears.apply(x, self.chirps.apply(a)), x, orders)

    def _pipelined_noise(self) -> list[NoiseSource]:
        return self.shears.noise_sources(noise_power(self.width), self.chirps.variance)
