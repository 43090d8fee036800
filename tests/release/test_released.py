"""Whatever has been released must keep working, so released.txt only ever grows.

After adding a public name, flag, key or port: python tests/release/test_released.py
"""

import contextlib
import dataclasses
import importlib
import inspect
import io
import json
import tempfile
from pathlib import Path

import numpy as np

from frftgen.cli import main
from frftgen.cli._main import VERBS, verb_parser
from frftgen.golden.fixed.cores.registry import CORES, make_plan
from frftgen.golden.fixed.plan import internal_property
from frftgen.hdl.stream.axi import axi_ports, axi_streams

RECORD = Path(__file__).with_name("released.txt")
PACKAGES = ("golden", "golden.fixed", "hdl", "sim", "host", "boards", "boards.litex", "cli")
NEEDED = {"compress": {"length": 256, "sweep": "-0.4:0.4", "detect": True}}
OPTIONAL = {
    "frft+narrow": {"output_width": 16, "output_shift": 0, "tag_width": 40},
    "frft+lanes": {"samples_per_clock": 2},
    "frft+fixed": {"fixed_order": 0.5},
    "frft+bus": {"bus": "axi-lite"},
    "affine+sized": {"engine": "iterative", "variable_size": True},
    "search+affine": {"mode": "affine", "tag_width": 4},
    "zoom+narrow": {"output_width": 16, "output_shift": 0},
    "point+fixed": {"fixed_order": 0.5},
    "compress+real": {**NEEDED["compress"], "real": True, "output_width": 16, "output_shift": 0},
}
"""Options that add or move ports and fields."""


def arguments(name, function):
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        where = place if each.kind is each.POSITIONAL_OR_KEYWORD else each.kind.name.lower()
        plain = isinstance(each.default, bool | int | float | str | None)
        default = "" if each.default is each.empty else f"={each.default!r}" if plain else "=..."
        if each.name != "self" and not each.name.startswith("_"):
            yield f"argument {name} {where} {each.name}{default}"


def members(name, kind):
    if dataclasses.is_dataclass(kind):
        fields = (field.name for field in dataclasses.fields(kind))
        yield from (f"name {name}.{field}" for field in fields if not field.startswith("_"))
    for base in kind.__mro__:
        for member, value in vars(base).items() if base.__module__.startswith("frftgen") else ():
            if not member.startswith("_") and not isinstance(value, internal_property):
                yield f"name {name}.{member}"
            if inspect.isfunction(value) and not member.startswith("_"):
                yield from arguments(f"{name}.{member}", getattr(kind, member))


def python_names():
    for package in PACKAGES:
        module = importlib.import_module(f"frftgen.{package}")
        for public in module.__all__:
            name, value = f"{package}.{public}", getattr(module, public)
            yield f"name {name}"
            if not (inspect.isclass(value) and issubclass(value, Exception)):
                yield from arguments(name, value)
                yield from members(name, value) if inspect.isclass(value) else ()


def flags():
    for verb in VERBS:
        for action in verb_parser(verb)._actions:
            for flag in action.option_strings or [action.dest.upper()]:
                yield f"flag {verb} {flag}"
                yield from (f"flag {verb} {flag} {choice}" for choice in action.choices or ())


def ports():
    plans = {core: make_plan(core, **NEEDED.get(core, {})) for core in CORES}
    plans |= {name: make_plan(name.partition("+")[0], **each) for name, each in OPTIONAL.items()}
    for core, plan in plans.items():
        for port, member in axi_ports(plan).items():
            yield f"port {core} {port} {member.flow.name} {member.shape}"
        for prefix, layout in axi_streams(plan).items():
            yield from (f"field {core} {prefix} {name} {at}" for name, at in layout.offsets.items())


def keys(source, value):
    for key, item in value.items():
        yield f"key {source} {key}"
        if key in ("chirps", "peak") and item:
            yield from keys(f"{source} {key}", item[0] if key == "chirps" else item)


def json_keys(folder):
    np.save(folder / "in.npy", np.exp(0.02j * (np.arange(64) - 32) ** 2))
    pulse = np.pad(np.exp(0.002j * (np.arange(512) - 256) ** 2), 2048)
    np.save(folder / "pulse.npy", pulse + np.random.default_rng(0).normal(0, 0.1, len(pulse)))
    for verb, *words in (
        ("generate", "fft", "--n", 16, "-o", folder),
        ("run", "frft", folder / "in.npy", "--n", 64, "--order", 0.5),
        ("run", "excise", folder / "pulse.npy"),
        ("run", "compress", folder / "in.npy", "--length", 32, "--sweep=-0.3:0.3", "--detect"),
        ("noise", "frft", "--target", 60),
        ("synth", "fft", "--n", 16, "--device", "ecp5-25f", "--estimate"),
        ("choose", "fft", "--n", 16, "--sample-rate", "1M"),
        ("search", folder / "in.npy", "--n", 64, "--on", "golden"),
        ("scan", folder / "pulse.npy", "--sample-rate", 1e6),
        ("demo", "--on", "model", "--plot", folder / "demo.png"),
    ):
        with contextlib.redirect_stdout(io.StringIO()) as output:
            main([verb, *words, "--json"])
        yield from keys(verb, json.loads(output.getvalue()))
    yield from keys("manifest", json.loads((folder / "fft.json").read_text()))


def offered():
    with tempfile.TemporaryDirectory() as folder:
        return {*python_names(), *flags(), *ports(), *json_keys(Path(folder))}


def test_everything_released_is_still_offered_and_everything_offered_is_recorded():
    released, today = set(RECORD.read_text().splitlines()), offered()
    assert not released - today, "these would break users"
    assert not today - released, "these are new: make them private, or record them"


if __name__ == "__main__":
    known = set(RECORD.read_text().splitlines()) if RECORD.exists() else set()
    RECORD.write_text("".join(f"{line}\n" for line in sorted(known | offered())))
