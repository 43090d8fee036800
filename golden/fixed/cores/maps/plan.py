"""The plan of a transform that can run in two dimensions: the options, fields and widths of maps.

samples ─ rows' pipeline ─ corner turn ─ columns' pipeline ─ detector ─ results
"""

from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from math import prod
from numbers import Integral
from typing import Generic, TypeVar

from ....errors import FrftgenError, shown
from ...arith.narrowing import check_internal_width
from ...arith.words import Word
from ...engine.frames import FrameProgram
from ...engine.options import CLOCKS_PER_BUTTERFLY, ENGINE, VARIABLE_SIZE, check_engine
from ...options import Option, flag, switch_option
from ...plan import MAX_N
from ...stream.beats import Beats, Field, Stream, beat_samples
from ...stream.framing import MIN_N
from ...transform import FrameEngine, TransformPlan
from ..compress.detector import THRESHOLD
from .detector import VERDICT, MapDetectorPlan
from .transform import COLUMN, LinePipeline, MapPipeline, column_word

MAX_CELLS = 1 << 18
"""The most samples in a map. The corner turn holds them all."""

ROWS = Option(
    "whole",
    f"transform in two dimensions, on frames of M rows of N samples: a power of two from {MIN_N}, "
    f"with M x N at most {MAX_CELLS}",
    metavar="M",
)
AXES = Option(
    "word",
    "with --rows, what is transformed; columns passes the rows unchanged",
    default="both",
    choices=("both", "columns"),
)
DETECT = switch_option("add the CFAR detector; with --rows, it marks the targets of each map")

_NOT_WITH_ROWS = {
    "engine": "pipelined",
    "samples_per_clock": 1,
    "bit_reversed": False,
    "bit_reversed_input": False,
}
"""The value that each of these options must keep in a map."""

Line = TypeVar("Line", bound=LinePipeline)


@dataclass(frozen=True, kw_only=True)
class SeparablePlan(TransformPlan, Generic[Line]):
    """A transform of one line of samples or, with ``rows``, of a map's rows and then its columns.

    A subclass describes the transform of one line: its settings, its gain, its pipeline and its
    passes on the iterative engine.

    Args:
        rows: A frame has this many rows of ``n`` samples: a power of two from 16, with at most 2¹⁸
            samples in all. They enter row by row, and results leave column by column. The input
            gains the columns' settings, such as ``column_order``, above its other fields.
        axes: ``"both"``, or ``"columns"`` to pass the rows unchanged. They then have no settings.
        detect: Add :func:`frftgen.golden.detect_map`. The input gains the field ``threshold``, and
            the output ``detected`` and ``level``, as those of the ``compress`` core.
    """

    rows: int | None = ROWS.field()
    axes: str = AXES.field()
    detect: bool = DETECT.field()
    engine: str = ENGINE.field()
    clocks_per_butterfly: int = CLOCKS_PER_BUTTERFLY.field()
    variable_size: bool = VARIABLE_SIZE.field()

    @property
    def line_settings(self) -> tuple[Field, ...]:
        """The settings of the transform of one line."""
        return ()

    @abstractmethod
    def line_pipeline(self, n: int, source: Word | None = None) -> Line:
        """The pipeline for lines of ``n`` samples: the core's input, or words within ``source``."""

    @abstractmethod
    def line_gain(self, n: int) -> float:
        """The power of the results of a line of ``n`` samples over its own, for white noise."""

    @property
    @abstractmethod
    def passes(self) -> FrameProgram:
        """The transform on the iterative engine."""

    def __post_init__(self) -> None:
        super().__post_init__()
        check_internal_width(self, prod(self.line_lengths))
        check_engine(self)

    @property
    def engine_plan(self) -> FrameEngine:
        return self.passes if self.engine == "iterative" else self.map or self.pipeline

    @cached_property
    def pipeline(self) -> Line:
        """The transform of one line on the pipelined engine."""
        return self.line_pipeline(self.n)

    def _check_size(self) -> None:
        super()._check_size()
        if self.rows is None:
            if self.detect or self.axes != AXES.default:
                name = "--detect" if self.detect else f"--axes {self.axes}"
                raise FrftgenError(f"on the {self.core} core, {name} is for maps: give --rows M")
            return
        rows = self.rows
        if not isinstance(rows, Integral) or not MIN_N <= rows <= MAX_N or rows & (rows - 1):
            raise FrftgenError(
                f"rows must be a power of two from {MIN_N} to {MAX_N}, not {shown(rows)}"
            )
        object.__setattr__(self, "rows", int(rows))
        if rows * self.n > MAX_CELLS:
            raise FrftgenError(
                f"{rows} rows of {self.n} are {rows * self.n} samples, and a frame holds at most "
                f"{MAX_CELLS}: at this n, give --rows {MAX_CELLS // self.n} or fewer"
            )
        for name, needed in _NOT_WITH_ROWS.items():
            if (value := getattr(self, name, needed)) != needed:
                given = flag(name) if value is True else f"{flag(name)} {value}"
                raise FrftgenError(
                    "--rows is for the pipelined engine, at one sample a clock and in natural "
                    f"order: leave out {given}"
                )

    @property
    def beats_per_frame(self) -> int:
        return super().beats_per_frame * (self.rows or 1)

    @property
    def line_lengths(self) -> tuple[int, ...]:
        """The length of the lines on each axis that is transformed: the rows', the columns'."""
        along_rows = (self.n,) if self.axes == "both" else ()
        return (*along_rows, self.rows) if self.rows else along_rows

    @cached_property
    def result_width(self) -> int:
        levels = sum(length.bit_length() - 1 for length in self.line_lengths)
        return self.width + (levels + 1) // 2 + 1

    @property
    def signal_gain(self) -> float:
        return prod(map(self.line_gain, self.line_lengths))

    @property
    def settings(self) -> tuple[Field, ...]:
        if not self.rows:
            return self.line_settings
        of_rows = (
            replace(field, meaning=f"along the rows, {field.meaning}")
            for field in self.line_settings * (self.axes == "both")
        )
        of_columns = (
            replace(field, name=COLUMN + field.name, meaning=f"along the columns, {field.meaning}")
            for field in self.line_settings
        )
        return (*of_rows, *(THRESHOLD,) * self.detect, *of_columns)

    @property
    def output(self) -> Stream:
        """The stream of results. With ``detect``, each also has ``detected`` and ``level``."""
        results = super().output
        return replace(results, user=results.user + VERDICT * self.detect)

    @cached_property
    def map(self) -> MapPipeline | None:
        """The transform in two dimensions, if the plan has ``rows``."""
        if not self.rows:
            return None
        along_rows = self.line_pipeline(self.n) if self.axes == "both" else None
        word = Word.input(self.rows, self.width)
        if along_rows:
            word = column_word(self.rows, along_rows.output)
        return MapPipeline(
            n=self.n,
            rows=self.rows,
            along_rows=along_rows,
            along_columns=self.line_pipeline(self.rows, word),
            word=word,
            column_gain=self.line_gain(self.rows),
        )

    @cached_property
    def detector(self) -> MapDetectorPlan | None:
        """The detector, if the plan has one. It sees the results before the output stage."""
        if not (self.rows and self.detect):
            return None
        return MapDetectorPlan(n=self.n, rows=self.rows, bits=self.result_width)

    def _full_width_results(self, samples: Beats) -> Beats:
        results = super()._full_width_results(samples)
        if not self.detector:
            return results
        lengths, _ = self.framing.lengths(samples)
        thresholds = samples[THRESHOLD.name][lengths.cumsum() - lengths]
        return results | self.detector.apply(beat_samples(results), thresholds)
