"""Regenerate the two tables of docs/boards.md: python -m bench.boards [--only TABLE] [ROW ...]"""

import argparse
import re
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from frftgen.boards._build import board_pll, build, link_plan, serial_verilog
from frftgen.boards.boards import BOARDS
from frftgen.boards.gateware.top import MODULE
from frftgen.boards.link import connect
from frftgen.golden.fixed.cores.registry import make_plan
from frftgen.golden.fixed.plan import CorePlan
from frftgen.golden.fixed.stream.packing import first_difference
from frftgen.host.cores import make_adapter
from frftgen.sim.uart import VirtualPort, compile_uart
from frftgen.support.atomic import write_files

PAGE = Path(__file__).parent.parent / "docs" / "boards.md"
FRAMES = 16
TURNAROUND_SECONDS = 1e-3


@dataclass(frozen=True)
class Row:
    board: str
    options: dict[str, Any]
    settings: dict[str, Any]
    work: str


ROWS = {
    "zoom": Row(
        "icebreaker",
        {"engine": "iterative", "n": 256, "width": 12},
        {"order": 0.6},
        "256 points",
    ),
    "point": Row("ulx3s-25f", {"n": 256}, {"order": 0.6, "at": np.arange(16.0)}, "16 points"),
    "frft": Row("ulx3s-85f", {"mode": "unitary", "n": 256}, {"order": 0.6}, "one order"),
    "search": Row(
        "ulx3s-85f",
        {"mode": "unitary", "n": 256},
        {"order": np.linspace(-1, 1, 256)},
        "256 orders",
    ),
}


def measure_build(plan: CorePlan, row: Row, keep: Path | None) -> list[str]:
    with TemporaryDirectory() as folder:
        bitstream = build(plan, board=row.board, folder=folder, keep=keep)
    report = bitstream.report
    counts = [
        f"{getattr(report, key):,} of {total:,}" for key, total in vars(report.capacity).items()
    ]
    versions = ", ".join(".".join(version.split(".")[:3]) for version in report.tools.values())
    return [f"{bitstream.clock_mhz:g}", f"{report.fmax_mhz:.1f}", *counts, versions]


def measure_link(plan: CorePlan, row: Row) -> list[str]:
    board = BOARDS[row.board]
    pll = board_pll(board)
    link, clock_hz = link_plan(board, pll), float(pll.output) * 1e6
    top = 1 << plan.width - 1
    samples = np.random.default_rng(0).integers(-top, top, (2, FRAMES, plan.n))
    adapter = make_adapter(plan.core, row.options, row.settings)
    traffic = adapter.traffic(plan, samples, adapter.rows)
    port = VirtualPort(
        compile_uart({"core.v": serial_verilog(plan, link)}, MODULE),
        bit=clock_hz / board.baud,
        idle=3 << link.tick_bits,
        turnaround=round(TURNAROUND_SECONDS * clock_hz),
    )
    with port, connect(port.name, timeout=600) as host:
        if difference := first_difference(plan.respond(traffic), host.respond(traffic)):
            raise SystemExit(f"{plan.core} is not bit-exact over the link: {difference}")
    rate = FRAMES * clock_hz / port.clocks
    return [row.work, f"{rate:.0f}", f"{rate * plan.n:,.0f}"]


def write_row(table: str, core: str, cells: list[str]) -> None:
    """Put one row in the table that follows the comment ``<!-- table -->``."""
    row = ROWS[core]
    command = " ".join([core, *(f"--{name} {value}" for name, value in row.options.items())])
    line = "| " + " | ".join([f"`{row.board}`", f"`{command}`", *cells]) + " |\n"
    print(line, end="", flush=True)
    pattern = rf"(<!-- {table} -->\n.*\n.*\n)((?:\|.*\n)*)"
    before, head, body, after = re.split(pattern, PAGE.read_text(encoding="utf-8"))
    lines = {old.split("`")[3].split()[0]: old for old in body.splitlines(True)} | {core: line}
    body = "".join(lines[name] for name in ROWS if name in lines)
    write_files(PAGE.parent, {PAGE.name: before + head + body + after})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"{', '.join(ROWS)} (default: all)")
    parser.add_argument("--only", choices=("builds", "link"), help="one of the tables")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="for each build's logs")
    args = parser.parse_args()
    if unknown := set(args.rows) - set(ROWS):
        parser.error(f"no row {unknown.pop()!r}: choose from {', '.join(ROWS)}")
    for core in args.rows or ROWS:
        row = ROWS[core]
        plan = make_plan(core, **row.options)
        if args.only != "link":
            write_row("builds", core, measure_build(plan, row, args.keep and args.keep / core))
        if args.only != "builds":
            write_row("link", core, measure_link(plan, row))


if __name__ == "__main__":
    main()
