"""What is measured on the cores: routed figures, clock counts, accuracy and growth."""

import shutil
import time
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from frftgen.boards.synthesis.synth import synthesize
from frftgen.boards.synthesis.yosys import NETLIST
from frftgen.golden.fixed import CorePlan
from frftgen.golden.fixed.cores.registry import make_plan
from frftgen.hdl.verilog.emit import core_verilog
from frftgen.host._run import run
from frftgen.host.noise import measure_sqnr_db

from .digest import netlist_digest, verilog_digest

BUILD = Path(__file__).resolve().parent.parent / "build" / "bench"
Result = dict[str, Any]


@dataclass(frozen=True)
class Design:
    """A core, the device that it is routed for, and the settings that it is simulated with."""

    core: str
    options: dict[str, Any]
    device: str = "ecp5-85f"
    settings: dict[str, Any] = field(default_factory=lambda: {"order": 0.6875})
    primitives: str | None = "ecp5"
    speed_grade: int | None = None
    placer: str = "heap"
    router: str = "router1"
    seed: int = 1

    @property
    def plan(self) -> CorePlan:
        return make_plan(self.core, **self.options)

    @property
    def portable(self) -> "Design":
        return replace(self, primitives=None)

    @property
    def label(self) -> str:
        """The core and its options, as on the command line."""
        flags = (
            f"--{name.replace('_', '-')}" + ("" if value is True else f" {value}")
            for name, value in self.options.items()
        )
        return f"`{' '.join([self.core, *flags])}`"


def _on_up5k(core: str, options: dict[str, Any], settings: dict[str, Any]) -> Design:
    return Design(core, {"engine": "iterative", **options}, "ice40-up5k", settings, "ice40-up5k")


_FFT = {"n": 1024, "bit_reversed": True}
_MAP = {"n": 256, "rows": 128, "width": 12, "window": "hann", "detect": True}
_RADAR = {"n": 2048, "width": 12, "length": 400, "detect": True}
_SWEEP = {"sweep": "-0.4:0.4"}
_REPLICA = {"waveform": np.exp(1j * np.arange(400) ** 2 / 200)}
_RATES = {"rate": 0.0003, "output_rate": -0.0002}
SONAR = {"engine": "iterative", "real": True, "detect": True, "width": 12, "length": 7200}
SONAR |= {"sweep": "0.0416667:0.1875"}
"""A pulse of 150 ms from 2 to 9 kHz, at 48 kS/s."""

_UNITARY_X8 = {"mode": "unitary", "n": 512, "samples_per_clock": 8}
_EXACT_X2 = {"n": 256, "samples_per_clock": 2}
_SEARCH_X16 = {"mode": "affine", "n": 256, "samples_per_clock": 16}
_FFT_X16 = {**_FFT, "samples_per_clock": 16}
_NARROW = {"width": 12, "internal_width": 18}

WIDE = {
    "fft-x16-narrow": Design("fft", _FFT_X16 | _NARROW, settings={}, speed_grade=8),
    "unitary-x8-narrow": Design("frft", _UNITARY_X8 | _NARROW, speed_grade=8),
    "exact-x2-narrow": Design("frft", _EXACT_X2 | _NARROW, speed_grade=8),
    "search-x16-narrow": Design(
        "search", _SEARCH_X16 | _NARROW, settings={"rate": [0.0003]}, speed_grade=8
    ),
}
"""The fastest design for each transform. These fill most of their part."""

DESIGNS = {
    **WIDE,
    "unitary-x8-narrow-6": replace(WIDE["unitary-x8-narrow"], speed_grade=6),
    "fft-narrow": Design("fft", {**_FFT, "internal_width": 18}, settings={}),
    "fft": Design("fft", _FFT, settings={}),
    "fft-portable": Design("fft", _FFT, settings={}).portable,
    "exact": Design("frft", {"n": 256}),
    "unitary": Design("frft", {"mode": "unitary", "n": 1024}),
    "affine": Design("affine", {"n": 1024}, "ecp5-25f", _RATES),
    "excise": Design("excise", {"n": 32, "width": 12}, "ecp5-45f", {}),
    "compress-radar": Design("compress", _RADAR | _SWEEP, "ecp5-45f", {}),
    "compress-x2": Design("compress", {**_RADAR, **_SWEEP, "samples_per_clock": 2}, "ecp5-45f", {}),
    "compress-slots": Design("compress", {**_RADAR, "slots": 4}, "ecp5-45f", _REPLICA),
    "range-doppler": Design("fft", _MAP, "ecp5-45f", {}),
    "unitary-2d": Design("frft", {"mode": "unitary", "n": 128, "rows": 128, "width": 12}),
    "zoom": Design("zoom", {"n": 1024}, "ecp5-45f").portable,
    "fft-iterative": _on_up5k("fft", {"n": 1024}, {}),
    "exact-iterative": _on_up5k("frft", {"n": 1024}, {"order": 0.6875}),
    "affine-iterative": _on_up5k("affine", {"n": 4096, "variable_size": True}, _RATES),
    "compress-iterative": _on_up5k("compress", SONAR, {}),
}
"""The rows of the benchmark. Each costs a route after every change to a shared block."""

