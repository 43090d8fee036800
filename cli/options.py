"""Options that several verbs share. One that was not given is None, so its default stands once."""

import argparse
import math
from collections.abc import Callable, Collection
from functools import partial
from typing import Any

import numpy as np

from ..golden.fixed.cores.registry import CORES, flag, make_plan, with_defaults
from ..golden.fixed.framed import MAX_OUTPUT_WIDTH, MAX_TAG_WIDTH, MIN_OUTPUT_WIDTH
from ..golden.fixed.plan import MAX_N, MAX_WIDTH, MIN_BEATS, MIN_N, MIN_WIDTH, CorePlan
from ..golden.frames import Real

MAX_RANGE = 1_000_000


def number(text: str) -> float:
    """A finite real number."""
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise argparse.ArgumentTypeError(f"{text!r} is not a finite number, such as -0.75")
    return value


def whole_number(text: str) -> int:
    try:
        return int(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number, such as 16") from None


def number_list(text: str) -> Real:
    """``A``, ``A,B,C`` or ``LOW:HIGH:COUNT``, which has both ends."""
    try:
        if ":" not in text:
            return np.array([number(item) for item in text.split(",")])
        low, high, count = text.split(":")
        if 1 <= int(count) <= MAX_RANGE and math.isfinite(number(high) - number(low)):
            return np.linspace(number(low), number(high), int(count))
    except (ValueError, argparse.ArgumentTypeError):
        pass
    raise argparse.ArgumentTypeError(
        f"{text!r} is not a finite number, a list A,B,C, or LOW:HIGH:COUNT with a COUNT from 1 to "
        f"{MAX_RANGE}"
    )


_SIZE_OPTIONS: dict[str, dict[str, Any]] = {
    "n": {
        "type": whole_number,
        "help": f"samples in a frame: a power of two from {MIN_N} to {MAX_N} (default 256)",
    },
    "width": {
        "type": whole_number,
        "metavar": "BITS",
        "help": f"input bits of each of I and Q, {MIN_WIDTH} to {MAX_WIDTH} (default 16)",
    },
}
_CORE_OPTIONS: dict[str, dict[str, Any]] = {
    "mode": {"choices": ("exact", "unitary", "affine"), "help": "the transform (default exact)"},
    "fixed_order": {
        "type": number,
        "metavar": "A",
        "help": "build for this one order, with its chirps in ROM",
    },
    "engine": {"choices": ("pipelined", "iterative"), "help": "its FFT (default pipelined)"},
    "chirp": {
        "choices": ("phase", "recursive", "rom"),
        "help": "its chirp source (default phase; rom needs --fixed-order)",
    },
    "inverse": {"action": "store_true", "help": "the inverse transform"},
    "bit_reversed": {"action": "store_true", "help": "leave the output in bit-reversed order"},
    "bit_reversed_input": {"action": "store_true", "help": "take the input in bit-reversed order"},
    "no_centering": {
        "action": "store_true",
        "help": "index 0 is time 0 and frequency 0, as in numpy.fft",
    },
    "samples_per_clock": {
        "type": whole_number,
        "metavar": "P",
        "help": f"samples in a beat: 1 (default), 2, 4 or 8, with N/P at least {MIN_BEATS}",
    },
    "output_width": {
        "type": whole_number,
        "metavar": "BITS",
        "help": f"bits in each part of a result, {MIN_OUTPUT_WIDTH} to {MAX_OUTPUT_WIDTH} "
        "(default: all of them)",
    },
    "output_shift": {
        "type": whole_number,
        "metavar": "S",
        "help": "low bits rounded away (default: as many as make every result fit; with fewer, "
        "results saturate)",
    },
    "tag_width": {
        "type": whole_number,
        "metavar": "BITS",
        "help": f"add s_axis_tid and m_axis_tid, a tag of 1 to {MAX_TAG_WIDTH} bits for each frame",
    },
}


def add_options(
    parser: argparse.ArgumentParser,
    title: str,
    options: dict[str, Any],
    takes: Callable[[str], Collection[str]] | None = None,
) -> None:
    """Add a group of options.

    Args:
        takes: Gives the names of the options that a core has. Help then says which cores have each
            option or, once a core is named, leaves out the options that it lacks.
    """
    group = parser.add_argument_group(title)
    for name, keywords in options.items():
        action = group.add_argument(flag(name), default=None, **keywords)
        if takes is not None:
            cores = [core for core in CORES if name in takes(core)]
            _core_argument(parser).options.append((action, cores, keywords["help"]))
            if 0 < len(cores) < len(CORES):
                action.help = f"{', '.join(cores)}: {action.help}"


class _CoreArgument(argparse.Action):
    """The positional CORE. It narrows the help that a later ``--help`` prints to that core."""

    def __init__(self, **keywords: Any) -> None:
        super().__init__(**keywords)
        self.options: list[tuple[argparse.Action, list[str], str]] = []
        """Each option that depends on the core, the cores that have it, and its help."""

    def __call__(self, parser: Any, args: argparse.Namespace, core: Any, _: Any = None) -> None:
        args.core, self.help = core, core
        default_n = with_defaults(core, {})["n"]
        for action, cores, text in self.options:
            action.help = text if core in cores else argparse.SUPPRESS
            if action.dest == "n":
                action.help = text.replace("default 256", f"default {default_n}")
            if action.dest == "mode" and core != "search":
                action.metavar = "{exact,unitary}"


def _core_argument(parser: argparse.ArgumentParser) -> _CoreArgument:
    return parser.get_default("core_argument")


def given(args: argparse.Namespace, names: Any) -> dict[str, Any]:
    """Those of ``names`` that the user gave, with their values."""
    return {name: value for name in names if (value := getattr(args, name, None)) is not None}


def add_size_options(parser: argparse.ArgumentParser) -> None:
    add_options(parser, "size", _SIZE_OPTIONS)


def add_core_options(parser: argparse.ArgumentParser) -> None:
    """Add the positional CORE, and every option that is fixed when a core is generated."""
    help = f"{', '.join(CORES)}; with --help after it, only that core's options are shown"
    core = parser.add_argument(
        "core", action=_CoreArgument, choices=CORES, metavar="CORE", help=help
    )
    parser.set_defaults(core_argument=core)
    options = _SIZE_OPTIONS | _CORE_OPTIONS
    add_options(
        parser, "core options, fixed at generation", options, partial(with_defaults, options={})
    )


def core_options(args: argparse.Namespace) -> dict[str, Any]:
    return given(args, _SIZE_OPTIONS | _CORE_OPTIONS)


def plan_from(args: argparse.Namespace) -> CorePlan:
    return make_plan(args.core, **core_options(args))


def add_frame_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--offset", type=whole_number, default=0, metavar="SAMPLES", help="skip this many samples"
    )
    parser.add_argument(
        "--frames", type=whole_number, metavar="COUNT", help="stop after this many frames"
    )


def add_backend_option(parser: argparse.ArgumentParser, *, default: str = "model") -> None:
    parser.add_argument(
        "--on",
        default=default,
        metavar="WHERE",
        help="golden (floating point), model (bit-exact), verilator, icarus or serial:PORT "
        "(default %(default)s)",
    )


def add_primitives_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--primitives",
        metavar="FAMILY",
        help="ecp5: use the registers inside its multipliers and block RAMs, for a higher clock; "
        "none: portable Verilog (default: none, but ecp5 when building for an ECP5 board)",
    )


def add_json_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object, and no more")
