"""Edits to Amaranth's RTLIL that make the Verilog from it smaller and free of lint.

None of them changes what a design computes.
"""

import re

_MODULE = re.compile(r"^((?:attribute .*\n)*)module (\S+)\n((?:(?!end$).*\n)*)end$", re.MULTILINE)
_CELL = re.compile(r"^((?: +attribute .*\n)*) +cell (\S+) (\S+)\n((?: +[pc].*\n)*) +end\n", re.M)
_BOOKKEEPING = re.compile(
    r"^ *attribute \\(generator|top|src|enum_\S+|amaranth\.\S+) .*\n", re.MULTILINE
)
_TOP_BIT = re.compile(r"\{? *(?:\d+'(?P<constant>[01x])|(?P<wire>\S+)(?: \[(?P<bit>\d+)[]:])?)")

# Amaranth trims operands and leaves Verilog to extend them, which linters report. Each of these
# cells gets the listed ports at one width. Multipliers stay trimmed, for DSP inference.
_EQUAL_PORTS = {
    **dict.fromkeys(("$add", "$sub", "$divfloor", "$modfloor"), "ABY"),
    **dict.fromkeys(("$eq", "$ne", "$lt", "$le", "$gt", "$ge"), "AB"),
    **dict.fromkeys(("$neg", "$shl", "$shr", "$sshr", "$shift"), "AY"),
}


def tidy(rtlil: str) -> str:
    """Return ``rtlil`` cleaned up, with one copy of each module that occurs several times."""
    rtlil = _BOOKKEEPING.sub("", re.sub(r"\n\s*\n", "\n", rtlil))
    # Cells carry their own signs, and `condense` relies on every wire being unsigned.
    rtlil = re.sub(r"^(  wire .*) signed ", r"\1 ", rtlil, flags=re.MULTILINE)
    first_name: dict[tuple[str, str], str] = {}
    same_as: dict[str, str] = {}
    # Amaranth writes a parent before its children, so in reverse each child is settled first.
    for attributes, name, body in reversed(_MODULE.findall(rtlil)):
        body = _edit_cells(body, same_as)
        same_as[name] = first_name.setdefault((attributes, body), name)
    return "".join(
        f"{attributes}module {name}\n{body}end\n"
        for (attributes, body), name in reversed(first_name.items())
    )


def _edit_cells(body: str, same_as: dict[str, str]) -> str:
    widths = {name: int(bits) for bits, name in re.findall(r"wire width (\d+).* (\S+)\n", body)}

    def edit(match: re.Match[str]) -> str:
        attributes, kind, name, text = match.groups()
        items = {key: value for key, value in re.findall(r"(\w[\w ]* \\\S+) (.*)", text)}
        wires = ""
        if kind == "$meminit_v2" and items["connect \\DATA"] == "{  }":
            return ""
        if kind in _EQUAL_PORTS:
            wires = _equalise(items, _EQUAL_PORTS[kind], widths, f"{name}$spare")
        lines = "".join(f"    {key} {value}\n" for key, value in items.items())
        return f"{wires}{attributes}  cell {same_as.get(kind, kind)} {name}\n{lines}  end\n"

    return _CELL.sub(edit, body)


def _equalise(items: dict[str, str], ports: str, widths: dict[str, int], spare: str) -> str:
    """Widen ``ports`` of a cell to the widest of them, and return any wire that this needs."""
    have = {port: int(items[f"parameter \\{port}_WIDTH"]) for port in ports}
    width = max(*have.values(), 1)
    wires = ""
    for port, bits in have.items():
        if bits == width:
            continue
        signal, extra = items[f"connect \\{port}"], width - bits
        if port == "Y":
            wires, extension = f"  wire width {extra} {spare}\n", spare
        elif bits and items[f"parameter \\{port}_SIGNED"] != "0":
            extension = " ".join([_top_bit(signal, widths)] * extra)
        else:
            extension = f"{extra}'{'0' * extra}"
        items[f"connect \\{port}"] = f"{{ {extension} {signal} }}"
        items[f"parameter \\{port}_WIDTH"] = str(width)
    return wires


def _top_bit(signal: str, widths: dict[str, int]) -> str:
    found = _TOP_BIT.match(signal)
    if found is None:
        raise ValueError(f"cannot read the RTLIL signal {signal!r}")
    if found["constant"]:
        return f"1'{found['constant']}"
    return f"{found['wire']} [{found['bit'] or widths[found['wire']] - 1}]"
