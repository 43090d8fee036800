"""The picture of a run of ``excise``: spectrograms before and after, and what the core reported."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...golden._excise import Excised, windows
from ...golden.frames import Complex, Real
from ...support.atomic import PathLike
from ..plots import figure
from .summary import ExciseResult

_COLUMNS = 600
"""The most columns in a spectrogram."""
_ROWS = 128
_CLOSE_UP_FRAMES = 20
_BELOW_NOISE_DB, _LEAST_DEPTH_DB, _MOST_DEPTH_DB = 8, 25, 80


def _spectra(x: Complex, starts: np.ndarray, size: int) -> Real:
    """The power spectrum of ``size`` samples from each start. White noise has its own power."""
    window = windows(size)[0]
    pieces = sliding_window_view(x, size, axis=-1)[..., starts, :] * window
    spectra = np.fft.fftshift(np.fft.fft(pieces, max(size, _ROWS)), axes=-1)
    return np.abs(spectra) ** 2 / np.sum(window**2)


class BeforeAndAfter:
    """Gathers the picture a block at a time, so that its memory does not grow with the recording.

    A fast sweep is a blur at the scale of a whole recording. So beside the whole is a close-up,
    twenty frames long, of the place where the input most exceeds the output.
    """

    def __init__(self, length: int, n: int, peak: float) -> None:
        self._length, self._peak = length, peak
        self._size = min(max(n, 16), 512)
        self._hop = max(1, min(self._size // 2, length // _COLUMNS))
        columns = min(_COLUMNS, -(-length // self._hop))
        self._spectra = np.zeros((2, columns, max(self._size, _ROWS)))
        self._status = np.zeros((columns, 2))
        self._counts = np.zeros(columns)
        self._done, self._past = 0, np.zeros((2, self._size - 1), np.complex128)
        self._close_up_length = min(_CLOSE_UP_FRAMES * self._size, length)
        self._close_up: tuple[float, int, Complex] = (-np.inf, 0, self._past)

    def add(self, before: Complex, cleaned: Excised) -> None:
        """Take the next input samples, and what came out for them."""
        both = np.array([before, cleaned.samples]) / self._peak
        # Each spectrum ends at its place in this block, so it needs no sample of the next.
        joined = np.hstack([self._past, both])
        places = np.arange(-self._done % self._hop, len(before), self._hop)
        columns = (self._done + places) * len(self._counts) // self._length
        for total, spectra in zip(self._spectra, _spectra(joined, places, self._size), strict=True):
            np.add.at(total, columns, spectra)
        status = np.column_stack([cleaned.rate, (cleaned.noise / self._peak) ** 2])
        np.add.at(self._status, columns, status[places])
        np.add.at(self._counts, columns, 1)

        size = min(self._close_up_length, len(before))
        pieces = both[:, : len(before) // size * size].reshape(2, -1, size)
        energy_in, energy_out = (np.abs(pieces) ** 2).sum(axis=-1)
        best = int((energy_in - energy_out).argmax())
        if (removed := energy_in[best] - energy_out[best]) > self._close_up[0]:
            self._close_up = removed, self._done + best * size, pieces[:, best].copy()
        self._done, self._past = self._done + len(before), joined[:, 1 - self._size :]

    def save(self, path: PathLike, result: ExciseResult, *, offset: int, on: str) -> None:
        from matplotlib.ticker import EngFormatter

        rate = result.sample_rate or 1.0
        counts = np.maximum(self._counts, 1)[:, None]
        whole, (rates, noise) = _decibels(self._spectra / counts), (self._status / counts).T
        _, start, samples = self._close_up
        length, half = samples.shape[-1], self._size // 2
        places = np.unique(np.linspace(0, length - 1, _COLUMNS).astype(int))
        close = _decibels(_spectra(np.pad(samples, ((0, 0), (half, half))), places, self._size))
        top = max(whole.max(), close.max())
        depth = top - np.median(_decibels(noise)) + _BELOW_NOISE_DB
        colours = {"vmax": top, "vmin": top - np.clip(depth, _LEAST_DEPTH_DB, _MOST_DEPTH_DB)}
        spans = (offset + np.array([[0, self._length], [start, start + length]])) / rate
        times = np.linspace(spans[0, 0], spans[0, 1], len(rates), endpoint=False)

        with figure(path, 3, 2, size=(11, 7.5)) as (fig, axes):
            for column, (name, pair) in enumerate((("whole", whole), ("close-up", close))):
                for row, when in enumerate(("Before", "After")):
                    panel, extent = axes[row, column], (*spans[column], -rate / 2, rate / 2)
                    image = panel.imshow(
                        pair[row].T, origin="lower", aspect="auto", extent=extent, **colours
                    )
                    panel.set_title(f"{when}: {name}")
                    panel.set_ylabel("Frequency" + ", cycles a sample" * (rate == 1))
            fig.colorbar(image, ax=axes[:2, 1], label="dB from the input's peak")
            self._plot_powers(axes[2, 0], times, counts, noise, colours["vmin"])
            axes[2, 1].plot(times, rates * rate * rate)
            axes[2, 1].set(title="Sweep rate", ylabel="Cycles per sample²" * (rate == 1))
            for panel in axes[2]:
                panel.set(xlim=spans[0], xlabel="Time" + ", samples" * (rate == 1))
                panel.grid(alpha=0.3)
            # With no sample rate, time counts samples, and prefixes would only confuse.
            for panel in axes.flat if rate != 1 else ():
                panel.xaxis.set_major_formatter(EngFormatter("s"))
                panel.locator_params(axis="x", nbins=5)
                if panel is not axes[2, 0]:
                    unit = "Hz/s" if panel is axes[2, 1] else "Hz"
                    panel.yaxis.set_major_formatter(EngFormatter(unit))
            fig.suptitle(f"excise on {on}: {result.power_removed_db:.1f} dB of power removed")

    def _plot_powers(self, axes: Any, times: Real, counts: Real, noise: Real, least: float) -> None:
        before, after = (self._spectra / counts).mean(axis=-1)
        for power, label in ((before, "Before"), (after, "After"), (noise, "Noise level")):
            axes.plot(times, np.maximum(_decibels(power), least - 10), label=label, linewidth=1)
        axes.set(title="Power", ylabel="dB from the input's peak")
        axes.legend(loc="best", fontsize="small")


def _decibels(power: Real) -> Real:
    return 10 * np.log10(np.maximum(power, 1e-30))
