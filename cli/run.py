"""``frftgen run``."""

import argparse
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from ..golden.fixed.cores.registry import command_words
from ..host._run import RunResult, run_samples
from ..host.cores import core_settings
from ..host.run_options import RunOptions
from . import excise
from .file_options import add_file_options, open_file
from .options import (
    add_backend_option,
    add_core_options,
    add_frame_options,
    add_json_option,
    add_options,
    core_options,
    given,
    number,
    number_list,
    whole_number,
)
from .output import note, print_json, print_table

_SETTINGS: dict[str, dict[str, Any]] = {
    "order": {
        "type": number_list,
        "metavar": "A",
        "help": "a number, a list A,B,C or LOW:HIGH:COUNT; each frame is run at each order",
    },
    "center": {
        "type": number,
        "metavar": "M",
        "help": "the middle of the span, in output samples from the centre (default 0)",
    },
    "zoom": {
        "type": number,
        "metavar": "P",
        "help": "points a sample, 1 to 1024 (default 1)",
    },
    "points": {"type": whole_number, "metavar": "COUNT", "help": "1 to N (default N)"},
    "at": {
        "type": number_list,
        "metavar": "M1,M2,...",
        "help": "the positions, in output samples from the centre",
    },
    "parameters": {
        "type": number_list,
        "metavar": "A0,A1,A2,A3",
        "help": "the four parameters, in place of --order",
    },
    "rate": {
        "type": number_list,
        "metavar": "R",
        "help": "the chirp rate, in cycles per sample squared: a number, a list or a range; "
        "excise takes one number, and tracks the rate without it",
    },
    "output_rate": {
        "type": number_list,
        "metavar": "S",
        "help": "the chirp rate to put on the output (default 0)",
    },
    **excise.SETTINGS,
}


def configure(parser: argparse.ArgumentParser) -> None:
    add_core_options(parser)
    add_file_options(parser)
    add_options(parser, "settings, at run time", _SETTINGS, core_settings)
    add_backend_option(parser)
    add_frame_options(parser)
    parser.add_argument(
        "--full-scale",
        type=number,
        metavar="X",
        help="the value that maps to 2^(width-1) (default: each frame's peak fills the word)",
    )
    parser.add_argument(
        "-o",
        "--output",
        metavar="OUT",
        help="write the results: .npy, .csv, .mat, .sigmf-meta, .wav, or raw such as .cs16",
    )
    parser.add_argument("--plot", metavar="PNG", help="draw the first frame and its results")
    parser.add_argument("--waves", metavar="VCD", help="on a simulator, record every signal")
    add_json_option(parser)


def execute(args: argparse.Namespace) -> int:
    how = RunOptions(
        on=args.on,
        offset=args.offset,
        frames=args.frames,
        full_scale=args.full_scale,
        output=args.output,
        plot=args.plot,
        waves=args.waves,
        keep=False,
    )
    with open_file(args) as recording:
        result = run_samples(args.core, recording, core_options(args) | given(args, _SETTINGS), how)
    files = given(args, ("output", "plot", "waves"))
    name = "order" if args.rate is None else "rate"
    rows = getattr(args, name)
    return report(result, args.core, args.on, rows, files, as_json=args.json, setting=name)


def report(
    result: RunResult,
    core: str,
    on: str,
    rows: Sequence[float] | None,
    files: Mapping[str, str],
    *,
    as_json: bool,
    setting: str = "order",
) -> int:
    """Print ``result``, and return the exit status: 1 if the output was not the model's.

    ``rows`` are the values of ``setting`` that each frame was run at.
    """
    for text in result.notes:
        note(text)
    if as_json:
        figures = {name: value for name, value in asdict(result).items() if name != "values"}
        print_json({"core": core, "on": on, **figures})
    else:
        title = f"{' '.join(command_words(core, result.parameters))}, on {on}"
        summary = excise.figures(result) or _largest(result, setting, rows)
        print_table([("core", title), *summary, *_quality(result), *files.items()])
    return int(result.bit_exact is False)


def _largest(
    result: RunResult, setting: str, values: Sequence[float] | None
) -> list[tuple[str, str]]:
    """The rows of the summary that give the results' shape and their peak."""
    frames, each, points = result.shape
    rows = [("results", f"{frames} x {each} x {points} (frames, {setting}s, points)")]
    if peak := result.peak:
        at = "" if values is None or len(values) != each else f", {setting} {values[peak.row]:g}"
        place = f"position {peak.position:g} (frame {peak.frame}{at})"
        rows.append(("peak", f"{peak.magnitude:.5g} at {place}"))
    return rows


def _quality(result: RunResult) -> list[tuple[str, str]]:
    rows = []
    if result.sqnr_db is not None:
        level = "no error" if result.sqnr_db == math.inf else f"{result.sqnr_db:.1f} dB"
        rows.append(("SQNR", f"{level}, against floating point on the unrounded input"))
    if result.bit_exact is not None:
        rows.append(("bit-exact", "yes" if result.bit_exact else "NO"))
    if result.clocks_per_frame is not None:
        clocks = f"{round(result.clocks_per_frame, 1):.10g}"
        rows.append(("clocks", f"{clocks} a frame, after a latency of {result.latency_clocks}"))
    return rows
