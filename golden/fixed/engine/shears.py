"""The programs of the ``frft`` core: three shears, on N points or as the lanes of ``exact``."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from math import pi, sin, tan
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arith.words import Ints, shifted
from ..chirp.order import ORDER_FRAC, reduced_order
from ..plan import MIN_N
from ..stream.beats import Beats
from .chirps import ChirpSteps, Term, chirp, tone
from .frames import FrameProgram
from .program import Case, Factor, Instruction, Pass, State, Step, Vector, polynomial
from .series import economised, sine, tangent

_HALF = Fraction(1, 2)
_RESULT, _SPARE, _ODD_PHASE = Vector(0), Vector(1), Vector(2)
"""The buffers. ``_SPARE`` is read together with each of the others."""


@dataclass(frozen=True, kw_only=True)
class UnitaryProgram(FrameProgram):
    """c(t), transform, H(k), inverse transform, and exp(jφ/2)·c(t).

    The registers ``tan`` and ``sin`` hold tan(φ/2) and sin φ, from polynomials in the order.
    """

    fixed_order: float | None = None
    """In [−2, 2)."""

    @property
    def fields(self) -> tuple[str, ...]:
        return ("order",) if self.fixed_order is None else ()

    @property
    def _least_size(self) -> int:
        return MIN_N if self.variable_size else self.n

    @property
    def scalar_frac(self) -> int:
        # The register `square` holds a rate times the least size over M. N² multiplies its error.
        return self.width + 2 * self.log2n + 4 - self._least_size.bit_length()

    @property
    def _phase_scales(self) -> tuple[int, int, int]:
        return self.log2n - 1, -1, -self._least_size.bit_length()

    @property
    def _error_counts(self) -> tuple[float, float]:
        return 2, 3

    @property
    def _reduced_order(self) -> float:
        return float(reduced_order(self.fixed_order or 0.0)[1])

    @property
    def possible(self) -> Case:
        if self.fixed_order is None:
            return super().possible | Case.REVERSED | Case.POSITIVE | Case.NEGATIVE
        return super().possible | Case(int(_cases(*reduced_order(self.fixed_order))))

    def _settings(self, words: Beats) -> tuple[State, Ints]:
        if self.fixed_order is not None:
            return {}, _cases(*reduced_order(self.fixed_order))
        reverse, order = reduced_order(words["order"], 1 << ORDER_FRAC)
        return {"order": shifted(order, ORDER_FRAC - self.scalar_frac)}, _cases(reverse, order)

    def _series(self, target: str, terms: list[float]) -> list[Step]:
        """An odd function of the order."""
        short = economised(terms, top=1, frac=self.scalar_frac)
        return [*polynomial(target, "y", short), Step(target, target, "a")]

    @property
    def _keep_order(self) -> list[Step]:
        return [Step("a", "order" if self.fixed_order is None else self._reduced_order)]

    @property
    def _tangent(self) -> list[Step]:
        if self.fixed_order is not None:
            return [Step("tan", tan(self._reduced_order * pi / 4))]
        return [Step("y", "a", "a"), *self._series("tan", tangent(pi / 4))]

    @property
    def _sine(self) -> list[Step]:
        if self.fixed_order is not None:
            return [Step("sin", sin(self._reduced_order * pi / 2))]
        return self._series("sin", sine(pi / 2))

    def _chirped(self, source: Vector, **fields: Any) -> Pass:
        """A pass by a chirp, over the positions from −M/2 up unless ``fields`` say otherwise."""
        job = Pass(source=source, start=-self.n // 2, factor=Factor.CHIRP)
        return replace(job, **fields)

    def _from_frame(self, target: Vector, factor: Factor = Factor.CHIRP) -> Pass:
        """The transform of the frame, reversed if the order asks for that, times a factor."""
        return self._chirped(
            Vector.FRAME, backward=Case.REVERSED, factor=factor, transform=True, target=target
        )

    @property
    def _last_chirp(self) -> list[Term]:
        return [*chirp("tan", -1, -1, frames=-_HALF), Term(0, Fraction(1, 8), "a")]

    def _instructions(self, steps: ChirpSteps) -> Iterator[Instruction]:
        yield from self._keep_order + self._tangent
        yield from steps(chirp("tan", -1, -1, frames=-_HALF))
        yield self._from_frame(_RESULT)
        yield from self._sine + steps(chirp("sin", -1, -1, frames=-_HALF))
        yield self._chirped(_RESULT, transform=True, inverse=True, target=_RESULT)
        yield from steps(self._last_chirp)
        yield self._chirped(_RESULT, emit=True)


@dataclass(frozen=True, kw_only=True)
class ExactProgram(UnitaryProgram):
    """The shears on 4N points, as eight transforms of N.

    With f the frame interpolated by 2, and p and q each 0 or 1:

        Z_pq = DFT of f(n + p/2)·c(n + p/2)·exp(−jπqn/N)
        Y_q  = H(k)·(Z_0q + w·Z_1q) + H(k − N)·(Z_0q − w·Z_1q),  k = i + q/2,  w = exp(−jπk/N)
        y[m] = exp(jφ/2)·c(m)/4 · Σ_q exp(jπqm/N) · (inverse DFT of Y_q)[m]
    """

    gain_bits = 2

    @property
    def _error_counts(self) -> tuple[float, float]:
        # Only half of the samples are interpolated, and half of the padded result is kept.
        return 3, 3.5

    def _instructions(self, steps: ChirpSteps) -> Iterator[Instruction]:
        yield from self._keep_order
        yield from self._interpolation(steps)
        yield from self._tangent + self._sine
        yield from self._lane(steps, 0, even=_RESULT, odd=_SPARE)
        yield from steps(self._last_chirp)
        yield self._chirped(_RESULT, target=_RESULT)
        yield from self._lane(steps, 1, even=_SPARE, odd=_ODD_PHASE)
        yield from steps(self._last_chirp + tone(1.0, _HALF, frames=-_HALF))
        yield self._chirped(_SPARE, add=True, addend=_RESULT, emit=True)

    def _interpolation(self, steps: ChirpSteps) -> Iterator[Instruction]:
        """Leaves f(n + ½). Below order 0 the bins run downward, so the Nyquist bin is +M/2."""
        yield self._from_frame(_ODD_PHASE, Factor.UNITY)
        yield Step("direction", 1.0, when=Case.POSITIVE)
        yield Step("direction", -1.0, when=Case.NEGATIVE)
        yield from steps(tone("direction", _HALF, frames=-_HALF))
        yield self._chirped(
            _ODD_PHASE, backward=Case.NEGATIVE, transform=True, inverse=True, target=_ODD_PHASE
        )

    def _lane(
        self, steps: ChirpSteps, q: int, *, even: Vector, odd: Vector
    ) -> Iterator[Instruction]:
        """Leaves the inverse DFT of Y_q in ``even``."""
        shift, offset = tone(1.0, -q * _HALF, frames=-_HALF), q * _HALF
        yield from steps(chirp("tan", -1, -1, frames=-_HALF) + shift)
        yield self._from_frame(even)
        yield from steps(chirp("tan", -1, -1, frames=-_HALF, offset=_HALF) + shift)
        yield self._chirped(_ODD_PHASE, transform=True, target=odd)

        bins = partial(self._chirped, start=0, target=even)
        yield from steps(tone(1.0, -_HALF, frames=Fraction(0), offset=offset))
        yield bins(odd, add=True, addend=even, difference=True)
        yield from steps(chirp("sin", -1, -1, frames=Fraction(0), offset=offset))
        yield bins(even)
        yield from steps(chirp("sin", -1, -1, frames=Fraction(-1), offset=offset))
        yield bins(odd, add=True, addend=even, transform=True, inverse=True)


def _cases(reverse: ArrayLike, order: ArrayLike) -> Ints:
    sign = np.where(np.less(order, 0), Case.NEGATIVE, Case.POSITIVE)
    return (sign + np.where(reverse, Case.REVERSED, 0)).astype(np.int64)
