"""The noise and the cost of Ozaktas's Method II, as Ramírez Behaine and Baccalá model them."""

from dataclasses import dataclass
from numbers import Integral

from .errors import FrftgenError

_LARGEST_N = 1 << 64
_MOST_BITS = 256


@dataclass(frozen=True)
class PublishedNoise:
    """An FFT and a Method II transform of one size. Variances are per output, with full scale 1."""

    fft_variance: float
    frft_variance: float
    fft_operations: int
    frft_operations: int


def published_noise(n: int, fraction_bits: int, *, scaled: bool = False) -> PublishedNoise:
    """Return the model of Ramírez Behaine and Baccalá, in which every word has one length.

    It describes their datapath. For a core of this project, see its plan's ``noise_sources``.

    Args:
        n: Samples in a frame: a power of two from 4.
        fraction_bits: The bits b after the point. A complex product adds a variance of 2^(−2b)/3.
        scaled: Halve the signal at each stage of each FFT.

    Raises:
        FrftgenError: ``n`` or ``fraction_bits`` is out of range.
    """
    if not isinstance(n, Integral) or not 4 <= n <= _LARGEST_N or n & (n - 1):
        raise FrftgenError(f"n must be a power of two from 4 to 2^64, not {n!r}")
    if not isinstance(fraction_bits, Integral) or not 1 <= fraction_bits <= _MOST_BITS:
        raise FrftgenError(
            f"fraction_bits must be a whole number from 1 to {_MOST_BITS}, not {fraction_bits!r}"
        )
    n, product = int(n), 4.0 ** -int(fraction_bits) / 3
    if scaled:
        fft = 4 * (1 - 1 / n)
        frft = 4 * (64 * (1 - 1 / (n - 1)) * (1 - 1 / n) ** 2 + 2) * (1 - 1 / (8 * n))
    else:
        fft, frft = n - 1, ((n - 1) * n**2 + 2) * 8 * n
    operations = n * (n.bit_length() - 1)
    return PublishedNoise(fft * product, frft * product, operations, 16 * operations + 34 * n)
