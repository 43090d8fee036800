"""The tables of docs/benchmarks.md, from the stored results."""

import re
from collections.abc import Iterable, Sequence

from .designs import DESIGNS, GROWTH, STATIC, Design, Result

_NONE = "not measured"
_RESOURCES = ("lut4", "ff", "dsp", "bram")


def _table(head: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [head, ["---"] * len(head), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def _number(result: Result, key: str, form: str = ",.0f") -> str:
    return _NONE if result.get(key) is None else format(result[key], form)


def _versions(results: Iterable[Result]) -> str:
    tools = {f"{tool} {v}" for result in results for tool, v in result["tools"].items()}
    seeds = {f"seed {result['seed']}" for result in results if result["fmax_mhz"]}
    return f"Measured with {', '.join(sorted(tools) + sorted(seeds))}."


def _cores(results: Result) -> str:
    rows, routed = [], []
    for name, design in DESIGNS.items():
        heap, static = (results.get(f"{kind}:{name}", {}) for kind in ("route", "static"))
        both = {**_size(results, design), **results.get(f"run:{name}", {})}
        routed += [both] if "tools" in both else []
        rows.append(
            [
                name,
                design.label,
                design.device,
                "does not fit" if both.get("fits") is False else _number(heap, "fmax_mhz", ".1f"),
                _number(static, "fmax_mhz", ".1f") if name in STATIC else "",
                *(
                    _number(both, key)
                    for key in (*_RESOURCES, "clocks_per_frame", "latency_clocks")
                ),
                _number(both, "sqnr_db", ".1f"),
            ]
        )
    head = ["Row", "Design", "Device", "MHz", "MHz, static", "LUT4", "FF", "DSP", "BRAM"]
    head += ["Clocks a frame", "Latency", "SQNR, dB"]
    return f"{_table(head, rows)}\n\n{_versions(routed)}"


def _paths(results: Result) -> str:
    def short(end: str) -> str:
        return f"`{re.sub(r'^(core[.])*(datapath[.])?(body[.])?', '', end)}`"

    rows = [
        [
            name,
            placer,
            short(path["start"]),
            short(path["end"]),
            path["logic_ns"],
            path["routing_ns"],
        ]
        for name in DESIGNS
        for kind, placer in (("route", "heap"), ("static", "static"))
        if (path := results.get(f"{kind}:{name}", {}).get("critical_path"))
    ]
    return _table(["Row", "Placer", "From", "To", "Logic, ns", "Routing, ns"], rows)


def _size(results: Result, design: Design) -> Result:
    """The counts of a design, from any job that packed it."""
    jobs = [
        f"{kind}:{name}"
        for name in DESIGNS
        if DESIGNS[name].plan == design.plan
        for kind in ("route", "static")
    ]
    jobs += [f"size:{name}" for name in GROWTH if GROWTH[name].plan == design.plan]
    return next((results[job] for job in jobs if job in results), {})


def _growth(results: Result) -> str:
    rows = [
        [design.label, *(_number(_size(results, design), key) for key in _RESOURCES)]
        for design in GROWTH.values()
        if design.plan.width == 16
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
            routed = (results.get(f"{kind}:{name}", {}) for kind in ("route", "static"))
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
    for make in (_cores, _paths, _growth, _xilinx, _software):
        start, end = f"<!-- {make.__name__[1:]} -->", "<!-- end -->"
        before, _, rest = page.partition(start)
        page = f"{before}{start}\n{make(results)}\n{end}{rest.partition(end)[2]}"
    return page
