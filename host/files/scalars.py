"""The sample rate and the centre frequency, from the scalars that a file keeps beside an array."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from math import isclose
from typing import Any

import numpy as np

from ...golden.errors import FrftgenError
from ..units import sample_rate_hz
from .channels import shared_start
from .recording import LARGEST, Recording, Request, stated_rate
from .settings import note_rate, rate_of


def _name(pattern: str) -> re.Pattern[str]:
    """A name in any struct or group. It is matched without its spaces and underscores."""
    return re.compile(rf"(?:.*[./:])?(?:{pattern})", re.IGNORECASE)


_RATE = _name(r"fs|sr|samp(l(e|ing))?(rate|freq(uency)?)(hz)?")
# Keysight's and Tektronix's analysers, Keysight's scopes, PicoScope, and gravitational-wave data.
_INTERVAL = _name(
    r"xdelta|xinc(rement)?|tinterval|xspacing|dt|deltat|sampl(e|ing)(interval|period)"
)
_CENTER = _name(r"inputcenter|fc|(cent(er|re)|carrier)freq(uency)?(hz)?")
_DOMAIN = _name(r"xdomain")
_FREQUENCY_DOMAIN = 1


def take_scalars(
    request: Request, recording: Recording, variable: str, scalars: Mapping[str, Callable[[], Any]]
) -> None:
    """Fill in the rate and the tuning of the array ``variable``. Each scalar is read on demand."""

    def stated(pattern: re.Pattern[str]) -> tuple[str, Any] | None:
        """Those in the variable's own struct or group come first, and they must agree."""
        names = [name for name in scalars if pattern.fullmatch(re.sub(r"[ _()-]", "", name))]
        nearness = {name: _nearness(name, variable) for name in names}
        names = [name for name in names if nearness[name] == max(nearness.values())]
        values = [_value(scalars[name]()) for name in names]
        if any(not _agree(value, values[0]) for value in values[1:]):
            request.notes.append(f"{' and '.join(names[:3])} disagree, so none of them is taken")
            return None
        return (names[0], values[0]) if names else None

    if rate := stated(_RATE):
        recording.sample_rate = stated_rate(request, rate[1])
    elif (domain := stated(_DOMAIN)) and domain[1] == _FREQUENCY_DOMAIN:
        request.notes.append(f"{domain[0]} says that this is a spectrum, and no signal in time")
    elif (interval := stated(_INTERVAL)) and _is_number(interval[1]) and interval[1] > 1 / LARGEST:
        note_rate(recording, interval[0], rate_of(interval[1]))
    # A real signal has not been mixed down, whatever the instrument was tuned to.
    if not recording.real and (center := stated(_CENTER)) and _is_number(center[1]):
        recording.center_frequency = float(center[1])


def _nearness(name: str, variable: str) -> tuple[int, int]:
    place, own = re.split("[./]", name)[:-1], re.split("[./]", variable)
    shared = shared_start(place, own)
    return shared, shared - len(place)


def _value(scalar: Any) -> Any:
    """A plain number where there is one. An attribute may hold it as text, such as 2.5 MHz."""
    value = np.asarray(scalar).item()
    if isinstance(value, bytes):
        value = value.decode("latin-1")
    if isinstance(value, str):
        with suppress(FrftgenError):
            return sample_rate_hz(value)
    return value


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and abs(value) < LARGEST


def _agree(a: Any, b: Any) -> bool:
    return _is_number(a) and _is_number(b) and isclose(a, b, rel_tol=1e-6)
