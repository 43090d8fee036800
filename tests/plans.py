"""A plan of any core, for the tests that go through all of them."""

from frftgen.golden.fixed.cores.registry import make_plan

NEEDED = {"compress": {"length": 24, "sweep": "-0.35:0.4"}}
"""The options that have no default."""


def any_plan(core, **options):
    """``make_plan``, with what the core needs filled in, and an ``n`` that is too small raised."""
    if core == "compress" and "n" in options:
        options["n"] = max(options["n"], 64)
    return make_plan(core, **NEEDED.get(core, {}) | options)
