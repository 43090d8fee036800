"""The fractional Fourier transform as three shears (Ozaktas et al., Method I)."""

import numpy as np
from numpy.typing import ArrayLike

from .errors import FrftgenError, shown
from .frames import Complex, as_frames, interpolate, pad, positions, reverse, wrap_order

MODES = ("exact", "unitary")


def check_mode(mode: str) -> None:
    if not isinstance(mode, str) or mode not in MODES:
        raise FrftgenError(f"mode must be exact or unitary, not {shown(mode)}")


def frft(x: ArrayLike, order: ArrayLike, *, mode: str = "exact", axis: int = -1) -> Complex:
    """Return the fractional Fourier transform of centred frames, in O(N log N).

    Args:
        x: Frames of any length from 2 along ``axis``. Index i holds position i − ⌊N/2⌋.
        order: A number, or an array that broadcasts against the other axes of ``x``. The period
            is 4: order 1 is the centred, unitary DFT and order 2 reverses the frame.
        mode: ``"exact"`` is right for any signal that fits the frame in time and frequency, and
            drops what rotates out of it. ``"unitary"`` wraps that part round instead, so that
            order −a undoes order a for any input.
        axis: The axis of the frames, in ``x`` and in the result.

    Raises:
        FrftgenError: A frame is too short, or a sample, an order or the mode is not valid.
    """
    check_mode(mode)
    frames, a = as_frames(x, axis), wrap_order(order)[..., None]
    n = frames.shape[-1]
    try:
        shape = np.broadcast_shapes(frames.shape, a.shape)
    except ValueError:
        raise FrftgenError(
            f"orders of shape {a.shape[:-1]} do not broadcast against {frames.shape[:-1]} frames"
        ) from None
    axis = axis - frames.ndim if axis >= 0 else axis
    far = np.abs(a) > 1
    a = a - 2 * np.sign(a) * far
    frames = np.where(far, reverse(frames), frames) if far.any() else np.broadcast_to(frames, shape)

    # t serves for time and frequency alike: both step by 1/rate.
    rate = 2 if mode == "exact" else 1
    size = rate * rate * n
    t = positions(size) / rate
    start = size // 2 - rate * n // 2
    phi = a * np.pi / 2
    chirp = np.exp(-1j * np.pi * np.tan(phi / 2) * t[start : start + rate * n] ** 2 / n)
    kernel = np.exp(-1j * np.pi * np.sin(phi) * np.fft.ifftshift(t) ** 2 / n)
    if mode == "exact":
        frames = interpolate(frames, a[..., 0] < 0)
    # A circular convolution commutes with the shift that centres a frame, so none is needed.
    sheared = np.fft.ifft(kernel * np.fft.fft(pad(chirp * frames, size)))
    kept = rate * n // 2 + rate * positions(n)
    y = np.exp(0.5j * phi) * chirp[..., kept] * sheared[..., start + kept]
    return np.moveaxis(y, -1, axis)
