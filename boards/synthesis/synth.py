"""``synthesize``: the area and the clock of a core by itself, with a register on each port."""

import re
from dataclasses import replace
from pathlib import Path

from ...golden.fixed.plan import CorePlan, check_plan
from ...hdl.verilog.emit import core_verilog
from ..devices.catalog import find_device
from ..devices.family import Device
from ..devices.resources import RESOURCE_NAMES, Usage
from ..estimates.advice import advice
from ..estimates.estimator import Estimator
from .nextpnr import RoutingMethod, nextpnr_files, place_and_route
from .report import SynthesisReport
from .work_folder import work_folder
from .yosys import map_cells
from .yowasp import Progress, quiet

MODULE = "core"
_PORT = re.compile(r"^\s*(input|output)\s+(?:(?:wire|reg)\s+)?(?:\[(\d+):0\]\s+)?(\w+)", re.M)
# nextpnr weighs each path against the slowest, so a core that passes this is still improved.
_TARGET_MHZ = 200


def synthesize(
    plan: CorePlan,
    *,
    device: str,
    speed_grade: int | None = None,
    primitives: str | None = None,
    route: bool = True,
    placer: str = "heap",
    router: str = "router1",
    seed: int = 1,
    keep: str | Path | None = None,
    progress: Progress = quiet,
) -> SynthesisReport:
    """Synthesise the Verilog of a core with Yosys, then pack, place and route it with nextpnr.

    Every port of the core gets a register, which the counts include. A core that is too large
    for the device is no error: see ``fits`` and ``problem`` in the report. AMD's parts get
    Yosys's counts and no clock.

    Args:
        plan: The core.
        device: A name that ``frftgen synth --help`` lists, such as ``"ecp5-25f"``.
        speed_grade: On an ECP5, 6, 7 or 8. The default is 6, the slowest.
        primitives: As for :func:`frftgen.hdl.generate`. It must be the device's family.
        route: If false, stop after packing: the same counts much sooner, and no clock.
        placer: nextpnr's ``heap`` or ``static``. The second can give an ECP5 core a higher clock.
        router: nextpnr's ``router1``, or ``router2`` for a design on which that stalls.
        seed: The placer's seed.
        keep: A folder in which to leave the sources, the netlist, the logs and nextpnr's report.
            A later call with the same core and folder takes that netlist, and skips Yosys. Only
            files that frftgen wrote are replaced: any other of the same name is an error.
        progress: Called with a few words as each step begins.
    """
    check_plan(plan)
    part = find_device(device, speed_grade)
    primitives = part.checked_primitives(primitives)
    method = RoutingMethod(placer, router, seed)
    progress("generating")
    source = core_verilog(plan, MODULE, primitives)
    report = measure(source, part, route=route, method=method, keep=keep, progress=progress)
    return with_advice(replace(report, primitives=primitives), plan, part, progress)


def with_advice(
    report: SynthesisReport, plan: CorePlan, device: Device, progress: Progress
) -> SynthesisReport:
    """``report``, whose ``problem``, if it has one, also says what would make ``plan`` fit."""
    if report.fits:
        return report
    progress("looking for what would fit")
    measured = Usage(**{name: getattr(report, name) for name in RESOURCE_NAMES})
    words = advice(Estimator(plan, report.primitives), device, measured)
    return replace(report, problem=f"{report.problem}{words}")


def measure(
    source: str,
    device: Device,
    *,
    method: RoutingMethod,
    route: bool = True,
    keep: str | Path | None = None,
    progress: Progress = quiet,
) -> SynthesisReport:
    """``synthesize`` for any Verilog whose top module is ``MODULE``."""
    sources = {"core.v": source, "harness.v": _harness(source)}
    with work_folder(keep, [*sources, *nextpnr_files(device, route=route)]) as folder:
        for name, text in sources.items():
            (folder / name).write_text(text, encoding="utf-8")
        map_cells(folder, list(sources), "harness", device, progress)
        options = ["--freq", str(_TARGET_MHZ)]
        return place_and_route(
            folder, device, options, route=route, method=method, progress=progress
        )


def _harness(source: str) -> str:
    """A top level of three pins and no logic that puts a register on each port of ``source``.

    The inputs form a shift register. Its enable tells its stages apart from the core's own input
    registers, which Yosys would otherwise merge with them. The outputs are kept by attribute.
    """
    top = re.split(rf"\bmodule {MODULE}\s*\(", source)[1].partition("endmodule")[0]
    lines, connections, previous = [], [], "serial"
    for direction, high, name in _PORT.findall(top):
        high = high or "0"
        if name in ("clk", "aclk"):
            connections.append(f".{name}(clk)")
        elif direction == "input":
            lines.append(f"reg [{high}:0] {name}_port;")
            shifted = f"{{{name}_port, {previous}}}"
            lines.append(f"always @(posedge clk) if (shift) {name}_port <= {shifted};")
            connections.append(f".{name}({name}_port)")
            previous = f"{name}_port[{high}]"
        else:
            lines.append(f"wire [{high}:0] {name}_port_d;")
            lines.append(f"(* keep *) reg [{high}:0] {name}_port;")
            lines.append(f"always @(posedge clk) {name}_port <= {name}_port_d;")
            connections.append(f".{name}({name}_port_d)")
    lines.append(f"{MODULE} core({', '.join(connections)});")
    body = "".join(f"  {line}\n" for line in lines)
    return f"module harness(input clk, input shift, input serial);\n{body}endmodule\n"
