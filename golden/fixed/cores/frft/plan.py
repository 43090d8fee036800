"""Plan and bit-exact model of the ``frft`` core."""

from dataclasses import dataclass
from functools import cached_property
from math import cos, log, pi, sin
from typing import ClassVar

from ...._frft import MODES
from ....errors import FrftgenError
from ....frames import wrap_order
from ...arith.narrowing import INTERNAL_WIDTH
from ...arith.words import Word
from ...chirp.method import CHIRP
from ...chirp.order import FIXED_ORDER, ORDER, checked_fixed_order
from ...engine.frames import FrameProgram
from ...engine.options import program_options
from ...engine.shears import ExactProgram, UnitaryProgram
from ...options import Option
from ...plan import SAMPLES_PER_CLOCK
from ...stream.beats import Field
from ..maps.plan import SeparablePlan
from .pipeline import FrftPipeline

MODE = Option("word", "the transform", default="exact", choices=MODES, always_stated=True)


@dataclass(frozen=True, kw_only=True)
class FrftPlan(SeparablePlan[FrftPipeline]):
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
        internal_width: Round each word that enters a rotator to this many bits. Default: no limit.
        engine: ``"pipelined"``, or ``"iterative"`` for one butterfly and a RAM.
        clocks_per_butterfly: On the iterative engine, 4 (the default) or 1.
        variable_size: On the iterative engine, add the input field ``log2_size``. It is read on a
            frame's first beat, and clamped to the sizes from 16 to ``n``.
        rows: Transform maps of this many rows of ``n`` samples, along the rows and the columns.
        axes: With ``rows``, ``"both"``, or ``"columns"`` to pass the rows unchanged.
        detect: With ``rows``, mark each map's targets, as :func:`frftgen.golden.detect_map` does.
    """

    core: ClassVar[str] = "frft"

    mode: str = MODE.field()
    fixed_order: float | None = FIXED_ORDER.field()
    samples_per_clock: int = SAMPLES_PER_CLOCK.field()
    internal_width: int | None = INTERNAL_WIDTH.field()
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
    def line_settings(self) -> tuple[Field, ...]:
        return (ORDER,) if self.fixed_order is None else ()

    def line_gain(self, n: int) -> float:
        # A square and its rotation share 2/(1 + |cos φ| + |sin φ|) of their area: on average,
        # 4·ln 2/π. Half of the rest leaves the frame in time; the other half aliases, and stays.
        if self.mode == "unitary":
            return 1.0
        if self.fixed_order is None:
            return 1 / 2 + 2 * log(2) / pi
        phi = self.fixed_order * pi / 2
        return 1 / 2 + 1 / (1 + abs(cos(phi)) + abs(sin(phi)))

    def line_pipeline(self, n: int, source: Word | None = None) -> FrftPipeline:
        return FrftPipeline(
            n=n,
            source=source,
            width=self.width,
            lanes=self.samples_per_clock,
            exact=self.mode == "exact",
            method=self.chirp,
            fixed_order=self._wrapped_order,
            internal_width=self.internal_width,
        )

    @cached_property
    def passes(self) -> FrameProgram:
        """The transform on the iterative engine."""
        kind = ExactProgram if self.mode == "exact" else UnitaryProgram
        return kind(**program_options(self), fixed_order=self._wrapped_order)

    @property
    def _wrapped_order(self) -> float | None:
        return None if self.fixed_order is None else float(wrap_order(self.fixed_order))
