"""Naming the ends of nextpnr's critical path after the signals of the design."""

import re
from collections import defaultdict
from typing import Any

from .report import CriticalPath

_YOSYS_ADDITIONS = re.compile(r"^\$flatten|\\|\.\$auto.*|(\.\d+)+$")
"""What Yosys adds to a memory's path: each block's numbers, and a name if it was a ``case``."""


def critical_path(
    steps: list[dict[str, Any]], module: dict[str, Any], packed_suffix: str
) -> CriticalPath:
    """Describe one entry of ``critical_paths`` in nextpnr's report.

    Args:
        steps: The entry's ``path``.
        module: The top module of Yosys's netlist, which still has the design's names.
        packed_suffix: As in the family's ``Nextpnr``.
    """
    names = _SignalNames(module, packed_suffix)
    routing = sum(step["delay"] for step in steps if step["type"] == "routing")
    logic = sum(step["delay"] for step in steps) - routing
    return CriticalPath(
        start=names.of_cell(steps[0]["to"]["cell"]),
        end=names.of_cell(steps[-1]["to"]["cell"]),
        logic_ns=round(logic, 2),
        routing_ns=round(routing, 2),
    )


class _SignalNames:
    """Names a placed cell after the nearest signal that it drives and that the design has named."""

    def __init__(self, module: dict[str, Any], packed_suffix: str) -> None:
        self._packed_suffix = re.compile(f"({packed_suffix})$")
        self._cells = module["cells"]
        self._signals = defaultdict(list)
        for name, net in module["netnames"].items():
            if not re.search(r"(^|\.)(\$|_\d+_$)", name):
                for index, bit in enumerate(net["bits"]):
                    self._signals[bit].append(f"{name}[{index}]" if len(net["bits"]) > 1 else name)
        self._readers = defaultdict(list)
        for name in self._cells:
            for bit in self._bits(name, "input"):
                self._readers[bit].append(name)

    def _bits(self, name: str, direction: str) -> list[int]:
        cell = self._cells[name]
        ports = [port for port, way in cell.get("port_directions", {}).items() if way == direction]
        return [bit for port in ports for bit in cell["connections"][port] if isinstance(bit, int)]

    def of_cell(self, placed: str) -> str:
        cell = placed if placed in self._cells else self._packed_suffix.sub("", placed)
        if cell not in self._cells:
            return placed
        kind = self._cells[cell]["type"]
        note = "" if re.search("FF|LUT|CARRY", kind) else f" ({kind})"
        if "RAM" in kind or "DP" in kind:
            return _YOSYS_ADDITIONS.sub("", cell) + note
        queue, seen = [cell], {cell}
        for name in queue:
            bits = self._bits(name, "output")
            if aliases := [alias for bit in bits for alias in self._signals[bit]]:
                return min(aliases, key=_rank) + note
            fresh = sorted({reader for bit in bits for reader in self._readers[bit]} - seen)
            seen.update(fresh)
            queue += fresh
        return placed


def _rank(alias: str) -> tuple[bool, int, int]:
    """Prefer a name that is not a port's, then the one deepest in the hierarchy."""
    port = re.match(r"(\w+_)?[ioq](_|\[|$)", alias.rpartition(".")[2]) is not None
    return port, -alias.count("."), len(alias)
