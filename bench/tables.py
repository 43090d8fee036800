"""The tables of the README and of docs/benchmarks.md, from the stored results."""

import re
from collections.abc import Callable, Iterable, Sequence

from .designs import DESIGNS, GROWTH, ROUTED, VARIANTS, XILINX, Design, Result

_NONE = "not measured"
_STALE = "†"
_STALE_NOTE = f"{_STALE} Stale: measured on an earlier version of this design's Verilog."
_RESOURCES = ("lut4", "ff", "dsp", "bram")
_RATE = "Million samples a second"


def _table(head: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [head, ["---"] * len(head), *rows]
    text = "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)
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


def _rate(results: Result, row: str, routed: Result) -> float:
    """Million input samples a second at the clock of ``routed``, or 0 if that is not known."""
    plan = DESIGNS[row].plan
    clocks = results.get(f"run:{row}", {}).get("clocks_per_frame")
    if clocks is None and plan.query is not None:
        return 0
    return (routed.get("fmax_mhz") or 0) * plan.n / max(plan.beats_per_frame, clocks or 0)


def _rate_cell(results: Result, row: str, routed: Result) -> str:
    rate = _rate(results, row, routed)
    return format(rate, ",.0f" if rate >= 100 else ".3g") + _mark(routed) if rate else ""


def _fastest(results: Result, row: str) -> Result:
    """The faster of a row's portable build and its build with primitives. A fresh one wins."""
    builds = (results.get(f"{kind}:{row}", {}) for kind in ("ecp5", "route"))
    return max(
        builds,
        key=lambda each: (bool(each.get("fmax_mhz")), not _mark(each), each.get("fmax_mhz") or 0),
    )


def _same_transform(a: Design, b: Design) -> bool:
    first, second = ((d.core, d.plan.n, d.plan.parameters.get("mode")) for d in (a, b))
    return first == second


def _headline(results: Result) -> str:
    """The cores that take a stream of samples with no queries, the fastest first."""
    rates = results.get("software", {}).get("rates", {})
    streaming = [row for row, design in DESIGNS.items() if design.plan.query is None]
    rows = []
    for row in sorted(streaming, key=lambda row: -_rate(results, row, _fastest(results, row))):
        design, best = DESIGNS[row], _fastest(results, row)
        cpu = [rates[each]["scipy"] for each in rates if _same_transform(design, DESIGNS[each])]
        unrouted = "does not fit" if results.get(f"route:{row}", {}).get("fits") is False else _NONE
        rows.append(
            [
                design.label,
                _rate_cell(results, row, best) or unrouted,
                f"{max(cpu):,.0f}" if cpu else "",
                design.device,
                _number(results.get(f"ecp5:{row}", {}), "fmax_mhz", ".1f"),
                _number(results.get(f"route:{row}", {}), "fmax_mhz", ".1f"),
                *_counts(best, ("lut4", "dsp", "bram")),
                _number(results.get(f"run:{row}", {}), "sqnr_db", ".1f"),
            ]
        )
    head = ["Design", _RATE, "One CPU core", "Device", "MHz, `--primitives ecp5`", "MHz, portable"]
    return _table([*head, "LUT4", "DSP", "BRAM", "SQNR, dB"], rows)


def _cores(results: Result) -> str:
    rows = []
    for row in sorted(
        DESIGNS, key=lambda row: -_rate(results, row, results.get(f"route:{row}", {}))
    ):
        design = DESIGNS[row]
        routed, run = (results.get(f"{kind}:{row}", {}) for kind in ("route", "run"))
        rows.append(
            [
                *(row, design.label, design.device),
                *(_rate_cell(results, row, routed), _clock(routed), *_counts(routed)),
                _number(run, "clocks_per_frame", missing=_NONE),
                _number(run, "latency_clocks"),
                _number(run, "sqnr_db", ".1f"),
            ]
        )
    head = ["Row", "Design", "Device", _RATE, "MHz", "LUT4", "FF", "DSP", "BRAM"]
    head += ["Clocks a frame", "Latency", "SQNR, dB"]
    versions = _versions([results[job] for job in ROUTED if job in results])
    return f"{_table(head, rows)}\n\n{versions}".rstrip()


def _option(design: Design) -> str:
    options = [f"`--primitives {design.primitives}`"] if design.primitives else []
    options += [f"`--placer {design.placer}`"] * (design.placer != "heap")
    return " ".join(options + [f"`--router {design.router}`"] * (design.router != "router1"))


def _row(job: str) -> str:
    return job.partition(":")[2]


def _variants(results: Result) -> str:
    rows = []
    for job in sorted(VARIANTS, key=lambda job: -_rate(results, _row(job), results.get(job, {}))):
        result, row = results.get(job, {}), _row(job)
        rate = _rate_cell(results, row, result)
        rows.append([row, _option(VARIANTS[job]), rate, _clock(result), *_counts(result)])
    return _table(["Row", "Option", _RATE, "MHz", "LUT4", "FF", "DSP", "BRAM"], rows)


def _paths(results: Result) -> str:
    def short(end: str) -> str:
        return f"`{re.sub(r'^(core[.])*(datapath[.])?(body[.])?', '', end)}`"

    rows = [
        [
            _row(job) + _mark(results[job]),
            _option(design),
            short(path["start"]),
            short(path["end"]),
            path["logic_ns"],
            path["routing_ns"],
        ]
        for job, design in ROUTED.items()
        if (path := results.get(job, {}).get("critical_path"))
    ]
    return _table(["Row", "Option", "From", "To", "Logic, ns", "Routing, ns"], rows)


def _growth(results: Result) -> str:
    def cells(result: Result) -> list[str]:
        return [*_counts(result), "yes" if result["fits"] else "no"]

    rows = [
        [design.label, *(cells(results[job]) if job in results else [_NONE, "", "", "", ""])]
        for job, design in GROWTH.items()
    ]
    return _table(["Design", "LUT4", "FF", "DSP", "BRAM", "Fits the ECP5-85F"], rows)


def _xilinx(results: Result) -> str:
    kinds = {"LUT": "LUT|INV", "SRL": "SRL", "LUT RAM": r"RAM\d", "CARRY4": "CARRY", "FF": "FD"}
    kinds |= {"DSP48E1": "DSP", "RAMB18": "RAMB18", "RAMB36": "RAMB36"}
    rows = []
    for job, design in XILINX.items():
        if result := results.get(job):
            cells = result["cells"]
            counts = (sum(cells[c] for c in cells if re.match(kind, c)) for kind in kinds.values())
            rows.append([design.label + _mark(result), *(f"{count:,}" for count in counts)])
    return _table(["Design", *kinds], rows) if rows else "Not measured."


def _software(results: Result) -> str:
    if "software" not in results:
        return "Not measured."
    software = results["software"]
    programs = {
        "scipy": "`scipy.fft`, tuned",
        "golden": "Golden model",
        "torch": "torch-frft",
        "model": "Bit-exact model",
        "verilator": "Verilator harness",
    }
    head, rows = ["Program"], [["The fastest core"], *([label] for label in programs.values())]
    for name, rates in software["rates"].items():
        head += [DESIGNS[name].label, "Core's ratio"]
        alike = [row for row in DESIGNS if _same_transform(DESIGNS[row], DESIGNS[name])]
        best = max(alike, key=lambda row: _rate(results, row, _fastest(results, row)))
        routed = _fastest(results, best)
        core = _rate(results, best, routed)
        rows[0] += [_rate_cell(results, best, routed) or _NONE, ""]
        for row, key in zip(rows[1:], programs, strict=True):
            row.append(f"{rates[key]:.3g}" if key in rates else _NONE)
            row.append(f"{core / rates[key]:,.1f}" if core and key in rates else "")
    versions = ", ".join(f"{name} {version}" for name, version in software["versions"].items())
    return (
        f"{_table(head, rows)}\n\nGenerating `exact` at N = 1024 takes "
        f"{software['generation_seconds']} s. Measured on {software['processor']} with {versions}."
    )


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


def _dechirp(results: Result) -> str:
    """The rate search in hardware beside the same search in software."""
    row, rates = "search-affine", 256
    routed, plan = _fastest(results, row), DESIGNS[row].plan
    core = (routed.get("fmax_mhz") or 0) * plan.samples_per_clock / rates
    cpu = _number(results.get("scan", {}), "scipy_dechirp_msps", ".3g", _NONE)
    rows = [
        [DESIGNS[row].label, f"{core:.3g}{_mark(routed)}" if core else _NONE],
        ["A dechirp in `scipy.fft`, complex64", cpu],
    ]
    return _table([f"The peak at each of {rates} rates", _RATE], rows)


TABLES: dict[str, Callable[[Result], str]] = {
    "headline": _headline,
    "cores": _cores,
    "variants": _variants,
    "paths": _paths,
    "growth": _growth,
    "xilinx": _xilinx,
    "software": _software,
    "dechirp": _dechirp,
    "scan": _scan,
}


def filled(page: str, results: Result) -> str:
    """``page`` with the text from each ``<!-- TABLE -->`` to its ``<!-- end -->`` made anew."""

    def table(found: re.Match[str]) -> str:
        return f"<!-- {found[1]} -->\n{TABLES[found[1]](results)}\n<!-- end -->"

    return re.sub(rf"<!-- ({'|'.join(TABLES)}) -->.*?<!-- end -->", table, page, flags=re.DOTALL)
