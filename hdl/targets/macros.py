"""The macro with which a user turns off a file's vendor primitives."""

PORTABLE = "FRFTGEN_PORTABLE"
_PRIMITIVES = "FRFTGEN_PRIMITIVES"

_SELECTION = f"""
// Yosys gets the primitives, unless it reads this file with -formal or with {PORTABLE}
// defined. Every other tool gets plain Verilog.
`ifdef {PORTABLE}
`elsif FORMAL
`elsif YOSYS
`define {_PRIMITIVES}
`endif
"""


def selectable(modules: str) -> str:
    """``modules``, with their ``ifdef YOSYS`` branches under the user's control."""
    if not modules:
        return ""
    chosen = modules.replace("`ifdef YOSYS\n", f"`ifdef {_PRIMITIVES}\n")
    return f"{_SELECTION}{chosen}\n`ifdef {_PRIMITIVES}\n`undef {_PRIMITIVES}\n`endif\n"
