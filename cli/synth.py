"""``frftgen synth``: the area and the clock of a core on an FPGA."""

from argparse import ArgumentParser, Namespace
from dataclasses import asdict

from ..boards.devices import DEVICES
from ..boards.synth import synthesize
from ..golden import FrftgenError
from ..golden.fixed.cores.registry import plan_arguments
from .options import add_core_options, plan_from
from .output import note, print_json, print_table
from .tool_options import add_tool_options, report_rows, steps, tool_keywords


def configure(parser: ArgumentParser) -> None:
    add_core_options(parser)
    parser.add_argument(
        "--device", required=True, choices=DEVICES, metavar="DEVICE", help=", ".join(DEVICES)
    )
    parser.add_argument(
        "--no-route", action="store_true", help="count resources only, which is much quicker"
    )
    add_tool_options(parser)


def execute(args: Namespace) -> None:
    plan = plan_from(args)
    with steps() as progress:
        report = synthesize(
            plan,
            device=args.device,
            route=not args.no_route,
            progress=progress,
            **tool_keywords(args),
        )
    if args.json:
        print_json({"core": plan.core, "parameters": plan.parameters, **asdict(report)})
        if report.problem:
            note(report.problem)
        return
    print_table([("core", " ".join(plan_arguments(plan))), *report_rows(report)])
    if report.problem:
        raise FrftgenError(report.problem)
