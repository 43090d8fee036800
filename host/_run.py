"""Running a recording through a core, a block at a time."""

import math
import os
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..golden.errors import FrftgenError, shown, whole_number
from ..golden.fixed.cores.registry import make_plan, plan_type, with_defaults
from ..golden.fixed.framed import TransformPlan
from ..golden.fixed.plan import MAX_N, CorePlan, stated_options
from ..golden.fixed.stream.beats import Beats, Traffic
from ..golden.frames import Complex
from ..support.atomic import PathLike
from ..support.progress import progress
from .backends import Backend, open_backend, serial_port
from .comparison import Comparison
from .cores import SETTINGS, make_adapter
from .cores.adapter import Adapter
from .files import open_recording, open_result
from .framing import ArraySamples, Framing, Samples, quantise
from .run_options import RunOptions
from .run_plot import FirstFrame

MAX_GOLDEN_N = 1 << 24
_BLOCK_POINTS = 1 << 17
_SLOW_BLOCK_POINTS = 1 << 12


@dataclass(frozen=True)
class Peak:
    """The largest point of all the results."""

    frame: int
    row: int
    """Which of the frame's results: the index of its order."""
    position: float
    """In output samples from the centre."""
    magnitude: float


@dataclass(kw_only=True)
class RunResult:
    """What ``run`` found. A figure that the back end cannot give is None."""

    parameters: dict[str, Any]
    """The core's options, with the defaults or the board's own filled in."""
    frames: int
    shape: tuple[int, int, int]
    """Frames, orders and points."""
    sample_rate: float | None = None
    """In Hz, if the recording or the caller gave it."""
    values: Complex | None = field(default=None, repr=False)
    """The results, in the signal's units; None if they went to a file."""
    peak: Peak | None = None
    sqnr_db: float | None = None
    """Against golden on the signal as given, so rounding and clipping the input count as error."""
    clipped: int = 0
    """Input samples with a part beyond full scale."""
    saturated: int = 0
    """Points of the results with a part beyond the output word."""
    bit_exact: bool | None = None
    """Whether a simulator or a board gave the model's beats. None on a board whose bitstream is
    from a release that rounds differently."""
    clocks_per_frame: float | None = None
    """For one frame at one order, on a simulator."""
    latency_clocks: int | None = None
    notes: list[str] = field(default_factory=list)


def run(
    core: str | CorePlan,
    signal: ArrayLike | PathLike,
    *,
    on: str = "model",
    offset: int = 0,
    frames: int | None = None,
    full_scale: float | None = None,
    output: PathLike | None = None,
    plot: PathLike | None = None,
    waves: PathLike | None = None,
    **options: Any,
) -> RunResult:
    """Cut a signal into frames and transform each, as ``frftgen run`` does.

    Args:
        core: A plan, or the name of a core, such as ``"frft"``. ``excise`` gives an
            :class:`ExciseResult`, whose ``values`` have one axis, of the input's length.
        signal: Samples in one dimension, or the path of a recording.
        on: ``"golden"``, ``"model"``, ``"verilator"``, ``"icarus"`` or ``"serial:PORT"``.
        offset: Samples to skip.
        frames: The most frames to run.
        full_scale: The value that maps to 2^(width−1). By default each frame's peak fills the word.
        output: A file for the results, which then stay out of memory. Its name gives the format.
        plot: A picture of the first frame.
        waves: A VCD file, on a simulator.
        options: The core's options and settings, named as on the command line: ``n=1024``,
            ``mode="unitary"``, ``order=[0.5, 0.75]``. With a plan, only the settings.

    Raises:
        FrftgenError: An argument, the signal or a tool is not as it should be.
    """
    if isinstance(core, CorePlan):
        if fixed := [name for name in options if name not in SETTINGS]:
            raise FrftgenError(f"{fixed[0]} is no setting; with a plan, give options to the plan")
        options |= with_defaults(core.core, core.parameters)
        core = core.core
    elif not isinstance(core, str):
        raise FrftgenError(f"core must be a plan or the name of a core, not {shown(core)}")
    with ExitStack() as stack:
        samples: Samples
        if isinstance(signal, str | os.PathLike):
            samples = stack.enter_context(open_recording(signal))
        else:
            samples = ArraySamples(signal)
        how = RunOptions(
            on=on,
            offset=offset,
            frames=frames,
            full_scale=full_scale,
            output=output,
            plot=plot,
            waves=waves,
            keep=output is None,
        )
        return run_samples(core, samples, options, how)


