"""The one exception for mistakes that a user can put right, and the checks that raise it most."""

from numbers import Integral
from os import PathLike

import numpy as np


class FrftgenError(ValueError):
    """A wrong parameter, input or environment.

    The message is one line that names the cause and what would be accepted.
    """

    def __str__(self) -> str:
        # A message may quote an array or a tool's output, which come in lines.
        return " ".join(line.strip() for line in super().__str__().splitlines())


def shown(value: object) -> str:
    """A wrong argument as a message shows it: on one line, and cut if it is long."""
    text = " ".join(repr(value).split())
    return text if len(text) <= 40 else f"{text[:39]}…"


def whole_number(name: str, value: object, low: int, high: int | None = None) -> int:
    """Return ``value`` as an ``int``, unless it is no whole number from ``low`` to ``high``."""
    if isinstance(value, Integral) and not isinstance(value, bool):
        if low <= int(value) and (high is None or int(value) <= high):
            return int(value)
    span = f"of at least {low}" if high is None else f"from {low} to {high}"
    raise FrftgenError(f"{name} must be a whole number {span}, not {shown(value)}")


def switch(name: str, value: object) -> bool:
    """Return an option that is on or off as a ``bool``. A word such as "no" is refused."""
    if value is None or (isinstance(value, Integral | np.bool_) and value in (0, 1)):
        return bool(value)
    raise FrftgenError(f"{name} must be True or False, not {shown(value)}")


def check_path(name: str, value: object) -> None:
    if not isinstance(value, str | PathLike):
        raise FrftgenError(f"{name} must be a path, not {shown(value)}")
