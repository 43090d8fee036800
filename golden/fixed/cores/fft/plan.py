"""The plan of the ``fft`` core: its options, and its transform on either engine."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from ...arith.narrowing import INTERNAL_WIDTH
from ...arith.words import Word
from ...chirp.window import WINDOW, check_forward, frame_window_plan
from ...engine.fourier import FftProgram
from ...engine.frames import FrameProgram
from ...engine.options import program_options
from ...options import switch_option
from ...plan import SAMPLES_PER_CLOCK
from ..maps.plan import SeparablePlan
from .pipeline import FftPipeline

INVERSE = switch_option("the inverse transform", always_stated=True)


@dataclass(frozen=True, kw_only=True)
class FftPlan(SeparablePlan[FftPipeline]):
    """The centred, unitary DFT of :func:`frftgen.golden.dft`.

    Args:
        n: Samples in a frame: a power of two from 16 to 16384.
        width: Input bits of each of I and Q, from 8 to 24.
        inverse: Use the positive exponent.
        bit_reversed: Output sample j carries the index whose bits are those of j, reversed.
        bit_reversed_input: Take the input in that order. With one of these two options and one
            sample per clock, the core has no reorder buffer.
        no_centering: Index 0 is time 0 and frequency 0, as in ``numpy.fft.fft(norm="ortho")``.
        samples_per_clock: 1, 2, 4, 8 or 16, with at least 16 beats to a frame.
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

    core: ClassVar[str] = "fft"

    inverse: bool = INVERSE.field()
    bit_reversed: bool = switch_option(
        "leave the output in bit-reversed order", always_stated=True
    ).field()
    bit_reversed_input: bool = switch_option("take the input in bit-reversed order").field()
    no_centering: bool = switch_option("index 0 is time 0 and frequency 0, as in numpy.fft").field()
    samples_per_clock: int = SAMPLES_PER_CLOCK.field()
    internal_width: int | None = INTERNAL_WIDTH.field()
    window: str = WINDOW.field()

    def __post_init__(self) -> None:
        super().__post_init__()
        check_forward(self.window, inverse=self.inverse)

    def line_gain(self, n: int) -> float:
        taper = frame_window_plan(self.window, n, self.width)
        return taper.power_gain if taper else 1.0

    def line_pipeline(self, n: int, source: Word | None = None) -> FftPipeline:
        return FftPipeline(
            n=n,
            source=source,
            width=self.width,
            lanes=self.samples_per_clock,
            taper=frame_window_plan(self.window, n, self.width, source),
            inverse=self.inverse,
            centred=not self.no_centering,
            scrambled_input=self.bit_reversed_input,
            scrambled_output=self.bit_reversed,
            internal_width=self.internal_width,
        )

    @cached_property
    def passes(self) -> FrameProgram:
        """The transform on the iterative engine."""
        taper = frame_window_plan(self.window, self.n, self.width)
        return FftProgram(
            **program_options(self),
            window=taper.window if taper else None,
            inverse=self.inverse,
            centred=not self.no_centering,
            scrambled_input=self.bit_reversed_input,
            scrambled_output=self.bit_reversed,
        )