ROUTED = {f"route:{row}": design for row, design in DESIGNS.items()}

SECOND_SEED = {f"seed2:{row}": replace(design, seed=2) for row, design in WIDE.items()}
"""The clock of a full part depends most on the placement. These run only when they are named."""

# With seed 2, the router stalls on this design's ground net.
SECOND_SEED["seed2:unitary-x8-narrow"] = replace(WIDE["unitary-x8-narrow"], seed=3)

SIZES = {
    "size:exact-64": Design("frft", {"n": 64}),
    "route:exact": DESIGNS["exact"],
    "size:exact-1024": Design("frft", {"n": 1024}),
    "size:exact-4096": Design("frft", {"n": 4096}),
    "size:unitary-64": Design("frft", {"mode": "unitary", "n": 64}),
    "size:unitary-256": Design("frft", {"mode": "unitary", "n": 256}),
    "route:unitary": DESIGNS["unitary"],
    "size:unitary-4096": Design("frft", {"mode": "unitary", "n": 4096}),
    "size:unitary-cordic": Design(
        "frft", {"mode": "unitary", "n": 1024, "chirp": "cordic"}, "ecp5-25f"
    ),
    "size:compress": Design("compress", {"n": 1024, "length": 256, **_SWEEP}),
    "size:point": Design("point", {"n": 256}, "ecp5-25f").portable,
    "size:weighted": Design("weighted", {"n": 1024}, "ecp5-45f").portable,
    "size:search": Design("search", {"mode": "unitary", "n": 256}).portable,
    "size:exact-xc7": Design("frft", {"n": 256}, "xc7z020").portable,
    "size:exact-x2-xc7": Design("frft", _EXACT_X2, "xc7z020").portable,
}
"""Designs whose area alone is shown, by the job that counts it."""


def digest(design: Design) -> str:
    """Names the Verilog that a result was measured on."""
    return verilog_digest(core_verilog(design.plan, "core", design.primitives))


def job_folder(job: str) -> Path:
    return BUILD / job.replace(":", "-")


def synthesis(job: str, design: Design, *, route: bool = True) -> Result:
    folder = job_folder(job)
    if job in SECOND_SEED and (first := job_folder(job.replace("seed2:", "route:"))).exists():
        # With the first seed's netlist in its folder, the job skips Yosys.
        shutil.copytree(first, folder, dirs_exist_ok=True)
    report = synthesize(
        design.plan,
        device=design.device,
        speed_grade=design.speed_grade,
        primitives=design.primitives,
        route=route,
        placer=design.placer,
        router=design.router,
        seed=design.seed,
        keep=folder,
    )
    verilog = verilog_digest((folder / "core.v").read_text(encoding="utf-8"))
    netlist = netlist_digest((folder / NETLIST).read_text(encoding="utf-8"))
    return {**asdict(report), "verilog": verilog, "netlist": netlist}


def carried_over(job: str, design: Design, routed: Result) -> Result | None:
    """``routed`` as a figure of today's Verilog, if nextpnr would be given the same task again."""
    # A folder of its own leaves the route's log in place.
    packed = synthesis(f"recheck:{job}", design, route=False)
    task = ("netlist", "device", "speed_grade", "placer", "router", "seed", "tools")
    if any(routed.get(key) != packed[key] for key in task):
        return None
    current = {key: value for key, value in routed.items() if key != "stale"}
    return {"routed_on": routed["verilog"], **current, "verilog": packed["verilog"]}


def simulation(design: Design) -> Result:
    """Clock counts from the Verilog, which must equal the model, and the model's SQNR."""
    plan, rng = design.plan, np.random.default_rng(0)
    signal = rng.normal(size=(4 * plan.n * design.options.get("rows", 1), 2)) @ [
        1,
        0 if design.options.get("real") else 1j,
    ]
    result = run(design.core, signal, on="verilator", **design.options, **design.settings)
    if not result.bit_exact:
        raise RuntimeError(f"{design.label} differs from its model")
    return {
        "clocks_per_frame": result.clocks_per_frame,
        "latency_clocks": result.latency_clocks,
        "sqnr_db": round(measure_sqnr_db(plan), 1),
    }


def generation_seconds() -> float:
    start = time.perf_counter()
    core_verilog(make_plan("frft", n=1024))
    return round(time.perf_counter() - start, 1)
