"""Options that several verbs share. One that was not given is None, so its default stands once."""

import argparse
import math
from typing import Any

import numpy as np

from ..golden.fixed.cores.registry import CORES, flag, make_plan
from ..golden.fixed.plan import MAX_N, MAX_WIDTH, MIN_N, MIN_WIDTH, CorePlan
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
    "mode": {"choices": ("exact", "unitary", "affine"), "help": "frft, search (default exact)"},
    "fixed_order": {
        "type": number,
        "metavar": "A",
        "help": "frft, point: build for this one order, with its chirps in ROM",
    },
    "engine": {"choices": ("pipelined", "iterative"), "help": "zoom: its FFT (default pipelined)"},
    "chirp": {
        "choices": ("phase", "recursive", "rom"),
        "help": "point: its chirp source (default phase; rom needs --fixed-order)",
    },
    "inverse": {"action": "store_true", "help": "fft: the inverse transform"},
    "bit_reversed": {"action": "store_true", "help": "fft: leave the output in bit-reversed order"},
    "bit_reversed_input": {"action": "store_true", "help": "take the input in bit-reversed order"},
    "no_centering": {"action": "store_true", "help": "index 0 is time 0 and frequency 0"},
    "samples_per_clock": {"type": whole_number, "metavar": "P", "help": "1, 2, 4 or 8 (default 1)"},
    "output_width": {
        "type": whole_number,
        "metavar": "BITS",
        "help": "bits in each part of a result",
    },
    "output_shift": {"type": whole_number, "metavar": "S", "help": "low bits rounded away"},
    "tag_width": {"type": whole_number, "metavar": "BITS", "help": "add s_axis_tid and m_axis_tid"},
}


def add_options(parser: argparse.ArgumentParser, title: str, options: dict[str, Any]) -> None:
    group = parser.add_argument_group(title)
    for name, keywords in options.items():
        group.add_argument(flag(name), default=None, **keywords)


def given(args: argparse.Namespace, names: Any) -> dict[str, Any]:
    """Those of ``names`` that the user gave, with their values."""
    return {name: value for name in names if (value := getattr(args, name, None)) is not None}


def add_size_options(parser: argparse.ArgumentParser) -> None:
    add_options(parser, "size", _SIZE_OPTIONS)


def add_core_options(parser: argparse.ArgumentParser) -> None:
    """Add the positional CORE, and every option that is fixed when a core is generated."""
    parser.add_argument("core", choices=CORES, metavar="CORE", help=", ".join(CORES))
    add_options(parser, "core options, fixed at generation", _SIZE_OPTIONS | _CORE_OPTIONS)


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
        help="ecp5: use the registers inside its multipliers and block RAMs, for a higher clock",
    )


def add_json_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object, and no more")
