"""The transform as one direct sum (Ozaktas et al., Method II), at any positions (Zhao et al.)."""

from dataclasses import dataclass
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from .errors import FrftgenError, shown, whole_number
from .frames import (
    Complex,
    Real,
    as_frames,
    centred_fft,
    interpolate,
    pad,
    positions,
    real_numbers,
    reverse,
    wrap_order,
)

MAX_ZOOM = 1024
_EDGE_TOLERANCE = 1 + 2.0**-50
"""A window that ends on the frame's edge may pass it by a rounding error."""
_BLOCK_TERMS = 1 << 18


def common_shape(**shapes: tuple[int, ...]) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items())
        raise FrftgenError(f"these shapes do not broadcast together: {listed}") from None


def checked_positions(n: int, at: ArrayLike) -> Real:
    """``at`` with at least one axis, once every position is known to lie in the frame."""
    places = np.atleast_1d(real_numbers("a position", at))
    if not places.size:
        raise FrftgenError("give at least one position")
    outside = places[np.abs(places) > n / 2]
    if outside.size:
        raise FrftgenError(
            f"position {outside[0]:.12g} is outside the frame: "
            f"positions run from {-n / 2:g} to {n / 2:g}"
        )
    return places


def checked_window(
    n: int, center: ArrayLike, zoom: ArrayLike, points: ArrayLike | None
) -> tuple[Real, ...]:
    """The three settings as arrays of one shape, once every window is known to lie in the frame."""
    center, zoom = real_numbers("center", center), real_numbers("zoom", zoom)
    count = real_numbers("points", n if points is None else points)
    common_shape(center=center.shape, zoom=zoom.shape, points=count.shape)
    center, zoom, count = np.broadcast_arrays(center, zoom, count)
    if (wrong := zoom[(zoom < 1) | (zoom > MAX_ZOOM)]).size:
        raise FrftgenError(f"zoom must be from 1 to {MAX_ZOOM}, not {wrong[0]:.12g}")
    if (wrong := count[(count < 1) | (count > n) | (count % 1 != 0)]).size:
        raise FrftgenError(f"points must be a whole number from 1 to {n}, not {wrong[0]:.12g}")
    low, high = center - count // 2 / zoom, center + (count - 1) // 2 / zoom
    outside = np.maximum(-low, high) > n / 2 * _EDGE_TOLERANCE
    if outside.any():
        raise FrftgenError(
            f"the window from {low[outside][0]:.12g} to {high[outside][0]:.12g} leaves the frame, "
            f"{-n / 2:g} to {n / 2:g}: move the center, raise the zoom or ask for fewer points"
        )
    return center, zoom, count


def zoom_positions(
    n: int, *, center: ArrayLike = 0.0, zoom: ArrayLike = 1.0, points: int | None = None
) -> Real:
    """Return the positions of :func:`zoom_frft`, center + (k − ⌊points/2⌋)/zoom, on a last axis."""
    n = whole_number("n", n, 1)
    if points is not None and not isinstance(points, Integral):
        raise FrftgenError(f"points must be a whole number from 1 to {n}, not {shown(points)}")
    center, zoom, _ = checked_window(n, center, zoom, points)
    return center[..., None] + positions(n if points is None else int(points)) / zoom[..., None]


