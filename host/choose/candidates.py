"""The ways to build one transform, and the sample rate that each would keep up with.

They come from the options that the core's plan declares. Their area is not looked at here.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from ...boards.devices.family import Device
from ...boards.estimates.outline import Outline
from ...golden.errors import FrftgenError
from ...golden.fixed.arith.product import MULTIPLIER_BITS
from ...golden.fixed.cores.registry import make_plan, plan_type, with_defaults
from ...golden.fixed.options import options_of
from ...golden.fixed.plan import MAX_N, CorePlan
from ..noise import at_each_width
from .requirements import Requirements
from .result import design_options

ARCHITECTURE_OPTIONS = ("engine", "clocks_per_butterfly", "samples_per_clock", "chirp")
"""These change how a core is built, but not what it computes. Each that is not given is tried."""

_LARGE_WORK = 14_000
"""A design with more netlist cells takes a third or more of the largest ECP5. It gets the device's
primitives, with which it is a fifth smaller and takes half as long to count."""


@dataclass(frozen=True)
class Candidate:
    """A design, and the samples a second that it would take on some device."""

    plan: CorePlan
    primitives: str | None
    samples_per_second: float

    @property
    def architecture(self) -> tuple[object, ...]:
        """Equal for designs that differ only in their lanes, block length and primitives."""
        names = (name for name in ARCHITECTURE_OPTIONS if name != "samples_per_clock")
        return tuple(getattr(self.plan, name, None) for name in names)

    def __str__(self) -> str:
        return f"`{self.plan.core} {design_options(self.plan, self.primitives)}`"


def variants(core: str, options: Mapping[str, Any]) -> list[CorePlan]:
    """Every plan that ``core`` accepts with ``options``, the defaults first.

    Raises:
        FrftgenError: There is none. The message is that for the options as they were given.
    """
    declared = options_of(plan_type(core))
    defaults = with_defaults(core, options)
    names = [name for name in ARCHITECTURE_OPTIONS if name in declared and name not in options]
    values = (dict.fromkeys([defaults[name], *declared[name].choices]) for name in names)
    plans, errors = [], []
    for chosen in product(*values):
        try:
            plans.append(make_plan(core, **options, **dict(zip(names, chosen, strict=True))))
        except FrftgenError as error:
            errors.append(error)
    if not plans:
        raise errors[0]
    if defaults["n"] is None:
        # The size is that of a block within a stream, and a longer block gives a higher rate.
        longer = ((plan, plan.n << k) for k in (1, 2) for plan in plans)
        plans = [*plans, *(replace(plan, n=n) for plan, n in longer if n <= MAX_N)]
    return list(dict.fromkeys(plans))


def narrowest_accurate(
    plan: CorePlan, required: Requirements, *, width_is_given: bool
) -> CorePlan | None:
    """``plan`` at the least width that gives the accuracy, if there is one."""
    if required.sqnr_db is None:
        return plan
    plans = [plan] if width_is_given else at_each_width(plan)
    return next((each for each in plans if each.predicted_sqnr_db >= required.sqnr_db), None)


def with_narrow_words(plan: CorePlan, required: Requirements) -> CorePlan | None:
    """``plan`` with words that fit a multiplier, if some do not and the accuracy allows it."""
    if required.sqnr_db is None or "internal_width" not in options_of(plan):
        return None
    try:
        narrow = make_plan(plan.core, **plan.parameters, internal_width=MULTIPLIER_BITS)
    except FrftgenError:
        return None
    return narrow if required.sqnr_db <= narrow.predicted_sqnr_db < plan.predicted_sqnr_db else None


def candidates_on(
    plans: list[CorePlan], required: Requirements, device: Device
) -> Iterator[Candidate]:
    """Each plan as portable Verilog, and with the device's primitives if that is too slow.

    A large plan, or one for a clock that portable Verilog may not reach, comes only with them.
    """
    primitives = device.fastest_primitives
    is_fast = required.is_beyond_guess(device, None)
    for plan in plans:
        if primitives and (is_fast or Outline(plan).work > _LARGE_WORK):
            yield candidate_on(plan, primitives, required, device)
            continue
        yield (portable := candidate_on(plan, None, required, device))
        is_slow = portable.samples_per_second < required.sample_rate
        if primitives and is_slow and required.clock_mhz is None:
            yield candidate_on(plan, primitives, required, device)


def candidate_on(
    plan: CorePlan, primitives: str | None, required: Requirements, device: Device
) -> Candidate:
    """One design, with its rate at the given or the guessed clock."""
    clocks = plan.clocks_per_sample(required.queries)
    return Candidate(plan, primitives, required.mhz(device, primitives) * 1e6 / clocks)


def leanest_that_keep_up(candidates: list[Candidate], required: Requirements) -> list[Candidate]:
    """Of each architecture, the slowest design that keeps up, since a faster one is larger.

    The slowest of them comes first.
    """
    leanest: dict[object, Candidate] = {}
    for each in sorted(candidates, key=lambda each: each.samples_per_second):
        if each.samples_per_second >= required.sample_rate:
            leanest.setdefault((each.architecture, each.primitives), each)
    return list(leanest.values())
