"""The Verilator waiver file, with which ``-Wall`` finds nothing in a generated core."""

from ...golden.fixed.plan import CorePlan
from .comments import header

_WAIVERS = (
    ("All the modules are in one file.", "DECLFILENAME", "*"),
    (
        "A register's declaration gives its value at power-up.",
        "PROCASSINIT",
        "Procedural assignment to declaration with initial value: *",
    ),
    (
        "Rounding drops low bits, and bounds on the signals let carries and padding be dropped.",
        "UNUSEDSIGNAL",
        "Bits of signal are not used: *",
    ),
    (
        "A numbered wire takes the top bits of a sum that is wider than its result.",
        "UNUSEDSIGNAL",
        "Signal is not used: '_*_'*",
    ),
    (
        "A fixed order can make constant the one flag that is combined with a frame's first beat.",
        "UNUSEDSIGNAL",
        "Signal is not used: 'queue_first'*",
    ),
    (
        "The chirp of a matched filter has constant coefficients, which replace this wire.",
        "UNUSEDSIGNAL",
        "Signal is not used: 'engine_registers'*",
    ),
)


def verilator_waivers(plan: CorePlan, name: str, primitives: str | None) -> str:
    """Return ``NAME.vlt``. Its waivers hold in ``NAME.v`` alone, whatever folder that is in."""
    lines = ["`verilator_config"]
    for reason, rule, message in _WAIVERS:
        lines += ["", f"// {reason}"]
        lines += [
            f'lint_off -rule {rule} -file "{folder}{name}.v" -match "{message}"'
            for folder in ("", "*/")
        ]
    usage = f"// Give it before the core: verilator --lint-only -Wall {name}.vlt {name}.v\n"
    return f"{header(plan, name, primitives)}{usage}\n" + "\n".join(lines) + "\n"
