"""``frftgen scan``: what a recording holds, and the frame and order that suit it."""

import argparse
import json
import shlex
import sys
from contextlib import ExitStack
from dataclasses import asdict

from ..golden.fixed.options import flag
from ..host.scan import Focus, Train
from ..host.scan.digits import quantity
from ..host.scan.survey import Scan
from .file_options import add_file_options, open_file
from .options import add_json_option
from .output import note

_MOST_LINES = 20
_TITLES = ("count", "period", "first at", "duration", "from", "to", "rate", "SNR", "")


def configure(parser: argparse.ArgumentParser) -> None:
    add_file_options(parser)
    parser.add_argument(
        "-o",
        "--output",
        metavar="OUT",
        help="every chirp, as .csv, .npy or .mat, or as SigMF annotations in a .sigmf-meta",
    )
    parser.add_argument("--plot", metavar="PNG", help="draw the chirps on a spectrogram")
    add_json_option(parser)


def execute(args: argparse.Namespace) -> None:
    with ExitStack() as stack:
        recording = stack.enter_context(open_file(args))
        scan = Scan(recording, stack, output=args.output, plot=args.plot)
        if scan.sample_rate is None:
            scan.notes.append(
                "no sample rate is known, so times are in samples and frequencies in cycles a "
                "sample: give --sample-rate"
            )
        for text in scan.notes:
            note(text)
        command = _command(args, scan.focus) if scan.focus else None
        (_print_json if args.json else _print_summary)(scan, command)


def _command(args: argparse.Namespace, focus: Focus) -> str:
    """The ``run`` command that focuses the strongest chirp, reading the file as the scan did."""
    reading = argparse.ArgumentParser()
    add_file_options(reading)
    words = ["frftgen", "run", "frft", "./" * args.file.startswith("-") + args.file]
    for name, default in vars(reading.parse_args(["FILE"])).items():
        if name != "file" and (value := getattr(args, name)) != default:
            text = f"{value:.12g}" if isinstance(value, float) else str(value)
            words += [flag(name)] if value is True else [flag(name), text]
    if focus.channel is not None:
        words += ["--channel", str(focus.channel)]
    words += ["--n", str(focus.n), "--offset", str(focus.offset), "--frames", "1"]
    return shlex.join([*words, f"--order={focus.order}", "--on", "verilator"])


def _print_json(scan: Scan, command: str | None) -> None:
    """The chirps go out one at a time, since a long recording has millions."""
    head = {
        "samples": scan.length,
        "sample_rate_hz": scan.sample_rate,
        "notes": scan.notes,
        "focus": scan.focus and asdict(scan.focus),
        "command": command,
        "trains": [asdict(train) for train in scan.trains],
    }
    sys.stdout.write(json.dumps({**head, "chirps": []}).removesuffix("]}"))
    for k, chirp in enumerate(scan.chirps()):
        sys.stdout.write(", " * bool(k) + json.dumps(vars(chirp)))
    print("]}")


def _print_summary(scan: Scan, command: str | None) -> None:
    timed = scan.sample_rate is not None
    if scan.trains:
        rows = [_TITLES, *(_cells(train, timed) for train in scan.trains[:_MOST_LINES])]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        for row in rows:
            print("  ".join(map(str.rjust, row, widths)).rstrip())
    extent = f"{scan.length} samples"
    if scan.sample_rate is not None:
        seconds = scan.length / scan.sample_rate
        extent = quantity(seconds, seconds / 100, "s")
    summary = f"{scan.count or 'No'} chirp{'s' * (scan.count != 1)} in {extent}."
    if unlisted := sum(train.count for train in scan.trains[_MOST_LINES:]):
        summary += f" The weakest {unlisted} are not shown: -o and --json give every chirp."
    print(summary)
    if scan.focus is not None:
        print(
            f"\nThe strongest suits --n {scan.focus.n} and order {scan.focus.order}. "
            f"This focuses it on the Verilog, at position {scan.focus.position}:\n\n    {command}"
        )


def _cells(train: Train, timed: bool) -> tuple[str, ...]:
    chirp = train.typical
    s, hz, hz_per_s = ("s", "Hz", "Hz/s") if timed else ("", "", "")
    period = "-"
    if train.period_s is not None:
        is_known = train.regular or train.count == 2
        error = chirp.time_error_s if is_known else max(train.period_s / 10, chirp.time_error_s)
        period = "~" * (not is_known) + quantity(train.period_s, error, s)
    return (
        str(train.count),
        period,
        quantity(train.start_s, chirp.time_error_s, s),
        quantity(chirp.duration_s, chirp.time_error_s, s),
        quantity(chirp.start_hz, chirp.frequency_error_hz, hz),
        quantity(chirp.end_hz, chirp.frequency_error_hz, hz),
        quantity(chirp.rate_hz_per_s, chirp.rate_error_hz_per_s, hz_per_s),
        f"{round(train.snr_db)} dB",
        "curved" * chirp.curved,
    )
