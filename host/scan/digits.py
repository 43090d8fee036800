"""Estimates as text, with no digit that their errors do not support."""

from math import floor, log10

_PREFIXES = dict(zip(range(-12, 19, 3), [*"pnum", "", *"kMGTPE"], strict=True))


def last_digit(error: float) -> int:
    """The power of ten of the last digit that a value with this error supports."""
    return floor(log10(error))


def quantity(value: float, error: float, unit: str) -> str:
    """As in ``46.67 kHz/s``. With no unit there is no prefix either."""
    place = last_digit(error)
    value = round(value, -place) + 0.0
    size = floor(log10(max(abs(value), error)))
    exponent = 3 * (size // 3) if unit else 0
    if exponent not in _PREFIXES or (not unit and size < -4):
        return f"{value:.{max(size - place, 0)}e} {unit}".strip()
    number = f"{value / 10.0**exponent:.{max(exponent - place, 0)}f}"
    return f"{number} {_PREFIXES[exponent]}{unit}".strip()
