"""The adapter of each core, which tells the run loop what to send and how to read the answer."""

from collections.abc import Mapping
from typing import Any

from ...golden.errors import FrftgenError
from ...golden.fixed.cores.registry import with_defaults
from ...golden.fixed.options import Option, flag
from .adapter import Adapter
from .affine import AffineAdapter
from .compress import CompressAdapter
from .excise import ExciseAdapter
from .fft import FftAdapter
from .frft import FrftAdapter
from .point import PointAdapter
from .search import SearchAdapter
from .stream_adapter import StreamAdapter
from .weighted import WeightedAdapter
from .zoom import ZoomAdapter

ADAPTERS: dict[str, type[Adapter] | type[StreamAdapter]] = {
    "frft": FrftAdapter,
    "zoom": ZoomAdapter,
    "point": PointAdapter,
    "weighted": WeightedAdapter,
    "search": SearchAdapter,
    "fft": FftAdapter,
    "affine": AffineAdapter,
    "excise": ExciseAdapter,
    "compress": CompressAdapter,
}

SETTINGS = {name for adapter in ADAPTERS.values() for name in adapter.settings}
"""What some core takes at run time. Every other keyword is an option of a plan."""


def core_settings(core: str) -> Mapping[str, Option]:
    """The settings that ``core`` takes at run time."""
    return ADAPTERS[core].settings


def make_adapter(core: str, options: Mapping[str, Any], settings: Mapping[str, Any]) -> Any:
    """Return the adapter that runs ``core`` with these options and settings, checked."""
    options, kind = with_defaults(core, options), ADAPTERS[core]
    for name in settings:
        if name not in kind.settings:
            taken = ", ".join(map(flag, kind.settings)) or "no settings"
            raise FrftgenError(f"the {core} core has no {flag(name)}; it takes {taken}")
    adapter = kind(options, **settings)
    adapter.check_size()
    return adapter
