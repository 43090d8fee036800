"""Numbers with units, such as ``400MHz/s``, and their conversion to samples by the sample rate.

An option takes units if its ``Option`` names a ``quantity``. Its value then stays text until the
sample rate is known, and ``in_samples`` makes of it what the bare numbers would have given.
"""

import math
import re
from collections.abc import Mapping
from fractions import Fraction
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ..golden.errors import FrftgenError, shown
from ..golden.fixed.options import Option, Quantity, flag
from ..golden.frames import wrap_order

MAX_RANGE = 1_000_000
"""The largest COUNT of LOW:HIGH:COUNT."""

OFFSET = Option("whole", "skip this many samples", metavar="SAMPLES", quantity="time")

_NUMBER = re.compile(r"\s*([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?)\s*(.*?)\s*", re.DOTALL)
_MULTIPLES = {"": 0, "k": 3, "m": 6, "g": 9, "t": 12, "p": 15}
_FRACTIONS = {"": 0, "m": -3, "u": -6, "µ": -6, "μ": -6, "n": -9, "p": -12}
_HERTZ = re.compile(r"([kmgtp]?)hz", re.IGNORECASE)
_SECONDS = re.compile(r"([muµμnp]?)s(?:ec)?")
_SAMPLES_A_SECOND = re.compile(r"([kmg]?)(?:hz|sps|(?:s|sa|samples)/s)?", re.IGNORECASE)

_POWER_OF_THE_SAMPLE_RATE = {"time": 1, "frequency": -1, "chirp rate": -2}
_ACCEPTED = {
    "time": "a time, such as 0.1ms",
    "frequency": "a frequency, such as 110kHz",
    "chirp rate": "a chirp rate, such as 400MHz/s",
    "position": "a frequency, such as 110kHz, or a time, such as 0.1ms",
}


class Amount(NamedTuple):
    """A number as it was written. It is exact, so 110kHz at 1MS/s is the same float as 0.11."""

    value: Fraction
    """In seconds, Hz or Hz/s, unless the number is bare."""
    quantity: str | None
    """None for a bare number."""


def _unit(text: str) -> tuple[int, str] | None:
    """A unit's power of ten, and what it measures."""
    above, slash, below = (part.strip() for part in text.partition("/"))
    if slash:
        hertz, seconds = _unit(above), None if "/" in below else _unit(below)
        if hertz and seconds and (hertz[1], seconds[1]) == ("frequency", "time"):
            return hertz[0] - seconds[0], "chirp rate"
    elif match := _HERTZ.fullmatch(above):
        # Those who type mhz mean megahertz.
        return -3 if above == "mHz" else _MULTIPLES[match[1].lower()], "frequency"
    elif match := _SECONDS.fullmatch(above):
        return _FRACTIONS[match[1]], "time"
    return None


def is_unit(word: str) -> bool:
    """Whether ``word`` is a unit with no number, such as ``MHz/s`` or ``kS/s``."""
    return bool(word and (_unit(word) or _SAMPLES_A_SECOND.fullmatch(word)))


def has_unit(value: object) -> bool:
    """Whether ``value`` is text in which a number is followed by a unit, known or not."""
    parts = re.split("[,:]", value) if isinstance(value, str) else ()
    return any((match := _NUMBER.fullmatch(part)) and match[2][:1].isalpha() for part in parts)


def amount(name: str, text: str, quantity: Quantity) -> Amount:
    """One number of the option ``name``: bare, or with a unit of this quantity."""
    match = _NUMBER.fullmatch(text[:400])
    if match and not match[2]:
        return Amount(Fraction(match[1]), None)
    unit = _unit(match[2]) if match else None
    wanted = ("frequency", "time") if quantity == "position" else (quantity,)
    if match and unit and unit[1] in wanted:
        return Amount(Fraction(match[1]) * Fraction(10) ** unit[0], unit[1])
    found = f"{shown(text)} is a {unit[1]}" if unit else f"{shown(text)} is neither"
    raise FrftgenError(f"{flag(name)} takes a bare number or {_ACCEPTED[quantity]}; {found}")


def _finite(name: str, value: Fraction) -> float:
    try:
        return float(value)
    except OverflowError:
        raise FrftgenError(f"{flag(name)} is too large: give a finite number") from None


def in_si(name: str, text: str, quantity: Quantity, *, bare: int = 1) -> float:
    """One number in seconds, Hz or Hz/s. A bare number counts ``bare`` of those."""
    value, measured = amount(name, text, quantity)
    return _finite(name, value if measured else value * bare)


