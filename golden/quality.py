"""How close a result is to its reference."""

import numpy as np
from numpy.typing import ArrayLike

from .errors import FrftgenError


def sqnr_db(reference: ArrayLike, result: ArrayLike) -> float:
    """Return the reference's energy over the error's, in dB: infinite if the two are equal."""
    try:
        error = np.sum(np.abs(np.subtract(reference, result)) ** 2)
    except (TypeError, ValueError):
        raise FrftgenError(
            "a reference and a result must be arrays of numbers, of one shape"
        ) from None
    if error == 0:
        return float("inf")
    with np.errstate(divide="ignore"):
        return float(10 * np.log10(np.sum(np.abs(reference) ** 2) / error))
