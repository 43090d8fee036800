"""The ``frft`` core on the pipelined engine: three shears, and the source of their chirps."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arith.narrowing import Precision
from ...arith.words import Ints, NoiseSource, Word, noise_power
from ...chirp.order import ORDER, ORDER_CLOCKS
from ...stream.beats import Beats
from ...stream.framer import in_blocks
from .chirps import FixedChirps, GeneratedChirps
from .shears import ExactPlan, UnitaryPlan


@dataclass(frozen=True, kw_only=True)
class FrftPipeline:
    """The word lengths and the bit-exact model of the pipeline."""

    n: int
    width: int
    lanes: int
    exact: bool
    method: str
    """The ``chirp`` option."""
    fixed_order: float | None
    """In [−2, 2). With one, the chirps come from ROM."""
    internal_width: int | None = None
    source: Word | None = None
    """The bounds of the input, where that is not the core's own: in the columns of a map."""

    @cached_property
    def precision(self) -> Precision:
        # Exact mode rounds twice as many words, so its noise hides a further bit.
        hidden_bits = 3 if self.exact else 2
        return Precision(self.n, self.width, self.internal_width, self.source, hidden_bits)

    @cached_property
    def shears(self) -> ExactPlan | UnitaryPlan:
        kind = ExactPlan if self.exact else UnitaryPlan
        return kind(precision=self.precision, lanes=self.lanes, chirp=self.method)

    @cached_property
    def chirps(self) -> GeneratedChirps | FixedChirps:
        n, oversampling, shears = self.n, 2 if self.exact else 1, self.shears
        if self.fixed_order is None:
            return GeneratedChirps(
                n=n,
                width=self.precision.coefficient_width,
                oversampling=oversampling,
                lanes=self.lanes,
                chirp=self.method,
                gain=shears.gain,
                whole_tables=self.internal_width is not None and self.lanes > 1,
            )
        return FixedChirps(
            n=n,
            frac=self.precision.frac,
            oversampling=oversampling,
            order=self.fixed_order,
            gain=shears.gain,
        )

    @property
    def output(self) -> Word:
        """The bounds of the results, at the scale of the last rotator or butterfly."""
        return self.shears.last.output

    def clocks_per_frame(self, size: int) -> int:
        beats, chirps = size // self.lanes, self.chirps
        if isinstance(chirps, FixedChirps):
            return beats
        # Longer frames get the bound, so that `choose` adds no lanes that would mostly wait.
        return max(beats, chirps.order.interval if size < ORDER_CLOCKS else ORDER_CLOCKS)

    def apply(self, x: Ints, settings: Beats) -> Ints:
        orders = settings.get(ORDER.name, np.zeros(x.shape[1], np.int64))
        return in_blocks(lambda x, a: self.shears.apply(x, self.chirps.apply(a)), x, orders)

    def noise_sources(self, power: float) -> list[NoiseSource]:
        # The shears start from the input's power, and follow it from stage to stage.
        return self.shears.noise_sources(noise_power(self.width), self.chirps.variance)
