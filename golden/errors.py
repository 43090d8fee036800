"""The one exception for mistakes that a user can put right."""

from numbers import Integral

import numpy as np


class FrftgenError(ValueError):
    """A wrong parameter, input or environment.

    The message is one line that names the cause and what would be accepted.
    """


def switch(name: str, value: object) -> bool:
    """Return an option that is on or off as a ``bool``. A word such as "no" is refused."""
    if value is None or (isinstance(value, Integral | np.bool_) and value in (0, 1)):
        return bool(value)
    raise FrftgenError(f"{name} must be True or False, not {value!r:.40}")
