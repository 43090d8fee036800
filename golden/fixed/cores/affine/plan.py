"""The plan of the ``affine`` core: its options, and its transform on either engine."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from ...arith.narrowing import INTERNAL_WIDTH
from ...arith.words import Word
from ...chirp.method import CHIRP
from ...chirp.rates import RATE_BITS, RATE_UNITS
from ...chirp.window import WINDOW, check_forward, frame_window_plan
from ...engine.fourier import AffineProgram
from ...engine.frames import FrameProgram
from ...engine.options import program_options
from ...plan import SAMPLES_PER_CLOCK
from ...stream.beats import Field
from ..fft.plan import INVERSE
from ..maps.plan import SeparablePlan
from .pipeline import AffinePipeline, DechirpPlan

RATE = Field("rate", RATE_BITS, meaning=f"the chirp rate, {RATE_UNITS}")
OUTPUT_RATE = Field(
    "output_rate", RATE_BITS, meaning=f"the rate of the output's chirp, {RATE_UNITS}"
)


@dataclass(frozen=True, kw_only=True)
class AffinePlan(SeparablePlan[AffinePipeline]):
    """The transform of :func:`frftgen.golden.affine`: chirp, FFT, chirp.

    The input fields ``rate`` and ``output_rate``, read on a frame's first beat, are words from
    :func:`pack_rate`.

    Args:
        n: Samples in a frame: a power of two from 16 to 16384.
        width: Input bits of each of I and Q, from 8 to 24.
        inverse: Undo the transform that has the same two rates.
        samples_per_clock: 1, 2, 4, 8 or 16, with at least 16 beats to a frame.
        chirp: ``"phase"``, or ``"cordic"`` for chirps with no multiplier and no table.
        window: ``"hann"``, ``"hamming"`` or ``"blackman"`` multiplies each frame first.
        internal_width: Round each word that enters a rotator to this many bits. Default: no limit.
        engine: ``"pipelined"``, or ``"iterative"`` for one butterfly and a RAM.
        clocks_per_butterfly: On the iterative engine, 4 (the default) or 1.
        variable_size: On the iterative engine, add the input field ``log2_size``. It is read on a
            frame's first beat, and clamped to the sizes from 16 to ``n``.
        rows: Transform maps of this many rows of ``n`` samples, along the rows and the columns.
        axes: With ``rows``, ``"both"``, or ``"columns"`` to pass the rows unchanged.
        detect: With ``rows``, mark each map's targets, as :func:`frftgen.golden.detect_map` does.
    """

    core: ClassVar[str] = "affine"

    inverse: bool = INVERSE.field()
    samples_per_clock: int = SAMPLES_PER_CLOCK.field()
    internal_width: int | None = INTERNAL_WIDTH.field()
    chirp: str = CHIRP.field()
    window: str = WINDOW.field()

    def __post_init__(self) -> None:
        super().__post_init__()
        check_forward(self.window, inverse=self.inverse)

    def line_gain(self, n: int) -> float:
        return self.line_pipeline(n).dechirp.power_gain

    @property
    def line_settings(self) -> tuple[Field, ...]:
        return RATE, OUTPUT_RATE

    @property
    def rate_fields(self) -> tuple[str, str]:
        """The fields that set the first chirp and the last."""
        return ("output_rate", "rate") if self.inverse else ("rate", "output_rate")

    def line_pipeline(self, n: int, source: Word | None = None) -> AffinePipeline:
        dechirp = DechirpPlan(
            n=n,
            source=source,
            width=self.width,
            lanes=self.samples_per_clock,
            inverse=self.inverse,
            method=self.chirp,
            window=self.window,
            internal_width=self.internal_width,
        )
        return AffinePipeline(dechirp, self.rate_fields)

    @cached_property
    def passes(self) -> FrameProgram:
        """The transform on the iterative engine."""
        taper = frame_window_plan(self.window, self.n, self.width)
        return AffineProgram(
            **program_options(self),
            window=taper.window if taper else None,
            rates=self.rate_fields,
            inverse=self.inverse,
        )
