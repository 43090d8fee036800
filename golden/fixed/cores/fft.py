"""Plan and bit-exact model of the ``fft`` core."""

from dataclasses import dataclass
from math import log2
from typing import ClassVar

from ..arith.rotator import coefficient_frac
from ..arith.words import (
    Ints,
    NoiseSource,
    Word,
    bit_reversed,
    noise_power,
    round_even,
    rounding_variance,
)
from ..fft.stages import FftStages
from ..plan import internal_property
from ..stream.framer import Frames, in_blocks
from ..streaming import StreamingPlan


@dataclass(frozen=True, kw_only=True)
class FftPlan(StreamingPlan):
    """The centred, unitary DFT of :func:`frftgen.golden.dft`, at one sample per clock.

    Args:
        n: Samples in a frame: a power of two from 16 to 16384.
        width: Input bits of each of I and Q, from 8 to 24.
        inverse: Use the positive exponent.
        bit_reversed: Leave out the reorder buffer. Output beat j then carries the index whose
            bits are those of j, reversed.
    """

    core: ClassVar[str] = "fft"

    inverse: bool = False
    bit_reversed: bool = False

    @internal_property
    def fft(self) -> FftStages:
        word = Word.input(self.n, self.width)
        frac = coefficient_frac(self.width)
        return FftStages(word=word, frac=frac, guard=1, inverse=self.inverse)

    @internal_property
    def dropped_bits(self) -> int:
        return round(log2(self.fft.output.scale))

    def _results(self, frames: Frames) -> Ints:
        return in_blocks(self._transform, frames.samples)

    def _transform(self, x: Ints) -> Ints:
        y = round_even(self.fft.apply(x), self.dropped_bits)
        return y if self.bit_reversed else y[..., bit_reversed(self.n)]

    def _transform_noise(self) -> list[NoiseSource]:
        twiddles = self.fft.noise_sources("FFT", noise_power(self.width))
        return [*twiddles, NoiseSource("output rounding", rounding_variance(self.dropped_bits))]
