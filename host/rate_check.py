"""Chirp rates so large that they wrap, which nearly always means Hz/s with the unit left out."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..golden.errors import FrftgenError
from ..golden.fixed.options import Option, flag
from ..golden.frames import real_numbers
from .units import has_unit

_REFUSED_FROM = 1000


def check_rates(
    declared: Mapping[str, Option],
    given: Mapping[str, Any],
    converted: Mapping[str, Any],
    sample_rate: float | None,
) -> list[str]:
    """Refuse a rate of 1,000 cycles per sample squared or more, and return a note from 1 up.

    Args:
        declared: The core's settings.
        given: Their values as the user wrote them.
        converted: The same, with their units converted.
    """
    notes = []
    for name, value in converted.items():
        if value is None or name not in declared or declared[name].quantity != "chirp rate":
            continue
        rates = np.ravel(real_numbers(f"the {name.replace('_', ' ')}", value))
        if not rates.size or abs(rate := float(rates[np.abs(rates).argmax()])) < 1:
            continue
        cause = f"{flag(name)} is {rate:g} cycles per sample squared"
        remedy = _remedy(name, rate, given[name], sample_rate)
        if abs(rate) >= _REFUSED_FROM:
            raise FrftgenError(f"{cause}, far outside -1 to 1; {remedy}")
        wrapped = (rate + 1) % 2 - 1
        effect = "which is the edge of" if wrapped == rate else f"which wraps to {wrapped:.6g} in"
        notes.append(f"{cause}, {effect} the range -1 to 1; {remedy}")
    return notes


def _remedy(name: str, rate: float, given: Any, sample_rate: float | None) -> str:
    written = given if isinstance(given, list | tuple) else [given]
    if any(map(has_unit, written)):
        return f"check the sample rate, {sample_rate:.9g} Hz, and that each number has its unit"
    remedy = f"for Hz/s, write {flag(name)}={rate:g}Hz/s"
    if sample_rate is None:
        return f"{remedy} and give --sample-rate: it is divided by the square of the sample rate"
    return f"{remedy}, which gives {rate:g} / {sample_rate:.9g}^2 = {rate / sample_rate**2:.6g}"
