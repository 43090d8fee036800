"""Plans by the name of their core: ``zoom`` is the class ``ZoomPlan`` in the module ``_zoom``."""

from collections.abc import Mapping
from dataclasses import fields
from importlib import import_module
from typing import Any

from .._errors import FrftgenError
from ._core import CorePlan

CORES = ("frft", "zoom", "point", "weighted", "search", "fft")


def flag(option: str) -> str:
    """The command line's spelling of a plan's field or of a setting."""
    return "--" + option.replace("_", "-")


def plan_type(core: str) -> type[CorePlan]:
    if core not in CORES:
        raise FrftgenError(f"there is no core {core!r}; choose from {', '.join(CORES)}")
    return getattr(import_module(f"._{core}", __package__), f"{core.capitalize()}Plan")


def with_defaults(core: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """Every option of ``core``, with the values in ``options`` unchecked and defaults elsewhere."""
    defaults = {field.name: field.default for field in fields(plan_type(core))}
    for name in options:
        if name not in defaults:
            raise FrftgenError(
                f"the {core} core has no {flag(name)}; it takes {', '.join(map(flag, defaults))}"
            )
    return {**defaults, **options}


def make_plan(core: str, **options: Any) -> CorePlan:
    """Return the checked plan of the core with this name."""
    return plan_type(core)(**with_defaults(core, options))


def plan_arguments(plan: CorePlan) -> list[str]:
    """The words on a command line that give ``plan``."""
    return command_words(plan.core, plan.parameters)


def command_words(core: str, options: Mapping[str, Any]) -> list[str]:
    words = [core]
    for name, value in options.items():
        if value is True:
            words.append(flag(name))
        elif value is not None and value is not False:
            words += [flag(name), str(value)]
    return words
