"""Building designs with Icarus Verilog."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from .cache import cached
from .tools import find_program, program_version, run_programs

_ADVICE = "install Icarus Verilog (the package iverilog), or use --on verilator"


def vvp() -> str:
    """The program that runs what ``icarus`` builds."""
    return find_program("vvp", _ADVICE)


def icarus(sources: Mapping[str, str], top: str, *, flags: Sequence[str] = ("-g2012",)) -> Path:
    """Return the cached ``sim.vvp`` of a design, given the text of each of its files by name."""
    iverilog = find_program("iverilog", _ADVICE)

    def build(folder: Path) -> None:
        for name, text in {**sources, "options.txt": "+timescale+1ns/1ps\n"}.items():
            (folder / name).write_text(text)
        command = [iverilog, *flags, "-f", "options.txt", "-s", top, "-o", "sim.vvp", *sources]
        run_programs([command], folder)
        for name in sources:
            (folder / name).unlink()

    key = (iverilog, program_version(iverilog, "-V"), top, flags, *sources, *sources.values())
    return cached("icarus", key, build) / "sim.vvp"
