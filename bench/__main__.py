"""Run the benchmarks, or the rows named, and rewrite the tables of docs/benchmarks.md."""

import argparse
import json
from collections.abc import Callable
from functools import partial
from pathlib import Path

from filelock import FileLock

from frftgen.support.atomic import atomic_path

from . import designs, software, tables
from .designs import BUILD, DESIGNS, GROWTH, ROUTED, Result

RESULTS = Path(__file__).with_name("results.json")
PAGE = Path(__file__).parent.parent / "docs" / "benchmarks.md"

JOBS: dict[str, Callable[[], Result]] = {
    **{f"run:{name}": partial(designs.simulation, each) for name, each in DESIGNS.items()},
    **{job: partial(designs.synthesis, job, each) for job, each in ROUTED.items()},
    **{
        job: partial(designs.synthesis, job, each, route=False)
        for job, each in GROWTH.items()
        if job not in ROUTED
    },
    "xilinx": designs.xilinx,
    "software": software.measure,
}


def _stored() -> Result:
    return json.loads(RESULTS.read_text()) if RESULTS.exists() else {}


def _store(new: Result) -> None:
    BUILD.mkdir(parents=True, exist_ok=True)
    with FileLock(BUILD / "results.lock"):
        results = _stored() | new
        texts = {
            RESULTS: json.dumps(results, indent=1, sort_keys=True) + "\n",
            PAGE: tables.filled(PAGE.read_text(encoding="utf-8"), results),
        }
        for path, text in texts.items():
            with atomic_path(path) as scratch:
                scratch.write_text(text, encoding="utf-8")


def _stale() -> list[str]:
    """The synthesis jobs that were last run on other Verilog than today's, or never."""
    measured = ROUTED | GROWTH
    results = _stored()
    return [
        k for k, v in measured.items() if results.get(k, {}).get("verilog") != designs.digest(v)
    ]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench", description=__doc__)
    parser.add_argument(
        "rows",
        nargs="*",
        help=f"a row ({', '.join(DESIGNS)}), a kind of job (run, route, ecp5, static, size, "
        "xilinx, software), or one job, such as route:fft; by default, all",
    )
    parser.add_argument("--stale", action="store_true", help="list the jobs whose Verilog changed")
    arguments = parser.parse_args()
    if arguments.stale:
        print(*_stale(), sep="\n")
        return
    chosen = [] if arguments.rows else list(JOBS)
    for row in arguments.rows:
        jobs = [job for job in JOBS if row in (job, *job.split(":"))]
        if not jobs:
            parser.error(f"no row is called {row}")
        chosen += jobs
    for job in chosen:
        print(job, flush=True)
        result = JOBS[job]()
        print(json.dumps(result), flush=True)
        _store({job: result})


if __name__ == "__main__":
    main()
