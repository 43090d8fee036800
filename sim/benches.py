"""Running cocotb benches on either simulator. It needs the project's ``test`` extra."""

import os
import pickle
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from amaranth import Const, Value
from cocotb_tools import config
from cocotb_tools.runner import get_results, get_runner

from ..golden.fixed.arith.words import Ints
from ..golden.fixed.plan import CorePlan
from ..hdl.stream.flow import Block
from ..hdl.verilog.emit import to_verilog
from .cache import cached_verilog
from .icarus import icarus
from .tools import check_simulator
from .verilator import verilate

_JOB = "FRFTGEN_BENCH_JOB"


def _build(verilog: str, top: str, simulator: str) -> Path:
    if simulator == "icarus":
        return icarus({"design.v": verilog}, top)
    # With only the top module's signals visible, Verilator can still optimise the rest.
    visible = f'`verilator_config\npublic_flat_rw -module "{top}" -var "*"\n'
    main = (config.share_dir / "lib" / "verilator" / "verilator.cpp").read_text()
    libraries = [f"-L{config.libs_dir}", f"-Wl,-rpath,{config.libs_dir}", "-lcocotbvpi_verilator"]
    sources = {"visible.vlt": visible, "design.v": verilog}
    return verilate(sources, top, main, flags=["--vpi"], link_flags=libraries, quick=True)


def run_bench(module: str, verilog: str, top: str, simulator: str, job: object) -> None:
    """Run the cocotb tests in ``module`` on a design, and fail with the log if one of them does.

    The tests get ``job`` from ``current_job``.
    """
    check_simulator(simulator)
    build = _build(verilog, top, simulator)
    with tempfile.TemporaryDirectory(prefix="frftgen") as name:
        folder = Path(name)
        (folder / "job").write_bytes(pickle.dumps(job))
        try:
            results = get_runner(simulator).test(
                test_module=module,
                hdl_toplevel=top,
                hdl_toplevel_lang="verilog",
                build_dir=build.parent,
                test_dir=folder,
                results_xml=str(folder / "results.xml"),
                log_file=folder / "log",
                seed=0,
                # Without the plug-ins, importing pytest for its assertions takes far less time.
                extra_env={_JOB: str(folder / "job"), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"},
            )
            tests, failures = get_results(results)
        except (SystemExit, RuntimeError):
            tests = failures = 1
        if failures or not tests:
            raise AssertionError(f"the bench failed:\n{(folder / 'log').read_text()[-6000:]}")


def current_job() -> Any:
    """Inside the simulator, the job that ``run_bench`` stored in its private folder."""
    return pickle.loads(Path(os.environ[_JOB]).read_bytes())


def bench_core(
    plan: CorePlan, simulator: str, *, frames: int = 4, seed: int = 0, verilog: str | None = None
) -> None:
    """Run the cocotbext-axi bench on a core's Verilog. A mismatch raises ``AssertionError``."""
    verilog = cached_verilog(plan) if verilog is None else verilog
    module = "bus_bench" if plan.bus else "core_bench"
    run_bench(f"{__package__}.{module}", verilog, plan.core, simulator, (plan, frames, seed))


@dataclass(frozen=True)
class FlowJob:
    """What ``bench_block`` hands to the simulator."""

    inputs: Sequence[Ints]
    expected: Sequence[Ints]
    settings: Mapping[str, Ints]
    valid_lead: int
    latency: int
    skid_depth: int
    seed: int


def bench_block(
    block: Block,
    inputs: Sequence[Ints],
    expected: Sequence[Ints],
    simulator: str,
    *,
    valid_lead: int = 0,
    settings: Mapping[str, Ints] | None = None,
    seed: int = 0,
) -> None:
    """Run the flow bench on a block. It checks the data, ``latency`` and ``skid_depth``.

    Args:
        inputs: For each lane, frames of shape (2, frames, n). ``expected`` is alike.
        valid_lead: The clocks by which ``valid`` leads the data.
        settings: For each port that takes a value a frame, the values. All are pushed at first.
    """
    job = FlowJob(
        inputs, expected, settings or {}, valid_lead, block.latency, block.skid_depth, seed
    )
    # A port that is always ready has a constant in place of that signal.
    ports = {
        "__".join(map(str, path)): (Value.cast(value), None)
        for path, _, value in block.signature.flatten(block)
        if not isinstance(value, Const)
    }
    verilog = to_verilog(block, "block", ports=ports)
    run_bench(f"{__package__}.flow_bench", verilog, "block", simulator, job)
