"""Centred frames: index i holds position i − ⌊N/2⌋."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import FrftgenError, shown, switch, whole_number

Complex = NDArray[np.complex128]
Real = NDArray[np.float64]


def positions(n: int) -> NDArray[np.int64]:
    """Return the position of each index of a centred frame of ``n`` samples."""
    return np.arange(whole_number("n", n, 0)) - n // 2


def as_frames(x: ArrayLike, axis: int) -> Complex:
    """``x`` as complex frames along the last axis, checked."""
    try:
        frames = np.moveaxis(np.asarray(x, np.complex128), axis, -1)
    except (TypeError, ValueError) as error:
        raise FrftgenError(f"samples must be an array of numbers with that axis: {error}") from None
    if frames.shape[-1] < 2:
        raise FrftgenError(f"a frame needs at least 2 samples, not {frames.shape[-1]}")
    if not np.isfinite(frames).all():
        raise FrftgenError("samples must be finite numbers, not NaN or infinity")
    return frames


def real_numbers(name: str, values: ArrayLike) -> Real:
    """``values`` as an array of finite real numbers. ``name`` is for errors: "an order"."""
    try:
        numbers = np.asarray(values).astype(np.float64, casting="same_kind")
    except (TypeError, ValueError):
        raise FrftgenError(f"{name} must be a real number, not {shown(values)}") from None
    if not np.isfinite(numbers).all():
        raise FrftgenError(f"{name} must be a finite number, not NaN or infinity")
    return numbers


def wrap_order(order: ArrayLike) -> Real:
    """``order`` taken into [−2, 2), checked."""
    # fmod is exact, so an order already in range keeps every bit.
    orders = np.fmod(real_numbers("an order", order), 4)
    return orders - 4 * (orders >= 2) + 4 * (orders < -2)


def dft(x: ArrayLike, *, inverse: bool = False, axis: int = -1) -> Complex:
    """Return the centred, unitary DFT of ``x`` along ``axis``: the transform of order 1, or −1."""
    frames = as_frames(x, axis)
    return np.moveaxis(centred_fft(frames, inverse=switch("inverse", inverse)), -1, axis)


def centred_fft(frames: Complex, *, inverse: bool = False) -> Complex:
    transform = np.fft.ifft if inverse else np.fft.fft
    return np.fft.fftshift(transform(np.fft.ifftshift(frames, -1), norm="ortho"), -1)


def reverse(frames: NDArray) -> NDArray:
    """Position n takes the value at −n, modulo N."""
    n = frames.shape[-1]
    return frames[..., (n // 2 - positions(n)) % n]


def pad(frames: Complex, length: int) -> Complex:
    """Centre ``frames`` in ``length`` zeros."""
    n = frames.shape[-1]
    padded = np.zeros((*frames.shape[:-1], length), np.complex128)
    start = length // 2 - n // 2
    padded[..., start : start + n] = frames
    return padded


def interpolate(frames: Complex, negative: ArrayLike) -> Complex:
    """The 2N values at t = −N/2, −N/2 + ½, …

    The Nyquist bin counts as frequency −N/2, or +N/2 in the frames where ``negative`` is true.
    """
    n = frames.shape[-1]
    spectrum = pad(centred_fft(frames), 2 * n)
    if n % 2 == 0:
        spectrum[..., 3 * n // 2] = np.where(negative, spectrum[..., n // 2], 0)
        spectrum[..., n // 2] -= spectrum[..., 3 * n // 2]
    return np.sqrt(2) * centred_fft(spectrum, inverse=True)
