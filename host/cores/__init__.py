"""One module for each core, named after it: ``zoom.py`` holds the class ``ZoomAdapter``."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

from ...golden.errors import FrftgenError
from ...golden.fixed.cores.registry import flag, with_defaults
from .adapter import Adapter

EXCISE_SETTINGS = ("threshold", "rate", "bypass", "no_blanking")
"""``excise`` has no frames, and so no adapter: see ``host/excise``."""

SETTINGS = {
    "order",
    "center",
    "zoom",
    "points",
    "at",
    "parameters",
    "output_rate",
    *EXCISE_SETTINGS,
}
"""What a core may take at run time. Every other keyword is an option of its plan."""


def _adapter_type(core: str) -> type[Adapter]:
    return getattr(import_module(f".{core}", __name__), f"{core.capitalize()}Adapter")


def core_settings(core: str) -> tuple[str, ...]:
    """The settings that ``core`` takes at run time."""
    return EXCISE_SETTINGS if core == "excise" else _adapter_type(core).settings


def make_adapter(core: str, options: Mapping[str, Any], settings: Mapping[str, Any]) -> Adapter:
    """Return the adapter that runs ``core`` with these options and settings, checked."""
    options = with_defaults(core, options)
    kind = _adapter_type(core)
    for name in settings:
        if name not in kind.settings:
            taken = ", ".join(map(flag, kind.settings)) or "no settings"
            raise FrftgenError(f"the {core} core has no {flag(name)}; it takes {taken}")
    adapter = kind(options, **settings)
    adapter.check_size()
    return adapter
