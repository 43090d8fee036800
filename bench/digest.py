"""The hashes that tie a measured figure to the Verilog and the netlist that it was measured on."""

import hashlib
import json
import re


def verilog_digest(verilog: str) -> str:
    """Comments and Vivado's port attributes do not count, so rewording makes no figure stale."""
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
