"""The 32-bit words that carry an order or a chirp rate. Both wrap round, as a phase does."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...errors import FrftgenError, shown
from ...frames import Real
from ..arith.words import Ints

WORD_BITS = 32


def wrapped(word: Ints) -> Ints:
    """``word`` modulo 2³², as a signed number."""
    half = 1 << WORD_BITS - 1
    return (word + half) % (2 * half) - half


def to_words(values: Real, frac: int) -> Any:
    """The nearest words with ``frac`` fraction bits. One value gives an int, for Amaranth."""
    words = wrapped(np.rint(values * 2**frac).astype(np.int64))
    return words if words.ndim else int(words)


def from_words(name: str, word: ArrayLike, frac: int) -> Real:
    """The values of words with ``frac`` fraction bits, which may be given signed or not."""
    try:
        words = np.asarray(word).astype(np.int64, casting="same_kind")
    except (TypeError, ValueError):
        raise FrftgenError(f"{name} must be a whole number, not {shown(word)}") from None
    return wrapped(words) / 2**frac
