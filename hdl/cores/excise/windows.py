# amaranth: UnusedElaboratable=no
"""The coefficients on both sides of the transforms: each frame's chirp, times a window."""

from amaranth import Module, signed

from ....golden.fixed.cores.excise.words import ExciseWords
from ...arith.products import multiply, multiply_latency
from ...chirp.rates import RateChirps
from ...stream.counters import counter
from ...stream.rotators import CoefficientSource
from ...targets.delays import delayed
from ...targets.memories import ROM_LATENCY, rom


class WindowedChirps(CoefficientSource):
    """The jammer's chirp times the window in, and times the window out, on four multipliers.

    Both lanes use both. ``settings`` takes each frame's rate.
    """

    def __init__(self, words: ExciseWords, *, frames: int) -> None:
        self._words, self._chirps = words, RateChirps(words.chirps, frames=frames)
        word = signed(words.frac + 2)
        latency = self._chirps.latency + multiply_latency(word, word) + 1
        super().__init__(frac=words.frac, count=2, latency=latency)
        self.settings = self._chirps.settings

    def elaborate(self, platform: object) -> Module:
        m = Module()
        words, frac = self._words, self._words.frac
        m.submodules.chirps = chirps = self._chirps
        m.d.comb += chirps.valid.eq(self.valid)
        valid = delayed(m, self.valid, chirps.latency - ROM_LATENCY, reset=True)
        index = counter(m, words.n.bit_length() - 1, valid, name="index")
        tables = [words.window_in.tolist(), words.window_out.tolist()]
        windows = rom(m, tables, frac + 2, index, name="windows")
        for window, coefficient in zip(windows, self.o, strict=True):
            for part in ("re", "im"):
                product = multiply(m, chirps.o[0][part], window.as_signed(), shared=True)
                rounded = product.shift_right(frac) + product[frac - 1]
                m.d.comb += coefficient[part].eq(delayed(m, rounded, name=f"windowed_{part}"))
        return m