@dataclass(frozen=True)
class _DirectSum:
    """y(m) = exp(jπ·cot·m²/N)·Σ terms(t)·exp(−j2π·csc·m·t/N), with t in steps of ½."""

    terms: Complex
    cot: Real
    csc: Real

    @classmethod
    def of(cls, frames: Complex, order: Real) -> "_DirectSum":
        n, a = frames.shape[-1], order[..., None]
        far = np.abs(a) > 1.5
        a = a - 2 * np.sign(a) * far
        frames = np.where(far, reverse(frames), frames)
        # Near order 0 the chirp is too steep to sample, so a DFT takes one order off.
        near = np.abs(a) < 0.5
        f = np.sqrt(2) * centred_fft(pad(frames, 2 * n)) if near.any() else 0
        if not near.all():
            f = np.where(near, f, interpolate(frames, a[..., 0] < 0))
        phi = (a - near) * np.pi / 2
        cot, t = np.cos(phi) / np.sin(phi), positions(2 * n) / 2
        chirp = np.sqrt((1 - 1j * cot) / (4 * n)) * np.exp(1j * np.pi * cot * t**2 / n)
        return cls(f * chirp, cot, 1 / np.sin(phi))

    @property
    def n(self) -> int:
        return self.terms.shape[-1] // 2

    def chirp(self, phase: Real) -> Complex:
        return np.exp(1j * np.pi / self.n * phase)

    def directly(self, at: Real) -> Complex:
        slopes, u = -self.csc * at, positions(2 * self.n)
        step = max(1, _BLOCK_TERMS * slopes.shape[-1] // (slopes.size * len(u) or 1))
        sums = [
            self.chirp(slopes[..., start : start + step, None] * u) @ self.terms[..., None]
            for start in range(0, slopes.shape[-1], step)
        ]
        return self.chirp(self.cot * at**2) * np.concatenate(sums, axis=-2)[..., 0]

    def by_convolution(self, at: Real, step: Real) -> Complex:
        """For evenly spaced positions: with u = 2t, the product k·u is (k² + u² − (k − u)²)/2."""
        u, k = positions(2 * self.n), positions(at.shape[-1])
        rate, center = self.csc * step / 2, at[..., len(k) // 2, None]
        terms = self.terms * self.chirp(-rate * u**2 - self.csc * center * u)
        lags = np.arange(k[0] - u[-1], k[-1] - u[0] + 1)
        size = 1 << (len(lags) - 1).bit_length()
        spectrum = np.fft.fft(terms, size) * np.fft.fft(self.chirp(rate * lags**2), size)
        sums = np.fft.ifft(spectrum)[..., len(u) - 1 : len(lags)]
        return self.chirp(self.cot * at**2 - rate * k**2) * sums


def _restore_axis(y: Complex, frames: Complex, axis: int) -> Complex:
    return np.moveaxis(y, -1, axis - frames.ndim if axis >= 0 else axis)


def zoom_frft(
    x: ArrayLike,
    order: ArrayLike,
    *,
    center: ArrayLike = 0.0,
    zoom: ArrayLike = 1.0,
    points: int | None = None,
    axis: int = -1,
) -> Complex:
    """Return the transform at evenly spaced positions, in O(N log N).

    The defaults give the whole transform by Ozaktas's Method II. That equals :func:`frft` on
    signals that fade toward the frame's edges in time and frequency, but not on white noise.

    Args:
        x: Frames of any length N from 2 along ``axis``. Index i holds position i − ⌊N/2⌋.
        order: A number, or an array that broadcasts against the other axes of ``x``.
        center: The position of point ⌊points/2⌋, in output samples. It broadcasts likewise.
        zoom: Points in each output sample, from 1 to 1024. It broadcasts likewise.
        points: From 1 to N; by default N. Every one must lie in [−N/2, N/2].
        axis: The axis of the frames in ``x``, and of the points in the result.

    Raises:
        FrftgenError: A frame is too short, or a sample or a setting is not valid.
    """
    frames, orders = as_frames(x, axis), wrap_order(order)
    at = zoom_positions(frames.shape[-1], center=center, zoom=zoom, points=points)
    common_shape(frames=frames.shape[:-1], orders=orders.shape, windows=at.shape[:-1])
    step = 1 / np.asarray(zoom, np.float64)[..., None]
    return _restore_axis(_DirectSum.of(frames, orders).by_convolution(at, step), frames, axis)


def point_frft(x: ArrayLike, order: ArrayLike, at: ArrayLike, *, axis: int = -1) -> Complex:
    """Return the sum of :func:`zoom_frft` at any positions, in O(N) for each.

    Args:
        x: Frames of any length N from 2 along ``axis``. Index i holds position i − ⌊N/2⌋.
        order: A number, or an array that broadcasts against the other axes of ``x``.
        at: Positions in [−N/2, N/2], in output samples, along a last axis. Any further axes
            broadcast as those of ``order`` do.
        axis: The axis of the frames in ``x``, and of the points in the result.

    Raises:
        FrftgenError: A frame is too short, or a sample, an order or a position is not valid.
    """
    frames, orders = as_frames(x, axis), wrap_order(order)
    places = checked_positions(frames.shape[-1], at)
    common_shape(frames=frames.shape[:-1], orders=orders.shape, positions=places.shape[:-1])
    return _restore_axis(_DirectSum.of(frames, orders).directly(places), frames, axis)
