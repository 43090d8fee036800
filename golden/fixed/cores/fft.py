"""Plan and bit-exact model of the ``fft`` core."""

from dataclasses import dataclass
from math import log2
from typing import Any, ClassVar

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
from ..chirp.window import WINDOW, FrameWindowPlan, check_forward, frame_window_plan
from ..engine.fourier import FftProgram
from ..engine.frames import FrameProgram
from ..engine.plan import EitherEnginePlan
from ..fft.stages import FftStages, cheapest_groups
from ..options import switch_option
from ..plan import SAMPLES_PER_CLOCK, internal_property
from ..stream.framer import Frames, in_blocks

INVERSE = switch_option("the inverse transform", always_stated=True)


@dataclass(frozen=True, kw_only=True)
class FftPlan(EitherEnginePlan):
    """The centred, unitary DFT of :func:`frftgen.golden.dft`.

    Args:
        n: Samples in a frame: a power of two from 16 to 16384.
        width: Input bits of each of I and Q, from 8 to 24.
        inverse: Use the positive exponent.
        bit_reversed: Output sample j carries the index whose bits are those of j, reversed.
        bit_reversed_input: Take the input in that order. With one of these two options and one
            sample per clock, the core has no reorder buffer.
        no_centering: Index 0 is time 0 and frequency 0, as in ``numpy.fft.fft(norm="ortho")``.
        samples_per_clock: 1, 2, 4, 8 or 16, with at least 16 beats to a frame.
        window: ``"hann"``, ``"hamming"`` or ``"blackman"`` multiplies each frame first.
        engine, clocks_per_butterfly, variable_size: The iterative engine and its options.
    """

    core: ClassVar[str] = "fft"

    inverse: bool = INVERSE.field()
    bit_reversed: bool = switch_option(
        "leave the output in bit-reversed order", always_stated=True
    ).field()
    bit_reversed_input: bool = switch_option("take the input in bit-reversed order").field()
    no_centering: bool = switch_option("index 0 is time 0 and frequency 0, as in numpy.fft").field()
    samples_per_clock: int = SAMPLES_PER_CLOCK.field()
    window: str = WINDOW.field()

    def __post_init__(self) -> None:
        super().__post_init__()
        check_forward(self.window, inverse=self.inverse)

    @internal_property
    def taper(self) -> FrameWindowPlan | None:
        return frame_window_plan(self.window, self.n, self.width)

    @property
    def _signal_gain(self) -> float:
        return self.taper.power_gain if self.taper else 1.0

    @internal_property
    def fft(self) -> FftStages:
        return FftStages(
            word=self.taper.output if self.taper else Word.input(self.n, self.width),
            frac=coefficient_frac(self.width),
            guard=1,
            inverse=self.inverse,
            decimation="time" if self.bit_reversed_input else "frequency",
            groups=cheapest_groups(self.n, self.samples_per_clock),
            centred=not self.no_centering,
        )

    @internal_property
    def dropped_bits(self) -> int:
        return round(log2(self.fft.output.scale))

    def _passes(self, **common: Any) -> FrameProgram:
        return FftProgram(
            **common,
            window=self.taper.window if self.taper else None,
            inverse=self.inverse,
            centred=not self.no_centering,
            scrambled_input=self.bit_reversed_input,
            scrambled_output=self.bit_reversed,
        )

    def _pipelined_results(self, frames: Frames) -> Ints:
        return in_blocks(self._transform, frames.samples)

    def _transform(self, x: Ints) -> Ints:
        if self.taper:
            x = self.taper.apply(
                x, bit_reversed(self.n) if self.bit_reversed_input else slice(None)
            )
        y = round_even(self.fft.apply(x), self.dropped_bits)
        return y if self.bit_reversed != self.bit_reversed_input else y[..., bit_reversed(self.n)]

    def _pipelined_noise(self) -> list[NoiseSource]:
        twiddles = self.fft.noise_sources("FFT", self._signal_gain * noise_power(self.width))
        window = self.taper.noise_sources() if self.taper else []
        return [
            *window,
            *twiddles,
            NoiseSource("output rounding", rounding_variance(self.dropped_bits)),
        ]
