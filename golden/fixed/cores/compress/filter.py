"""The filter of ``compress``: FFT, kernel and inverse FFT, on each block of N samples."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import log2
from typing import Protocol

import numpy as np

from ...._compress import MatchedFilter
from ...arith.cordic_rotator import CordicRotatorPlan
from ...arith.rotator import ROUNDING_BITS, RotatorPlan, coefficient_frac
from ...arith.words import (
    Ints,
    NoiseSource,
    Word,
    bit_reversed,
    noise_power,
    round_even,
    rounding_variance,
)
from ...chirp.method import CHIRP, chirp_rotator
from ...fft.stages import FftStages, cheapest_groups, guarded_rotator
from .kernel import KernelPlan

_GUARD = 2
"""Bits below the input's LSB that a rotation keeps, or half a bit more."""


class FilterPlan(Protocol):
    """What the rest of the core knows of its filter, whichever engine computes it."""

    @property
    def result_interval(self) -> int:
        """The fewest clocks from one result to the next."""

    def apply(self, blocks: Ints) -> Ints:
        """The circular convolutions of blocks of shape (2, blocks, n), with the input's LSB."""

    def noise_sources(self) -> list[NoiseSource]:
        """The errors in those, for white noise at −12 dBFS."""


@dataclass(frozen=True, kw_only=True)
class PipelinedFilterPlan:
    """Two pipelined FFTs, with the bins in bit-reversed order between them.

    Their gains of √2 multiply to a power of two, so no twiddle stage has to take them out.
    """

    matched: MatchedFilter
    width: int
    chirp: str = CHIRP.default
    """With ``"cordic"``, a CORDIC applies the phase of H(k), and real products its magnitude."""

    result_interval = 1

    @cached_property
    def kernel(self) -> KernelPlan:
        return KernelPlan(matched=self.matched, width=self.width)

    def _fft(self, word: Word, *, inverse: bool) -> FftStages:
        return FftStages(
            word=word,
            frac=coefficient_frac(self.width),
            guard=_GUARD,
            inverse=inverse,
            decimation="time" if inverse else "frequency",
            groups=cheapest_groups(word.n, 1),
            centred=False,
            normalised=False,
        )

    @cached_property
    def forward(self) -> FftStages:
        return self._fft(Word.input(self.matched.n, self.width), inverse=False)

    @cached_property
    def cordic(self) -> CordicRotatorPlan | None:
        plain = guarded_rotator(self.forward.output, frac=self.forward.frac, guard=_GUARD)
        chosen = chirp_rotator(plain, self.width, self.chirp)
        return chosen if isinstance(chosen, CordicRotatorPlan) else None

    @cached_property
    def rotator(self) -> RotatorPlan:
        """The product with H(k). After a CORDIC, only its ``part_product`` is built."""
        # The coefficients peak at the window's gain, and stand for a kernel that peaks higher.
        spectrum = (self.cordic or self.forward).output
        spectrum = replace(spectrum, scale=spectrum.scale / self.matched.peak_gain)
        gain = self.kernel.window.gain
        return guarded_rotator(spectrum, frac=self.forward.frac, guard=_GUARD, gain=gain)

    @cached_property
    def backward(self) -> FftStages:
        return self._fft(self.rotator.output, inverse=True)

    @property
    def dropped_bits(self) -> int:
        return round(log2(self.backward.output.scale))

    @cached_property
    def _coefficients(self) -> Ints:
        """In the bins' order: both parts of H(k) or, for a CORDIC, its phase and its magnitude."""
        kernel = self.kernel
        polar = np.array([kernel.phases, kernel.window.values])
        rows = kernel.by_bin(polar) if self.cordic else kernel.values
        return rows[:, bit_reversed(self.matched.n)]

    def _filtered(self, spectra: Ints) -> Ints:
        if self.cordic is None:
            return self.rotator.apply(spectra, self._coefficients)
        phases, magnitudes = self._coefficients
        products = self.rotator.part_product.apply(self.cordic.apply(spectra, phases), magnitudes)
        return round_even(products, ROUNDING_BITS)

    def apply(self, blocks: Ints) -> Ints:
        spectra = self._filtered(self.forward.apply(blocks))
        return round_even(self.backward.apply(spectra), self.dropped_bits)

    def noise_sources(self) -> list[NoiseSource]:
        power, share = noise_power(self.width), self.kernel.bins / self.matched.n
        coefficients, product = self.kernel.variance, share * self.rotator.variance()
        if self.cordic:
            coefficients = self.kernel.polar_variance + self.cordic.angles.variance
            product += self.cordic.variance()
        return [
            *self.forward.noise_sources("FFT", power),
            NoiseSource("kernel coefficients", power * coefficients),
            NoiseSource("kernel product", product),
            *self.backward.noise_sources("inverse FFT", power),
            NoiseSource("output rounding", rounding_variance(self.dropped_bits)),
        ]
