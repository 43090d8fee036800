"""The top module's ports, as Verilog and as a VHDL component."""

import re

from amaranth.lib.wiring import In

from ...golden.fixed.plan import CorePlan
from ..stream.axi import axi_ports, axi_streams
from .comments import header

# IEEE 1076-2019, and the names that the package itself needs.
_VHDL_KEYWORDS = """
abs access after alias all and architecture array assert assume assume_guarantee attribute begin
block body buffer bus case component configuration constant context cover default disconnect downto
else elsif end entity exit fairness file for force function generate generic group guarded if impure
in inertial inherit inout is label library linkage literal loop map mod nand new next nor not null
of on open or others out package parameter port postponed private procedure process property
protected pure range record register reject release rem report restrict restrict_guarantee return
rol ror select sequence severity shared signal sla sll sra srl strong subtype then to transport type
unaffected units until use variable view vmode vpkg vprop vunit wait when while with xnor xor

std_logic std_logic_vector
"""


def _is_vector(port: str, bits: int) -> bool:
    """A port that carries fields is a vector even at one bit, so that options keep its type."""
    return bits > 1 or port.endswith(("tdata", "tuser", "tid"))


def verilog_opening(plan: CorePlan, name: str) -> str:
    """The top module's first lines. Users read them, so they go stream by stream."""
    declarations = []
    for port, member in axi_ports(plan).items():
        direction = "input " if member.flow == In else "output"
        vector = f"[{member.shape - 1}:0] " if _is_vector(port, member.shape) else ""
        marks = "".join(f'  (* {key} = "{text}" *)\n' for key, text in _vivado(plan, port).items())
        declarations.append(f"{marks}  {direction} wire {vector}{port}")
    return f"module {name} (\n" + ",\n".join(declarations) + "\n);\n"


def _vivado(plan: CorePlan, port: str) -> dict[str, str]:
    """The attributes with which Vivado's IP integrator groups ports into interfaces (UG994)."""
    interface, _, signal = port.rpartition("_")
    parameters = None
    if port == "aclk":
        info = "signal:clock:1.0 aclk CLK"
        interfaces = [*axi_streams(plan), *["s_axil"] * bool(plan.bus)]
        parameters = f"ASSOCIATED_BUSIF {':'.join(interfaces)}, ASSOCIATED_RESET aresetn"
    elif port == "aresetn":
        info, parameters = "signal:reset:1.0 aresetn RST", "POLARITY ACTIVE_LOW"
    elif interface == "s_axil":
        info = f"interface:aximm:1.0 s_axil {signal.upper()}"
        parameters = "PROTOCOL AXI4LITE" if signal == "awaddr" else None
    else:
        info = f"interface:axis:1.0 {interface} {signal.upper()}"
    attributes = {"X_INTERFACE_INFO": f"xilinx.com:{info}"}
    return attributes | ({"X_INTERFACE_PARAMETER": parameters} if parameters else {})


def vhdl_package(plan: CorePlan, name: str, primitives: str | None) -> str:
    """Return ``NAME_pkg.vhd``, a package that declares the core as a component."""
    ports = axi_ports(plan)
    column, lines = max(map(len, ports)), []
    for port, member in ports.items():
        vector = f"_vector({member.shape - 1} downto 0)" if _is_vector(port, member.shape) else ""
        direction = "in " if member.flow == In else "out"
        lines.append(f"      {port:<{column}} : {direction} std_logic{vector}")
    declarations = ";\n".join(lines)
    return f"""\
{header(plan, name, primitives, "--")}\
-- The component is the top module of {name}.v, whose header gives the bits of each port.

library ieee;
use ieee.std_logic_1164.all;

package {_vhdl_name(f"{name}_pkg")} is
  component {_vhdl_name(name)} is
    port (
{declarations}
    );
  end component;
end package;
"""


def _vhdl_name(name: str) -> str:
    """``name``, as an extended identifier if Verilog allows it and VHDL does not."""
    basic = re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9])*", name)
    return name if basic and name.lower() not in _VHDL_KEYWORDS.split() else f"\\{name}\\"
