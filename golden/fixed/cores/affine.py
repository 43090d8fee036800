"""Plan and bit-exact model of the ``affine`` core."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

from ..arith.rotator import coefficient_frac
from ..arith.words import Ints, NoiseSource, Word, bit_reversed, noise_power, round_even
from ..chirp.method import CHIRP, ChirpRotatorPlan, chirp_rotator
from ..chirp.rates import RATE_BITS, RateChirpPlan
from ..chirp.window import WINDOW, FrameWindowPlan, check_forward, frame_window_plan
from ..engine.fourier import AffineProgram
from ..engine.frames import FrameProgram
from ..engine.plan import EitherEnginePlan
from ..fft.stages import FftStages, cheapest_groups, guarded_rotator
from ..plan import SAMPLES_PER_CLOCK, internal_property
from ..stream.beats import Field
from ..stream.framer import Frames, in_blocks
from .fft import INVERSE

_GUARD = 1
"""Bits below the input's LSB, as in the ``fft`` core."""


@dataclass(frozen=True, kw_only=True)
class DechirpPlan:
    """The product with exp(−jπ·rate·n²), and the FFT. The bins come in bit-reversed order."""

    n: int
    width: int
    lanes: int
    inverse: bool = False
    method: str = "phase"
    """The ``chirp`` option."""
    window: str = WINDOW.default

    @cached_property
    def taper(self) -> FrameWindowPlan | None:
        return frame_window_plan(self.window, self.n, self.width)

    @property
    def power_gain(self) -> float:
        return self.taper.power_gain if self.taper else 1.0

    @cached_property
    def chirp(self) -> RateChirpPlan:
        return RateChirpPlan(
            n=self.n, width=self.width, sign=-1, lanes=self.lanes, chirp=self.method
        )

    @cached_property
    def rotator(self) -> ChirpRotatorPlan:
        word = self.taper.output if self.taper else Word.input(self.n, self.width)
        rotator = guarded_rotator(word, frac=coefficient_frac(self.width), guard=_GUARD)
        return chirp_rotator(rotator, self.width, self.method)

    @cached_property
    def fft(self) -> FftStages:
        return FftStages(
            word=self.rotator.output,
            frac=coefficient_frac(self.width),
            guard=_GUARD,
            inverse=self.inverse,
            groups=cheapest_groups(self.n, self.lanes),
        )

    def noise_sources(self) -> list[NoiseSource]:
        power = self.power_gain * noise_power(self.width)
        return [
            *(self.taper.noise_sources() if self.taper else ()),
            NoiseSource("first chirp coefficients", power * self.chirp.variance),
            NoiseSource("first chirp product", self.rotator.variance()),
            *self.fft.noise_sources("FFT", power),
        ]

    def apply(self, x: Ints, rates: Ints) -> Ints:
        """Frames of shape (2, frames, n), each at the rate in its rate word."""
        x = self.taper.apply(x) if self.taper else x
        return self.fft.apply(self.rotator.apply(x, self.chirp.apply(rates)))


@dataclass(frozen=True, kw_only=True)
class AffinePlan(EitherEnginePlan):
    """The transform of :func:`frftgen.golden.affine`: chirp, FFT, chirp.

    The input fields ``rate`` and ``output_rate``, read on a frame's first beat, are words from
    :func:`pack_rate`.

    Args:
        n: Samples in a frame: a power of two from 16 to 16384.
        width: Input bits of each of I and Q, from 8 to 24.
        inverse: Undo the transform that has the same two rates.
        samples_per_clock: 1, 2, 4, 8 or 16, with at least 16 beats to a frame.
        chirp: ``"phase"``, or ``"cordic"`` for chirps with no multiplier and no table.
        window: ``"hann"``, ``"hamming"`` or ``"blackman"`` multiplies each frame first.
        engine, clocks_per_butterfly, variable_size: The iterative engine and its options.
    """

    core: ClassVar[str] = "affine"

    inverse: bool = INVERSE.field()
    samples_per_clock: int = SAMPLES_PER_CLOCK.field()
    chirp: str = CHIRP.field()
    window: str = WINDOW.field()

    def __post_init__(self) -> None:
        super().__post_init__()
        check_forward(self.window, inverse=self.inverse)

    @property
    def _signal_gain(self) -> float:
        return self.dechirp.power_gain

    @property
    def _settings(self) -> tuple[Field, ...]:
        return Field("rate", RATE_BITS), Field("output_rate", RATE_BITS)

    @internal_property
    def rate_fields(self) -> tuple[str, str]:
        """The fields that set the first chirp and the last."""
        return ("output_rate", "rate") if self.inverse else ("rate", "output_rate")

    @internal_property
    def dechirp(self) -> DechirpPlan:
        lanes = self.samples_per_clock
        return DechirpPlan(
            n=self.n,
            width=self.width,
            lanes=lanes,
            inverse=self.inverse,
            method=self.chirp,
            window=self.window,
        )

    @internal_property
    def last_chirp(self) -> RateChirpPlan:
        return replace(self.dechirp.chirp, sign=1)

    @internal_property
    def last(self) -> ChirpRotatorPlan:
        fft = self.dechirp.fft
        rotator = guarded_rotator(fft.output, frac=fft.frac, guard=0)
        return chirp_rotator(rotator, self.width, self.chirp)

    def _passes(self, **common: Any) -> FrameProgram:
        taper = frame_window_plan(self.window, self.n, self.width)
        window = taper.window if taper else None
        return AffineProgram(**common, window=window, rates=self.rate_fields, inverse=self.inverse)

    def _pipelined_results(self, frames: Frames) -> Ints:
        rates = (frames.settings[name] for name in self.rate_fields)
        return in_blocks(self._transform, frames.samples, *rates)

    def _transform(self, x: Ints, first_rates: Ints, last_rates: Ints) -> Ints:
        spectrum = self.dechirp.apply(x, first_rates)[..., bit_reversed(self.n)]
        return self.last.apply(spectrum, self.last_chirp.apply(last_rates))

    @internal_property
    def spectra(self) -> Callable[[Ints, Ints], Ints]:
        """The model without its framing and its last chirp, for ``search``."""
        return self._spectra

    def _spectra(self, x: Ints, rates: Ints) -> Ints:
        return round_even(self.dechirp.apply(x, rates)[..., bit_reversed(self.n)], self.last.drop)

    def _pipelined_noise(self) -> list[NoiseSource]:
        coefficients = self._signal_gain * noise_power(self.width) * self.last_chirp.variance
        return [
            *self.dechirp.noise_sources(),
            NoiseSource("last chirp coefficients", coefficients),
            NoiseSource("output rounding", self.last.variance()),
        ]
