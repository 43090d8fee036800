"""The hashes that tie a measured figure to the Verilog and the netlist that it was measured on."""

import hashlib
import json
import re

from frftgen.hdl.targets.macros import PORTABLE


def verilog_digest(verilog: str) -> str:
    """Comments, Vivado's attributes and the macro for other flows do not count."""
    verilog = re.sub(rf"\n(//.*\n)*`ifdef {PORTABLE}\n(.*\n)*?`endif\n", "", verilog, count=1)
    verilog = re.sub(r"\n`ifdef \w+\n`undef \w+\n`endif\n", "", verilog)
    verilog = re.sub(r"`ifdef \w+", "`ifdef YOSYS", verilog)
    code = re.sub(r"^ *(//|\(\* X_INTERFACE_).*\n", "", verilog, flags=re.MULTILINE)
    return _digest(code)


def netlist_digest(netlist: str) -> str:
    """Of Yosys's JSON: the top module's ports, and its cells in order with their connections.

    Names do not count, since Yosys numbers them from a counter that any edit of the source moves.
    """
    modules = json.loads(netlist)["modules"].values()
    (top,) = (module for module in modules if "top" in module["attributes"])
    cells = [(c["type"], c["parameters"], c["connections"]) for c in top["cells"].values()]
    return _digest(json.dumps([top["ports"], cells]))


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:12]
