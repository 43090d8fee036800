"""The tables of the README and of docs/reference/benchmarks.md, from the stored results."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from string import ascii_uppercase

from frftgen.boards.devices.catalog import find_device

from . import pages
from .designs import DESIGNS, SIZES, Design, Result
from .workloads import SEARCH_RATES, WORKLOADS, Workload

_NONE = "not measured"
_STALE = "†"
_STALE_NOTE = f"{_STALE} Stale: measured on an earlier version of this design's Verilog."
_RESOURCES = ("lut4", "ff", "dsp", "bram")
_RATE = "Million samples a second"
_PROGRAMS = {
    "ipp": "Intel IPP",
    "fftw": "FFTW",
    "scipy": "`scipy.fft`",
    "golden": "Golden model",
    "torch": "torch-frft",
    "model": "Bit-exact model",
    "verilator": "Verilator harness",
}
_HEADLINE = ("fft", "unitary-x8", "exact", "search-affine")
"""The README shows the fastest core for each of these ``WORKLOADS``."""


def _table(head: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    text = pages.table(head, rows)
    return f"{text}\n\n{_STALE_NOTE}" if _STALE in text else text


def _mark(result: Result) -> str:
    return _STALE if result.get("stale") else ""


def _number(result: Result, key: str, form: str = ",.0f", missing: str = "") -> str:
    return missing if result.get(key) is None else format(result[key], form) + _mark(result)


def _clock(result: Result) -> str:
    if result.get("fits") is False:
        return "does not fit" + _mark(result)
    return _number(result, "fmax_mhz", ".1f", _NONE)


def _counts(result: Result, keys: Sequence[str] = _RESOURCES) -> list[str]:
    return [_number(result, key) for key in keys]


def _versions(results: Sequence[Result]) -> str:
    tools = {f"{tool} {v}" for result in results for tool, v in result["tools"].items()}
    seeds = {f"seed {result['seed']}" for result in results if result["fmax_mhz"]}
    return f"Measured with {', '.join(sorted(tools) + sorted(seeds))}." if results else ""


def _routed(results: Result, row: str) -> Result:
    return results.get(f"route:{row}", {})


def _rate(results: Result, row: str) -> float:
    """Million input samples a second at a row's routed clock, or 0 if that is not known.

    A search sweeps each frame as the CPU's does, through ``SEARCH_RATES`` rates or orders.
    """
    plan, mhz = DESIGNS[row].plan, _routed(results, row).get("fmax_mhz") or 0
    if plan.core == "search":
        return mhz * plan.samples_per_clock / SEARCH_RATES
    clocks = results.get(f"run:{row}", {}).get("clocks_per_frame")
    if clocks is None:
        return 0
    samples = getattr(plan, "hop", plan.n) * DESIGNS[row].options.get("rows", 1)
    return mhz * min(samples / clocks, plan.samples_per_clock)


def _figure(rate: float) -> str:
    return format(rate, ",.0f" if rate >= 100 else ".3g")


def _rate_cell(results: Result, row: str) -> str:
    rate = _rate(results, row)
    return _figure(rate) + _mark(_routed(results, row)) if rate else _NONE


def _does(design: Design, work: Workload) -> bool:
    """Whether a design computes the transform that the CPU programs were timed on."""
    kind = design.plan.parameters["mode"] if design.core == "frft" else design.core
    return (kind, design.plan.n) == (work.kind, work.n) and "rows" not in design.options


def _fastest_row(results: Result, work: str) -> str:
    rows = [row for row, design in DESIGNS.items() if _does(design, WORKLOADS[work])]
    return max(rows, key=partial(_rate, results))


def _processors(results: Result) -> list[Result]:
    """The record of each processor that the CPU programs were timed on, the latest first."""
    software = results.get("software")
    return [software, *software.get("elsewhere", [])] if software else []


def _fastest_program(results: Result, work: str) -> tuple[float, str]:
    """The rate and the name of the fastest program on any processor, or a rate of 0."""
    records = (record["rates"].get(work, {}) for record in _processors(results))
    return max(
        ((rate, _PROGRAMS[p]) for each in records for p, rate in each.items()), default=(0, "")
    )


def _ratio(results: Result, work: str) -> str:
    """The fastest core's rate over that of the fastest program."""
    row, (program, _) = _fastest_row(results, work), _fastest_program(results, work)
    core = _rate(results, row)
    return f"{core / program:.2f}{_mark(_routed(results, row))}" if core and program else ""


def _grade(design: Design) -> str:
    return str(find_device(design.device, design.speed_grade).speed_grade or "")


def _command(design: Design) -> str:
    """A design's whole command, so that its figure can be measured again."""
    words = design.label[:-1] + f" --width {design.plan.width}" * ("width" not in design.options)
    words += f" --primitives {design.primitives}" if design.primitives else ""
    return f"{words}`" + f", at {SEARCH_RATES} rates" * (design.core == "search")


