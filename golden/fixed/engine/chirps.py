"""The scalar steps that set the engine's chirp generator for a pass over a frame of size M."""

from collections import defaultdict
from dataclasses import dataclass, field
from fractions import Fraction

from ..plan import MIN_N
from .phases import PHASE_REGISTERS, PhasePlan
from .program import Operand, Step

SIZE, INVERSE_SIZE = "size", "inverse_size"
"""With a variable size, these settings are M/N and 16/M."""


@dataclass(frozen=True)
class Term:
    """factor·variable·M^power·i^degree turns, at beat i. ``variable`` is a register, or 1."""

    degree: int
    factor: Fraction
    variable: Operand = 1.0
    power: int = 0


def tone(
    variable: Operand, factor: Fraction, *, frames: Fraction, offset: Fraction = Fraction(0)
) -> list[Term]:
    """factor·variable·t/M turns, at t = i + frames·M + offset."""
    return [
        Term(1, factor, variable, -1),
        Term(0, factor * frames, variable),
        Term(0, factor * offset, variable, -1),
    ]


def chirp(
    rate: str, sign: int, power: int, *, frames: Fraction, offset: Fraction = Fraction(0)
) -> list[Term]:
    """sign·rate·M^power·t²/2 turns, at t = i + frames·M + offset."""
    half = Fraction(sign, 2)
    return [
        Term(2, half, rate, power),
        Term(1, sign * frames, rate, power + 1),
        Term(1, sign * offset, rate, power),
        Term(0, half * frames**2, rate, power + 2),
        Term(0, sign * frames * offset, rate, power + 1),
        Term(0, half * offset**2, rate, power),
    ]


@dataclass
class ChirpSteps:
    """Turns the phases of a program's passes, taken in order, into steps.

    It leaves out each step whose result an earlier one has left in its register.
    """

    phases: PhasePlan
    variable_size: bool
    _known: dict[str, object] = field(default_factory=dict)

    def __call__(self, terms: list[Term]) -> list[Step]:
        steps: list[Step] = []
        for degree, register in enumerate(PHASE_REGISTERS):
            sums: dict[Operand, Fraction] = defaultdict(Fraction)
            for term in terms:
                if term.degree == degree and term.factor:
                    operand, unit = self._scaled(term.variable, term.power, steps)
                    sums[operand] += term.factor * unit / Fraction(2) ** self.phases.scales[degree]
            if self._known.get(register) != sums:
                self._known[register] = dict(sums)
                steps += _sum(register, sums)
        return steps

    def _scaled(self, variable: Operand, power: int, steps: list[Step]) -> tuple[Operand, Fraction]:
        """variable·M^power, as an operand times a constant. Adds the steps that this needs."""
        if not (self.variable_size and power):
            return variable, Fraction(self.phases.n) ** power
        setting, unit = (SIZE, Fraction(self.phases.n)) if power > 0 else (INVERSE_SIZE, 1 / _LEAST)
        before, earlier = self._scaled(variable, max(power - 1, 0), steps)
        if before == 1.0:
            return setting, unit
        name = f"{variable}·M^{power}"
        if name not in self._known:
            self._known[name] = True
            steps.append(Step(name, before, setting))
        return name, earlier * unit


_LEAST = Fraction(MIN_N)


def _sum(target: str, sums: dict[Operand, Fraction]) -> list[Step]:
    constant = float(sums.get(1.0, 0))
    products = [(name, float(factor)) for name, factor in sums.items() if name != 1.0 and factor]
    steps = [
        Step(target, name, factor, target if k else constant)
        for k, (name, factor) in enumerate(products)
    ]
    return steps or [Step(target, constant)]
