"""``frftgen demo``."""

import argparse

from ..host import demo
from ..host._run import run
from .options import add_backend_option, add_json_option
from .run import report


def configure(parser: argparse.ArgumentParser) -> None:
    add_backend_option(parser, default="verilator")
    parser.add_argument(
        "--plot", default="demo.png", metavar="PNG", help="where to save it (default %(default)s)"
    )
    add_json_option(parser)


def execute(args: argparse.Namespace) -> int:
    if not args.json:
        print(
            f"{len(demo.CHIRPS)} chirps in noise overlap in the plain spectrum. "
            f"Order {demo.ORDER} focuses each into a peak.",
            flush=True,
        )
    result = run("frft", demo.demo_signal(), on=args.on, n=demo.N, order=demo.ORDER, plot=args.plot)
    return report(result, "frft", args.on, [demo.ORDER], {"plot": args.plot}, as_json=args.json)
