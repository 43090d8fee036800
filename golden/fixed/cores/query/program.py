"""The instructions that answer a query. The model and the hardware run the same list.

A ``Step`` is one multiply-add on scalars, which derives coefficients from a query's settings. A
``Pass`` streams a vector through a complex product and, if asked, through the one FFT.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum, IntFlag

import numpy as np

from ...arith.words import Ints

INTEGER_BITS = 3
"""Every scalar lies in [−4, 4)."""

Operand = str | float
"""The name of a register or of a query's setting, or a constant."""

State = dict[str, Ints]
"""Registers and vectors by name. The last axis but one counts the queries of a batch."""


class Case(IntFlag):
    """A query has one of the first four, by its nearest whole order, and one of the last three."""

    ORDER_0 = 1
    ORDER_1 = 2
    ORDER_2 = 4
    ORDER_3 = 8
    ORDINARY = 16
    CENTRE = 32
    REFUSED = 64


ALWAYS = Case.ORDINARY | Case.CENTRE | Case.REFUSED


class Vector(IntEnum):
    """What a pass can read. The first four are buffers of 2N words, addressed modulo 2N.

    ``FILTER`` holds the spectrum of the chirp that a chirp-z transform convolves with. ``FRAME`` is
    the input, and ``ONES`` is a constant.
    """

    SAMPLES = 0
    FIRST = 1
    FILTER = 2
    SECOND = 3
    FRAME = 4
    ONES = 5


class Span(IntEnum):
    """The beats of a pass. Those that are not live are zero, and the chirp waits for them."""

    WHOLE = 0
    """2N beats."""
    MIDDLE = 1
    """2N beats, of which the middle N are live."""
    LATE = 2
    """The same, one beat later."""
    POINTS = 3
    """As many beats as the query asks for."""
    TOKEN = 4
    """One beat that is not live."""


class Factor(IntEnum):
    """What a pass multiplies each beat by."""

    LEVEL = 0
    """The real number in the register ``level``."""
    CHIRP = 1
    """N/2·(constant + linear·x + square·x²) turns, from those registers. x counts live beats/N."""
    FILTER = 2
    """The word of that buffer at the source's address."""


@dataclass(frozen=True)
class Step:
    """target = a·b + plus, rounded. With no target, a negative result refuses the query."""

    target: str | None
    a: Operand
    b: Operand = 1.0
    plus: Operand = 0.0
    when: Case = ALWAYS


@dataclass(frozen=True, kw_only=True)
class Pass:
    """Beat i is source[start + stride·i] times a factor."""

    source: Vector
    start: int = 0
    stride: int = 1
    span: Span = Span.WHOLE
    factor: Factor = Factor.LEVEL
    add: bool = False
    """Add the word of ``FIRST`` at the source's address."""
    transform: bool = False
    """Store the centred DFT of the beats. Otherwise each is stored at the address that it had."""
    overlap: bool = False
    """This pass does not depend on the last transform, so it may start before that has ended."""
    target: Vector | None = None
    emit: bool = False
    when: Case = ALWAYS

    def live(self, n: int) -> Ints:
        """The numbers of the live beats, for a query that asks for all N points."""
        if self.span in (Span.MIDDLE, Span.LATE):
            return np.arange(n) + n // 2 + (self.span == Span.LATE)
        return np.arange({Span.WHOLE: 2 * n, Span.POINTS: n, Span.TOKEN: 0}[self.span])

    def read(self, words: Ints, n: int) -> Ints:
        """The word of a vector for each live beat."""
        return words[..., self._addresses(n) % words.shape[-1]]

    def spread(self, beats: Ints, n: int) -> Ints:
        """The live beats among zeros, by address: that of the source, or a transform's input."""
        words = np.zeros((*beats.shape[:-1], 2 * n), np.int64)
        words[..., (self.live(n) - n if self.transform else self._addresses(n)) % (2 * n)] = beats
        return words

    def _addresses(self, n: int) -> Ints:
        return self.start + self.stride * self.live(n)


Instruction = Step | Pass


@dataclass(frozen=True, kw_only=True)
class Program:
    """A query runs ``setup`` if its frame or its order is new, and then ``answer``."""

    frac: int
    """Fraction bits of every scalar."""
    setup: tuple[Instruction, ...]
    answer: tuple[Instruction, ...]

    @property
    def passes(self) -> list[Pass]:
        return [each for each in self.setup + self.answer if isinstance(each, Pass)]

    def constant(self, value: float) -> int:
        return round(value * 2**self.frac)

    def calculate(self, step: Step, state: State) -> Ints:
        """The result of ``step`` for each query of the batch."""
        a, b, plus = (
            state[each].astype(object) if isinstance(each, str) else self.constant(each)
            for each in (step.a, step.b, step.plus)
        )
        result = ((a * b + (1 << self.frac - 1)) >> self.frac) + plus
        return np.broadcast_to(np.asarray(result, np.int64), (batch_size(state), 1))


def batch_size(state: State) -> int:
    return next(iter(state.values())).shape[-2]


def polynomial(target: str, variable: str, coefficients: Sequence[float]) -> list[Step]:
    """Horner's rule, for coefficients from the constant term up."""
    top, *rest = reversed(coefficients)
    steps = [Step(target, target if k else top, variable, each) for k, each in enumerate(rest)]
    return steps or [Step(target, top)]
