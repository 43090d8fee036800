"""The weighted transforms: powers of the DFT's projectors (Martiugin and Porshnev)."""

from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from .errors import FrftgenError, shown
from .frames import Complex, Real, as_frames, centred_fft, positions, reverse, wrap_order

QUARTER_TURNS = (4, 1, 2, 3)
"""Projector k is turned back by this many quarter turns for each unit of parameter k."""


def projectors(n: int) -> Complex:
    """Return the matrices P₀ to P₃, of shape (4, n, n), for centred frames of any length from 2.

    P_k keeps the part of a frame that the centred, unitary DFT multiplies by (−j)^k. The four are
    orthogonal, and sum to the identity.

    Raises:
        FrftgenError: ``n`` is not a whole number from 2.
    """
    if not isinstance(n, Integral) or n < 2:
        raise FrftgenError(f"n must be a whole number from 2, not {shown(n)}")
    fourier = np.exp(-2j * np.pi * (np.outer(positions(n), positions(n)) % n) / n) / np.sqrt(n)
    powers = np.array([np.eye(n), fourier, reverse(np.eye(n)), fourier.conj()])
    # P_k = ¼·Σ j^(kp)·F^p is an inverse DFT over p.
    return np.fft.ifft(powers, axis=0)


def hartley(x: ArrayLike, *, axis: int = -1) -> Complex:
    """Return the centred, unitary Hartley transform of ``x`` along ``axis``: its own inverse."""
    return np.moveaxis(_hartley(as_frames(x, axis)), -1, axis)


def weighted(x: ArrayLike, order: ArrayLike, *, axis: int = -1) -> Complex:
    """Return the weighted fractional transform of centred frames, from one Hartley transform.

    It is unitary and its orders add, for every input. It equals :func:`frft` at whole orders only,
    and does not focus chirps.

    Args:
        x: Frames of any length from 2 along ``axis``. Index i holds position i − ⌊N/2⌋.
        order: A number, or an array that broadcasts against the other axes of ``x``.
        axis: The axis of the frames, in ``x`` and in the result.

    Raises:
        FrftgenError: A frame is too short, or a sample or an order is not valid.
    """
    frames, phi = as_frames(x, axis), wrap_order(order)[..., None] * np.pi / 2
    _check_broadcast(frames, phi, "orders")
    mixed = np.cos(phi) * frames + 1j * np.sin(phi) * _hartley(frames)
    y = np.exp(-1.5j * phi) * (np.cos(phi / 2) * mixed + 1j * np.sin(phi / 2) * reverse(mixed))
    return np.moveaxis(y, -1, axis - frames.ndim if axis >= 0 else axis)


def four_parameter(x: ArrayLike, parameters: ArrayLike, *, axis: int = -1) -> Complex:
    """Return the four-parameter transform of centred frames, from one Hartley transform.

    It is exp(−j2π·a0)·P₀ + exp(−jπ·a1/2)·P₁ + exp(−jπ·a2)·P₂ + exp(−j3π·a3/2)·P₃, so it is unitary
    and its parameters add. :func:`weighted` of order a is the case (0, a, a, a).

    Args:
        x: Frames of any length from 2 along ``axis``. Index i holds position i − ⌊N/2⌋.
        parameters: a0 to a3 along the last axis. Any other axes broadcast against those of ``x``.
        axis: The axis of the frames, in ``x`` and in the result.

    Raises:
        FrftgenError: A frame is too short, or a sample or a parameter is not valid.
    """
    frames, turns = as_frames(x, axis), wrap_parameters(parameters) * QUARTER_TURNS / 4
    _check_broadcast(frames, turns, "parameters")
    g0, g1, g2, g3 = np.moveaxis(np.exp(-2j * np.pi * turns), -1, 0)[..., None]
    # The Hartley transform keeps P₀ and P₁ and negates the others. P₀ and P₂ are the even ones.
    spectrum = _hartley(frames)
    even = (g0 + g2) * frames + (g0 - g2) * spectrum
    odd = (g1 + g3) * frames + (g1 - g3) * spectrum
    y = (even + odd + reverse(even - odd)) / 4
    return np.moveaxis(y, -1, axis - frames.ndim if axis >= 0 else axis)


def wrap_parameters(parameters: ArrayLike) -> Real:
    """Sets of four ``parameters``, each taken into [−2, 2), checked."""
    wrapped = wrap_order(parameters)
    if wrapped.shape[-1:] != (4,):
        count = wrapped.shape[-1] if wrapped.ndim else 1
        raise FrftgenError(f"parameters must be four numbers A0,A1,A2,A3, not {count}")
    return wrapped


def _hartley(frames: Complex) -> Complex:
    spectrum = centred_fft(frames)
    return ((1 + 1j) * spectrum + (1 - 1j) * reverse(spectrum)) / 2


def _check_broadcast(frames: Complex, settings: Real, name: str) -> None:
    given, batch = settings.shape[:-1], frames.shape[:-1]
    try:
        np.broadcast_shapes(given, batch)
    except ValueError:
        raise FrftgenError(
            f"{name} of shape {given} do not broadcast against {batch} frames"
        ) from None