def sample_rate_hz(value: object) -> float:
    """A sample rate in Hz, from a number or from text such as ``48k``, ``1M`` or ``2.4 MS/s``."""
    rate = value
    if isinstance(value, str) and (match := _NUMBER.fullmatch(value[:400].replace("_", ""))):
        if (unit := _SAMPLES_A_SECOND.fullmatch(match[2])) and match[2] != "m":
            power = -3 if match[2] == "mHz" else _MULTIPLES[unit[1].lower()]
            rate = _finite("sample_rate", Fraction(match[1]) * Fraction(10) ** power)
    # Beyond these ends its square, which scales every chirp rate, is not a finite number.
    if not isinstance(rate, Real) or not 1e-100 < rate < 1e100:  # type: ignore[operator]
        raise FrftgenError(
            "the sample rate must be a positive number of Hz, such as 48000, 48k or 1MS/s, "
            f"not {shown(value)}"
        )
    return float(rate)


def need_sample_rate(name: str, text: str, sample_rate: float | None) -> float:
    """``sample_rate``, without which the value ``text`` of the option ``name`` has no meaning."""
    if sample_rate is None:
        raise FrftgenError(
            f"{flag(name)} {shown(text)} has a unit, but no sample rate is known to convert it: "
            "give --sample-rate, such as --sample-rate 1M"
        )
    return sample_rate


def in_samples(
    name: str,
    option: Option,
    value: Any,
    sample_rate: float | None,
    frame: Mapping[str, Any] | None = None,
) -> Any:
    """The value of an option with its units converted. A value with no unit is returned as it is.

    Times become samples, frequencies cycles a sample, and chirp rates cycles per sample squared. A
    whole number is rounded to the nearest, and a word stays text: ``"-0.11:0.3"``.

    Args:
        frame: The options and settings of the core. A position depends on ``n`` and the order.
    """
    if option.quantity is None:
        return value
    if isinstance(value, list | tuple) and any(map(has_unit, value)):
        each = Option("number", option.help, quantity=option.quantity)
        return type(value)(in_samples(name, each, item, sample_rate, frame) for item in value)
    if not has_unit(value):
        return value
    parts = re.split("([,:])", value)
    amounts = [amount(name, part, option.quantity) for part in parts[::2]]
    rate = Fraction(repr(need_sample_rate(name, value, sample_rate)))
    numbers = []
    for number, measured in amounts:
        if measured:
            number *= rate ** _POWER_OF_THE_SAMPLE_RATE[measured]
        if measured and option.quantity == "position":
            number *= Fraction(_projection(name, measured, frame or {}))
        numbers.append(_finite(name, number))
    return _of_kind(name, option, numbers, "".join(parts[1::2]), amounts[-1])


def _projection(name: str, measured: str, frame: Mapping[str, Any]) -> float:
    """The time t and the frequency f, from the frame's centre, lie at t·cos φ + N·f·sin φ."""
    order = frame.get("order", frame.get("fixed_order"))
    if order is None or np.size(order) != 1:
        raise FrftgenError(
            f"{flag(name)} with a unit needs one --order, since each order puts a {measured} at "
            "another position"
        )
    angle = float(np.ravel(wrap_order(order))[0]) * math.pi / 2
    share = round(math.cos(angle) if measured == "time" else math.sin(angle), 15)
    if not share:
        other = "frequency" if measured == "time" else "time"
        raise FrftgenError(f"at this order a position is a {other}: give {flag(name)} as one")
    return share if measured == "time" else share * frame["n"]


def _of_kind(name: str, option: Option, numbers: list[float], marks: str, last: Amount) -> Any:
    """``numbers`` as the option's kind holds them. ``marks`` are the commas or colons between."""
    if option.kind in ("whole", "number"):
        if marks:
            raise FrftgenError(f"{flag(name)} takes one number, not a list or a range")
        return numbers[0] if option.kind == "number" else math.floor(numbers[0] + 0.5)
    if option.kind != "numbers":
        return "".join(f"{n!r}{mark}" for n, mark in zip(numbers, [*marks, ""], strict=True))
    if ":" not in marks:
        return np.array(numbers)
    if marks == "::" and last.quantity is None and last.value.denominator == 1:
        if 1 <= last.value <= MAX_RANGE and math.isfinite(numbers[1] - numbers[0]):
            return np.linspace(numbers[0], numbers[1], int(last.value))
    raise FrftgenError(
        f"{flag(name)} takes a number, a list A,B,C, or LOW:HIGH:COUNT with a COUNT from 1 to "
        f"{MAX_RANGE}"
    )


def all_in_samples(
    declared: Mapping[str, Option],
    values: Mapping[str, Any],
    sample_rate: float | None,
    options: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """``in_samples`` for each of ``values`` that is ``declared``. The others pass as they are.

    Args:
        options: Those of the core, if ``values`` are its settings.
    """
    frame = {**(options or {}), **values}
    return {
        name: in_samples(name, declared[name], value, sample_rate, frame)
        if name in declared
        else value
        for name, value in values.items()
    }


def offset_samples(offset: int | str, sample_rate: float | None) -> int:
    """The samples to skip, given as such or as a time."""
    return in_samples("offset", OFFSET, offset, sample_rate)
