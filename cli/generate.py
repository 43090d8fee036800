"""``frftgen generate``."""

import argparse

from .options import add_core_options, add_json_option, add_primitives_option, plan_from
from .output import print_json


def configure(parser: argparse.ArgumentParser) -> None:
    add_core_options(parser)
    parser.add_argument("-o", "--output", required=True, metavar="DIR", help="the folder to write")
    parser.add_argument("--name", metavar="MODULE", help="the top module (default: CORE)")
    add_primitives_option(parser)
    add_json_option(parser)


def execute(args: argparse.Namespace) -> None:
    from ..hdl.verilog.files import generate

    paths = generate(plan_from(args), args.output, name=args.name, primitives=args.primitives)
    if args.json:
        print_json({"files": paths})
    else:
        print(*paths, sep="\n")