def run_samples(
    core: str, samples: Samples, keywords: Mapping[str, Any], how: RunOptions
) -> RunResult:
    """``run`` on an open signal."""
    if core == "excise":
        # Imported here, since its result extends this module's.
        from .excise.run import run_stream

        return run_stream(samples, keywords, how)
    options = {name: value for name, value in keywords.items() if name not in SETTINGS}
    settings = {name: value for name, value in keywords.items() if name in SETTINGS}
    how.check(samples)
    on, offset, output, plot = how.on, how.offset, how.output, how.plot
    with ExitStack() as stack:
        # A board decides the options. Elsewhere, every check comes before a simulator is built.
        backend = None
        if serial_port(on):
            backend = stack.enter_context(open_backend(on, core, options))
            options = backend.plan.parameters
        elif on == "golden":
            whole_number("n", options.get("n", 2), 2, MAX_GOLDEN_N)
            make_plan(core, **options | {"n": MAX_N})
        else:
            options = make_plan(core, **options).parameters
        adapter = make_adapter(core, options, settings)
        framing = Framing(samples, adapter.n, offset=offset, frames=how.frames)
        shape = (framing.count, len(adapter.rows), len(adapter.positions))
        result = RunResult(
            parameters=stated_options(plan_type(core), adapter.options),
            frames=framing.count,
            shape=shape,
            sample_rate=getattr(samples, "sample_rate", None),
            notes=[*getattr(samples, "notes", ()), *framing.notes],
        )
        writer = (
            None
            if output is None
            else stack.enter_context(open_result(output, shape, source=samples))
        )
        if backend is None and on != "golden":
            backend = stack.enter_context(open_backend(on, core, options, waves=how.waves))

        result.values = _room_for(shape) if how.keep else None
        picture = None if plot is None else FirstFrame(adapter, next(framing.blocks(1))[0])
        blocks = _blocks(adapter, framing, _SLOW_BLOCK_POINTS if how.slow else _BLOCK_POINTS)
        transform = _Transform(adapter, backend, how.full_scale, result)
        with progress(shape[0] * shape[1], f"Running on {on}") as bar:
            for first, block, rows in blocks:
                values = transform(block, rows)
                _find_peak(result, adapter, values, first, rows.start)
                if result.values is not None:
                    result.values[first : first + len(block), rows] = values
                if writer is not None:
                    writer.write(values)
                if picture is not None and first == 0:
                    picture.add(rows.start, values[0])
                bar.update(values.shape[0] * values.shape[1])

        transform.finish()
        if picture is not None and plot is not None:
            picture.save(plot, f"{core} on {on}: the frame at sample {offset}")
    result.notes += writer.notes if writer is not None else []
    return result


def _room_for(shape: tuple[int, int, int]) -> Complex:
    try:
        return np.empty(shape, np.complex128)
    except MemoryError:
        raise FrftgenError(
            f"results of shape {shape} do not fit in memory; give output= a file to write them to"
        ) from None


def _blocks(
    adapter: Adapter, framing: Framing, points: int
) -> Iterator[tuple[int, Complex, slice]]:
    """Yield a first frame's number, frames and the rows to run on them, in the results' order."""
    # Several results at a time, even of the longest frames, so that a sustained rate shows.
    results = max(points // max(adapter.n, len(adapter.positions)), 4)
    count, first = len(adapter.rows), 0
    for block in framing.blocks(max(results // count, 1)):
        for row in range(0, count, results):
            yield first, block, slice(row, row + results)
        first += len(block)


def _find_peak(result: RunResult, adapter: Adapter, values: Complex, first: int, row: int) -> None:
    magnitudes = np.abs(values)
    at = np.unravel_index(magnitudes.argmax(), values.shape)
    if result.peak is None or magnitudes[at] > result.peak.magnitude:
        position = float(adapter.positions[at[2]])
        result.peak = Peak(first + int(at[0]), row + int(at[1]), position, float(magnitudes[at]))


class _Transform:
    """Transforms blocks of frames, and keeps the accuracy in ``result`` up to date."""

    def __init__(
        self, adapter: Adapter, backend: Backend | None, full_scale: float | None, result: RunResult
    ) -> None:
        self.adapter, self.backend, self.full_scale = adapter, backend, full_scale
        self.result = result
        self.comparison = None if backend is None else Comparison(backend)
        # Roots of energies, which neither overflow nor vanish whatever the signal's units are.
        self.signal = self.error = 0.0

    def __call__(self, frames: Complex, rows: slice) -> Complex:
        adapter, result, settings = self.adapter, self.result, self.adapter.rows[rows]
        if self.backend is None or self.comparison is None:
            return adapter.golden(frames, settings, None)
        plan = self.backend.plan
        words = quantise(frames, plan.width, self.full_scale)
        result.clipped += 0 if rows.start else words.clipped
        traffic = adapter.traffic(plan, words.samples, settings)
        beats = self.backend.respond(traffic)
        self.comparison.check(traffic, beats)
        result.saturated += _saturated(plan, traffic, beats)

        reference = adapter.golden(frames, settings, plan)
        values = adapter.decode(plan, beats).reshape(reference.shape) * words.lsb[:, None, None]
        wanted = adapter.compared(reference)
        self.signal = math.hypot(self.signal, _norm(wanted))
        self.error = math.hypot(self.error, _norm(adapter.compared(values) - wanted))
        with np.errstate(divide="ignore"):
            ratio = self.signal / self.error if self.error else math.inf
            result.sqnr_db = float(20 * np.log10(ratio))
        return values

    def finish(self) -> None:
        """Add the figures and the notes that cover the whole run."""
        result = self.result
        result.clocks_per_frame = getattr(self.backend, "clocks_per_frame", None)
        result.latency_clocks = getattr(self.backend, "latency_clocks", None)
        if self.comparison is not None:
            result.bit_exact = self.comparison.bit_exact
            result.notes += self.comparison.notes
        if result.clipped:
            result.notes.append(
                f"{result.clipped} samples were clipped at full scale; raise --full-scale, "
                "or leave it out to scale each frame to fit"
            )
        if result.saturated:
            result.notes.append(
                f"{result.saturated} results saturated in the output word; raise --output-width or "
                "--output-shift, or leave the input more headroom with --full-scale"
            )


def _saturated(plan: CorePlan, traffic: Traffic, beats: Beats) -> int:
    """The core flags whole frames only, so the results are counted on the model."""
    if not isinstance(plan, TransformPlan) or not np.any(beats.get("saturated", 0)):
        return 0
    return int(plan.output_stage.overflows(plan.full_width.respond(traffic)).sum())


def _norm(values: Complex) -> float:
    parts = np.ascontiguousarray(values, np.complex128).view(np.float64)
    largest = float(np.abs(parts).max())
    return largest and largest * math.sqrt(np.square(parts / largest).sum())
