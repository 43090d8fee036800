"""The tables of docs/benchmarks.md, from the stored results."""

import re
from collections.abc import Iterable, Sequence

from .designs import DESIGNS, GROWTH, ROUTED, VARIANTS, Design, Result

_NONE = "not measured"
_RESOURCES = ("lut4", "ff", "dsp", "bram")


def _table(head: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [head, ["---"] * len(head), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def _number(result: Result, key: str, form: str = ",.0f") -> str:
    return _NONE if result.get(key) is None else format(result[key], form)


def _versions(results: Sequence[Result]) -> str:
    tools = {f"{tool} {v}" for result in results for tool, v in result["tools"].items()}
    seeds = {f"seed {result['seed']}" for result in results if result["fmax_mhz"]}
    return f"Measured with {', '.join(sorted(tools) + sorted(seeds))}."


def _clock(result: Result) -> str:
    return "does not fit" if result.get("fits") is False else _number(result, "fmax_mhz", ".1f")


def _cores(results: Result) -> str:
    rows = []
    for name, design in DESIGNS.items():
        both = {**results.get(f"route:{name}", {}), **results.get(f"run:{name}", {})}
        counts = (_number(both, key) for key in (*_RESOURCES, "clocks_per_frame", "latency_clocks"))
        sqnr = _number(both, "sqnr_db", ".1f")
        rows.append([name, design.label, design.device, _clock(both), *counts, sqnr])
    head = ["Row", "Design", "Device", "MHz", "LUT4", "FF", "DSP", "BRAM"]
    head += ["Clocks a frame", "Latency", "SQNR, dB"]
    versions = _versions([results[job] for job in ROUTED if job in results])
    return f"{_table(head, rows)}\n\n{versions}"


def _option(design: Design) -> str:
    if design.primitives:
        return f"`--primitives {design.primitives}`"
    return "" if design.placer == "heap" else f"`--placer {design.placer}`"


def _variants(results: Result) -> str:
    rows = []
    for job, design in VARIANTS.items():
        result = results.get(job, {})
        counts = (_number(result, key) for key in _RESOURCES)
        rows.append([job.partition(":")[2], _option(design), _clock(result), *counts])
    return _table(["Row", "Option", "MHz", "LUT4", "FF", "DSP", "BRAM"], rows)


def _paths(results: Result) -> str:
    def short(end: str) -> str:
        return f"`{re.sub(r'^(core[.])*(datapath[.])?(body[.])?', '', end)}`"

    rows = [
        [
            job.partition(":")[2],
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
    rows = [
        [design.label, *(_number(results.get(job, {}), key) for key in _RESOURCES)]
        for job, design in GROWTH.items()
    ]
    return _table(["Design", "LUT4", "FF", "DSP", "BRAM"], rows)


def _xilinx(results: Result) -> str:
    if "xilinx" not in results:
        return _NONE
    kinds = {"LUT": "LUT|INV", "SRL": "SRL", "LUT RAM": r"RAM\d", "CARRY4": "CARRY", "FF": "FD"}
    kinds |= {"DSP48E1": "DSP", "RAMB18": "RAMB18", "RAMB36": "RAMB36"}
    cells = results["xilinx"]["cells"]
    counts = [sum(cells[c] for c in cells if re.match(kind, c)) for kind in kinds.values()]
    return _table(list(kinds), [[f"{count:,}" for count in counts]])


def _software(results: Result) -> str:
    if "software" not in results:
        return _NONE
    software = results["software"]
    programs = {
        "scipy": "`scipy.fft`, tuned",
        "golden": "Golden model",
        "torch": "torch-frft",
        "model": "Bit-exact model",
        "verilator": "Verilator harness",
    }
    rows = []
    for key, label in programs.items():
        row = [label]
        for name, rates in software["rates"].items():
            routed = (results.get(job, {}) for job in ROUTED if job.endswith(f":{name}"))
            mhz = max(result.get("fmax_mhz") or 0 for result in routed)
            row.append(f"{rates[key]:.3g}" if key in rates else "not installed")
            row.append(f"{mhz / rates[key]:,.1f}" if mhz and key in rates else "")
        rows.append(row)
    head = ["Program", "`exact`, N = 256", "Core's ratio", "`unitary`, N = 1024", "Core's ratio"]
    versions = ", ".join(f"{name} {version}" for name, version in software["versions"].items())
    return (
        f"{_table(head, rows)}\n\nGenerating `exact` at N = 1024 takes "
        f"{software['generation_seconds']} s. Measured on {software['processor']} with {versions}."
    )


def filled(page: str, results: Result) -> str:
    """``page`` with the text between each pair of markers made anew."""
    for make in (_cores, _variants, _paths, _growth, _xilinx, _software):
        start, end = f"<!-- {make.__name__[1:]} -->", "<!-- end -->"
        before, _, rest = page.partition(start)
        page = f"{before}{start}\n{make(results)}\n{end}{rest.partition(end)[2]}"
    return page
