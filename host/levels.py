"""Noticing that rounding to a core's words has left next to nothing of a signal."""

import numpy as np
from numpy.typing import NDArray

from ..golden.frames import Complex
from .run_result import RunResult

_FEW = 10
"""LSBs. Noise that stays within these for 99% of the time has an RMS of 4 LSBs or less."""
_POOR_DB = 20
_HEADROOM = 8
"""A suggested full scale is this many times the RMS of I or Q."""


def _is_faint(live: NDArray, above_few: NDArray, above_zero: NDArray) -> NDArray:
    """Whether nearly all the samples that are not silent are a few LSBs, or most round to zero."""
    return (live > 0) & ((above_few <= live // 100 + (live > 8)) | (above_zero < live / 16))


class InputLevel:
    """Watches the samples that go into a core.

    Where each frame has a scale of its own, each is judged alone. With one scale the recording is
    judged as a whole, since the quiet between its bursts is then no mistake.

    Args:
        offset: The place in the recording of the first sample.
        has_full_scale: The verb has ``--full-scale``.
    """

    def __init__(self, offset: int, *, has_full_scale: bool = True) -> None:
        self._next, self._has_full_scale = offset, has_full_scale
        self._frames = self._faint_frames = self._width = 0
        self._counts = np.zeros(3, np.int64)
        self._peak, self._peak_at, self._lsb = 0.0, 0, 0.0
        # Of the samples within a few LSBs: their number, and the squares of their parts, in LSBs.
        self._quiet, self._quiet_energy = 0, 0.0

    def add(self, frames: Complex, lsb: NDArray, width: int, *, one_scale: bool) -> None:
        """Take the next frames, or the next piece of a stream as one frame, and the LSB of each."""
        sizes = np.maximum(np.abs(frames.real), np.abs(frames.imag))
        is_loud = sizes > _FEW * lsb[:, None]
        counts = np.array([(sizes > 0), is_loud, sizes > lsb[:, None] / 2]).sum(axis=-1)
        first, self._next, self._width = self._next, self._next + frames.size, width
        if one_scale:
            self._counts += counts.sum(axis=1)
            rows = slice(None)
        else:
            faint = np.flatnonzero(_is_faint(*counts))
            self._frames += len(frames)
            self._faint_frames += len(faint)
            if not len(faint) or self._faint_frames > len(faint):
                return
            # The note describes the first such frame.
            rows, first = slice(faint[0], faint[0] + 1), first + faint[0] * frames.shape[1]
            self._counts += counts[:, faint[0]]
        self._lsb = float(lsb[rows][0])
        if (peak := float(sizes[rows].max())) > self._peak:
            self._peak, self._peak_at = peak, int(first + sizes[rows].argmax())
        quiet = frames[rows][~is_loud[rows] & (sizes[rows] > 0)] / self._lsb
        self._quiet += len(quiet)
        self._quiet_energy += float(np.vdot(quiet, quiet).real)

    def notes(self, full_scale: float | None = None, sqnr_db: float | None = None) -> list[str]:
        """What the user must be told, given the ``--full-scale`` in force and the run's SQNR."""
        live, above_few, _ = self._counts
        rms = (self._quiet_energy / max(2 * self._quiet, 1)) ** 0.5
        effect = "round to zero" if rms < 0.25 else "round to a few LSBs"
        level = f"{effect} ({rms:.2g} LSB RMS in {self._width} bits)"
        if not _is_faint(*self._counts):
            # A burst may be too long to count as wild. If the core removes it, the rest is all.
            if sqnr_db is None or sqnr_db >= _POOR_DB or 2 * above_few >= live:
                return []
            return [
                f"{1 - above_few / live:.0%} of the samples {level} beside a peak of "
                f"{self._peak:.3g}, and the SQNR is {sqnr_db:.0f} dB: raise --width, or leave "
                "out the strong part with --offset or --frames"
            ]
        if full_scale is not None and self._peak < full_scale / 2:
            hint = "; integers in raw, WAV and SigMF files are read as ±1"
            is_wild = self._counts[1] > 0
            return [
                f"at --full-scale {full_scale:g}, {'nearly all' if is_wild else 'the'} samples "
                f"{level}, and the largest is {self._peak:.3g}: give --full-scale "
                f"{self._suggested(rms) if is_wild else 1.1 * self._peak:.2g}, or leave it out"
                + hint
                * (self._peak <= 1 < full_scale)
            ]
        where = ""
        if self._frames > 1:
            where = f"in {self._faint_frames} of {self._frames} frames, "
        remedy = "mend that sample, or raise --width"
        if self._has_full_scale:
            remedy = f"give --full-scale {self._suggested(rms):.2g} to clip it, or raise --width"
        role = "sets the scale" if full_scale is None else "is near or beyond full scale"
        return [
            f"{where}nearly all samples {level}, while sample {self._peak_at}, of "
            f"{self._peak:.3g}, {role}: {remedy}"
        ]

    def _suggested(self, rms: float) -> float:
        return _HEADROOM * rms * self._lsb


def output_notes(result: RunResult) -> list[str]:
    """Whether ``--output-width`` or ``--output-shift`` has rounded the results away."""
    is_narrowed = {"output_width", "output_shift"} & result.parameters.keys()
    if not is_narrowed or result.clipped or result.saturated:
        return []
    if result.sqnr_db is None or result.sqnr_db >= _POOR_DB:
        return []
    return [
        f"the results are only a few LSBs of the output word, or zero, and the SQNR is "
        f"{result.sqnr_db:.0f} dB: lower --output-shift, or raise --output-width"
    ]
