"""The windows, which are sums of cosines."""

import numpy as np
from numpy.typing import ArrayLike

from .errors import FrftgenError, shown
from .frames import Real, real_numbers

WINDOWS = {
    "none": (1.0,),
    "hann": (0.5, 0.5),
    "hamming": (0.54, 0.46),
    "blackman": (0.42, 0.5, 0.08),
}
"""The weights a_k of each window."""


def window(name: str, u: ArrayLike) -> Real:
    """Return Σ (−1)^k·a_k·cos 2πku: a window at the fractions ``u`` of its length.

    Sample i of a frame of N has u = i/N, so the peak of 1 is on the centre.

    Args:
        name: ``"none"``, ``"hann"``, ``"hamming"`` or ``"blackman"``.
        u: A number or an array.

    Raises:
        FrftgenError: There is no such window, or ``u`` is not real.
    """
    if not isinstance(name, str) or name not in WINDOWS:
        raise FrftgenError(f"window must be one of {', '.join(WINDOWS)}, not {shown(name)}")
    angle = 2 * np.pi * np.fmod(real_numbers("a fraction of the window", u), 1)
    terms = [(-1) ** k * weight * np.cos(k * angle) for k, weight in enumerate(WINDOWS[name])]
    return np.sum(terms, axis=0)


def frame_window(name: str, n: int) -> Real:
    """The window of a frame of ``n`` samples."""
    return window(name, np.arange(n) / n)