def _headline(results: Result) -> str:
    rows = []
    for work in _HEADLINE:
        row = _fastest_row(results, work)
        rate, program = _fastest_program(results, work)
        rows.append(
            [
                _command(DESIGNS[row]),
                _rate_cell(results, row),
                f"{_figure(rate)}, {program}" if rate else _NONE,
                _ratio(results, work),
                _grade(DESIGNS[row]),
                _number(_routed(results, row), "fmax_mhz", ".1f"),
                *_counts(_routed(results, row), ("lut4", "dsp")),
                _number(results.get(f"run:{row}", {}), "sqnr_db", ".1f"),
            ]
        )
    head = ["Design", _RATE, "One CPU core", "Ratio", "Speed grade", "MHz", "LUT4", "DSP"]
    return _table([*head, "SQNR, dB"], rows)


def _design_cells(design: Design) -> list[str]:
    return [design.label + ", portable" * (design.primitives is None), design.device]


def _cores(results: Result) -> str:
    """Every routed design, fastest first."""
    rows = []
    for row in sorted(DESIGNS, key=lambda row: -_rate(results, row)):
        design, routed, run = DESIGNS[row], _routed(results, row), results.get(f"run:{row}", {})
        second = results.get(f"seed2:{row}")
        rows.append(
            [
                *_design_cells(design),
                _grade(design),
                _rate_cell(results, row),
                _clock(routed) + (f" ({_clock(second)})" if second else ""),
                *_counts(routed),
                _number(run, "latency_clocks"),
                _number(run, "sqnr_db", ".1f"),
            ]
        )
    head = ["Design", "Device", "Speed grade", _RATE, "MHz", "LUT4", "FF", "DSP", "BRAM"]
    versions = _versions([routed for row in DESIGNS if (routed := _routed(results, row))])
    return f"{_table([*head, 'Latency', 'SQNR, dB'], rows)}\n\n{versions}".rstrip()


def _sizes(results: Result) -> str:
    def cells(result: Result | None) -> list[str]:
        if result is None:
            return [_NONE, "", "", "", ""]
        return [*_counts(result), "yes" if result["fits"] else "no"]

    rows = [[*_design_cells(design), *cells(results.get(job))] for job, design in SIZES.items()]
    return _table(["Design", "Device", "LUTs", "FF", "DSP", "BRAM", "Fits"], rows)


def _software(results: Result) -> str:
    if "software" not in results:
        return "Not measured."
    cores = [_fastest_row(results, work) for work in WORKLOADS]
    rows = [
        ["Our fastest core", "", *(_rate_cell(results, row) for row in cores)],
        ["Its speed grade", "", *(_grade(DESIGNS[row]) for row in cores)],
        ["Ratio to the fastest program", "", *(_ratio(results, work) for work in WORKLOADS)],
    ]
    notes = []
    for letter, record in zip(ascii_uppercase, _processors(results), strict=False):
        for program, name in _PROGRAMS.items():
            rates = [record["rates"].get(work, {}).get(program) for work in WORKLOADS]
            if any(rates):
                rows.append([name, letter, *(_figure(rate) if rate else "" for rate in rates)])
        versions = "; ".join(f"{name} {version}" for name, version in record["versions"].items())
        notes.append(f"- {letter}: {record['processor']}. {versions}.")
    software = results["software"]
    head = ["Program", "CPU", *(f"`{work.kind}`, {work.n}" for work in WORKLOADS.values())]
    last = f"On A, generating `exact` at N = 1024 takes {software['generation_seconds']} s."
    if "IPP" not in software["versions"]:
        last += " Intel IPP could not be installed there."
    return "\n\n".join([_table(head, rows), "\n".join(notes), last])


def _scan(results: Result) -> str:
    if "scan" not in results:
        return "Not measured."
    labels = {
        "pulses": "Pulses in noise, with DC and a spur",
        "pulses_ten_times": "The same, ten times as long",
        "pulses_real": "The same, real",
        "lora": "LoRa with no gap, SF 7, 8 samples a chip",
        "jammer": "A sweep every 128 samples",
    }
    scenes = results["scan"]["scenes"]
    forms = {"samples": ",", "chirps": ",", "msps": ".3g", "peak_mib": ",.0f"}
    rows = [
        [label, *(_number(scenes[name], key, form) for key, form in forms.items())]
        for name, label in labels.items()
        if name in scenes
    ]
    return _table(["Recording", "Samples", "Chirps", _RATE, "Memory, MiB"], rows)


TABLES: dict[str, Callable[[Result], str]] = {
    "headline": _headline,
    "cores": _cores,
    "sizes": _sizes,
    "software": _software,
    "scan": _scan,
}


def filled(page: str, results: Result) -> str:
    """``page`` with each of its benchmark tables made from ``results``."""
    return pages.filled(page, {name: partial(make, results) for name, make in TABLES.items()})
