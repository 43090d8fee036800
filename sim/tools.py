"""Finding and running the programs that simulation needs."""

import os
import shutil
import signal
import subprocess
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path

from ..golden.errors import FrftgenError

SIMULATORS = ("verilator", "icarus")


def check_simulator(simulator: str) -> None:
    if simulator not in SIMULATORS:
        raise FrftgenError(f"the simulator must be verilator or icarus, not {simulator!r}")
    check_posix("use --on model")


def check_posix(otherwise: str) -> None:
    """The runners use process groups, and compile as on Unix."""
    if sys.platform == "win32":
        raise FrftgenError(f"simulation needs Linux or macOS: run frftgen in WSL, or {otherwise}")


def find_program(name: str, advice: str) -> str:
    path = shutil.which(name)
    if path is None:
        raise FrftgenError(f"{name} is not on PATH: {advice}")
    return str(Path(path).absolute())


@cache
def program_version(program: str, flag: str) -> str:
    """The first line of what ``program`` says about itself, for a cache key."""
    return run_programs([[program, flag]], Path(program).parent).partition("\n")[0]


def run_programs(
    commands: Sequence[Sequence[str | Path]], folder: Path, env: Mapping[str, str] | None = None
) -> str:
    """Run ``commands`` side by side in ``folder``, and return what they print.

    Each has its own process group, so that an interrupt also ends the programs that it started.
    """
    processes = []
    try:
        for command in commands:
            processes.append(
                subprocess.Popen(
                    command,
                    cwd=folder,
                    env={**os.environ, **(env or {})},
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.STDOUT,
                    errors="replace",
                    process_group=0,
                )
            )
        printed = ""
        for command, process in zip(commands, processes, strict=True):
            output = process.communicate()[0]
            if process.returncode:
                lines = output.strip().splitlines() or [f"exit status {process.returncode}"]
                cause = next((line for line in lines if "error" in line.lower()), lines[-1])
                error = FrftgenError(f"{Path(command[0]).name} failed: {cause}")
                error.add_note(output[-4000:])
                raise error
            printed += output
        return printed
    finally:
        for process in processes:
            if process.poll() is None:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGTERM)
                process.communicate()
