"""The message for requirements that no design meets: what is short, and what would help.

A remedy is promised only after a design has been counted with it. One that would take too long to
count is named as something to try.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from math import ceil
from typing import NamedTuple

from ...boards.devices.catalog import larger_devices
from ...boards.estimates.advice import Overflow, Remedies
from ...boards.estimates.estimator import safe_capacity
from ...golden.errors import FrftgenError
from ...golden.fixed.cores.registry import plan_type
from ...golden.fixed.options import either, flag, options_of
from ...golden.fixed.plan import CorePlan
from ..noise import at_each_width
from ..units import rate_text
from .candidates import ARCHITECTURE_OPTIONS, Candidate, candidates_on, variants
from .fitting import MOST_CURABLE_SHARE, WORK_ALLOWANCE, DesignSpace, DeviceResult, Effort, Fitter

_MOST_REMEDIES = 2
"""Besides a larger device."""

_NEAR_MISS = 0.9
"""A design that reaches this part of the required rate is worth routing: most designs run faster
than the guessed clock."""


class _Hints(NamedTuple):
    """Changes in words: those with which a design serves, and those that were not counted."""

    counted: list[str]
    untried: list[str]


def accuracy_problem(space: DesignSpace) -> str:
    """The message for an accuracy that no design reaches."""
    plans = variants(space.core, space.options)
    if "width" not in space.options:
        plans = [each for plan in plans for each in at_each_width(plan)]
    best = max(plans, key=lambda plan: plan.predicted_sqnr_db)
    fixed = [
        flag(name) for name in ("width", "output_width", "output_shift") if name in space.options
    ]
    remedy = f", or leave out {' and '.join(fixed)}" if fixed else ""
    return (
        f"no design reaches {space.required.sqnr_db:g} dB: the best, at {best.width} bits, gives "
        f"{best.predicted_sqnr_db:.1f} dB; ask for less{remedy}"
    )


def fit_problem(space: DesignSpace, result: DeviceResult, fitter: Fitter) -> str:
    """The message for designs that are all too slow or too large for the device."""
    required, device = space.required, result.device
    # These come first, because they may complete the count of a design that is too large.
    remedies, other_clock = _remedies(space, result, fitter)
    larger, other_device = _larger_device(space, result, fitter)
    partial: list[str] = []
    if not result.too_large:
        fastest = max(result.candidates, key=lambda each: each.samples_per_second)
        cause = (
            f"the fastest, {fastest}, takes {rate_text(fastest.samples_per_second)} at "
            f"{required.mhz(device, fastest.primitives):g} MHz, and would need "
            f"{_needed_mhz(space, result, fastest):,} MHz"
        )
    elif nearest := _nearest_to_fitting(result, fitter):
        overflow = Overflow(fitter.estimator(nearest), device)
        cause = f"{nearest} keeps up, but needs {_needs(nearest, result, fitter)}; {overflow.blame}"
        if len(remedies) < _MOST_REMEDIES:
            smaller = _smaller_cores(space, result, fitter, nearest, overflow)
            remedies, partial = remedies + smaller.enough, smaller.partial
    else:
        total = device.capacity
        cause = f"{result.too_large[0]} keeps up, but needs more than the " + (
            f"{total.dsp} multipliers (DSP)"
            if total.dsp
            else f"{total.lut4:,} LUT4s for its products alone"
        )
    clauses = [f"no design takes {rate_text(required.sample_rate)} on {device.name}: {cause}"]
    if ways := larger + remedies[:_MOST_REMEDIES]:
        clauses.append(f"it would serve {', or '.join(ways)}")
    if partial and not remedies:
        clauses.append(f"it would still need about {', or '.join(partial)}")
    if untried := other_clock + other_device + _uncounted_designs(result, fitter):
        clauses.append(f"try {either(untried)}")
    elif not ways and _slower_designs(space, result):
        less = ["fewer --queries"] * (required.queries > 1) + ["a lower sample rate"]
        clauses.append(f"try {either([*less, 'several devices that share the frames'])}")
    return "; ".join(clauses)


def _needed_mhz(space: DesignSpace, result: DeviceResult, candidate: Candidate) -> int:
    mhz = space.required.mhz(result.device, candidate.primitives)
    return ceil(mhz * space.required.sample_rate / candidate.samples_per_second)


def _nearest_to_fitting(result: DeviceResult, fitter: Fitter) -> Candidate | None:
    """Of the designs that are too large, the smallest of those that were counted to the end."""
    counted = (each for each in result.too_large if fitter.estimator(each).is_elaborated)
    return min(
        counted,
        key=lambda each: max(fitter.estimator(each).on(result.device).shares.values()),
        default=None,
    )


def _uncounted_designs(result: DeviceResult, fitter: Fitter) -> list[str]:
    """A design that there was no time to count, if it might fit where a counted one does not.

    The later designs trade logic for multipliers and block RAMs, so only a few of those may lack.
    """
    if nearest := _nearest_to_fitting(result, fitter):
        guess = fitter.estimator(nearest).on(result.device)
        lacks_logic = {"lut4", "ff"} & set(guess.exceeding(safe_capacity(result.device)))
        if lacks_logic or max(guess.shares.values()) > MOST_CURABLE_SHARE:
            return []
    return [str(each) for each in result.uncounted[:1]]


def _needs(candidate: Candidate, result: DeviceResult, fitter: Fitter) -> str:
    """The counts of a design that are too high, in words."""
    estimate = fitter.estimator(candidate).on(result.device)
    beyond = estimate.exceeding(estimate.capacity)
    return " and ".join(
        result.device.phrase(estimate, name) + ", too full to place" * (name not in beyond)
        for name in estimate.exceeding(safe_capacity(result.device))
    )


def _smaller_cores(
    space: DesignSpace, result: DeviceResult, fitter: Fitter, design: Candidate, overflow: Overflow
) -> Remedies:
    """The changes of one option that shrink ``design``, and with which it still keeps up."""
    required = space.required

    def keeps_up(plan: CorePlan) -> bool:
        return any(
            each.primitives == design.primitives and each.samples_per_second >= required.sample_rate
            for each in candidates_on([plan], required, result.device)
        )

    # `_remedies` has tried the modes and the architectures, and an accuracy settles the width.
    fixed = [*ARCHITECTURE_OPTIONS, "mode"]
    fixed += ["width", "internal_width"] * (required.sqnr_db is not None)
    # A changed design takes about as long to count as this one did.
    last_start = 3 * WORK_ALLOWANCE // 2 - fitter.estimator(design).work
    return overflow.remedies(fitter.pool, last_start, fixed=fixed, is_acceptable=keeps_up)


def _remedies(space: DesignSpace, result: DeviceResult, fitter: Fitter) -> _Hints:
    """The changes of clock, rate, architecture or mode with which a design serves."""
    required, device, found = space.required, result.device, {}
    if near := _near_miss(space, result, fitter):
        clock = f"--clock {_needed_mhz(space, result, near)}"
        if not fitter.estimator(near).is_elaborated:
            return _Hints([], [clock])
        found["clock"] = f"with {clock}, if it routes at that"
    if rate := _highest_rate(space, result, fitter, near.samples_per_second if near else 0.0):
        found["rate"] = f"at {rate_text(rate)} or less"
    for kind, words, other in _other_spaces(space, result):
        if kind not in found and len(found) < _MOST_REMEDIES and fitter.has_time:
            with suppress(FrftgenError):
                if fitter.on_device(other.plans(), required, device, Effort.HINT).choices:
                    found[kind] = words
    return _Hints(list(found.values()), [])


def _larger_device(space: DesignSpace, result: DeviceResult, fitter: Fitter) -> _Hints:
    """The smallest device that serves and is larger than the result's, if any does."""
    if larger := larger_devices(result.device):
        other = fitter.on_smallest_device(space.plans(), space.required, larger, Effort.HINT)
        if other.choices:
            return _Hints([f"on {other.device.name}"], [])
        if other.uncounted:
            return _Hints([], [f"--device {other.device.name}"])
    return _Hints([], [])


def _slower_designs(space: DesignSpace, result: DeviceResult) -> list[Candidate]:
    """The designs that do not keep up, the slowest first."""
    rate = space.required.sample_rate
    slower = (each for each in result.candidates if each.samples_per_second < rate)
    return sorted(slower, key=lambda each: each.samples_per_second)


def _near_miss(space: DesignSpace, result: DeviceResult, fitter: Fitter) -> Candidate | None:
    """A design that the guessed clock leaves a little too slow. It fits, or was not counted."""
    if space.required.clock_mhz is not None:
        return None
    rate = space.required.sample_rate
    near = [each for each in result.candidates if _NEAR_MISS <= each.samples_per_second / rate < 1]
    for each in near:
        if not fitter.is_affordable(each, result.device) or fitter.fits(each, result.device):
            return each
    return None


def _highest_rate(
    space: DesignSpace, result: DeviceResult, fitter: Fitter, highest: float
) -> float:
    """The rate of the fastest design that was found to fit, if that is above ``highest``."""
    slower = _slower_designs(space, result)
    # If only the rate is short, the fastest design is likely to fit, and settles the matter.
    for each in slower if result.too_large else [slower[-1], *slower]:
        if each.samples_per_second > highest and fitter.is_affordable(each, result.device):
            if fitter.fits(each, result.device):
                highest = each.samples_per_second
            elif each is not slower[-1]:
                break
    return highest


def _other_spaces(
    space: DesignSpace, result: DeviceResult
) -> Iterator[tuple[str, str, DesignSpace]]:
    """Wider searches than ``space``: with its architecture left free, or with a cheaper mode.

    Each comes as the kind of change, its words in the message, and the changed space.
    """
    if fixed := [name for name in ARCHITECTURE_OPTIONS if name in space.options]:
        options = {name: value for name, value in space.options.items() if name not in fixed}
        words = f"without {' and '.join(map(flag, fixed))}"
        yield "architecture", words, replace(space, options=options)
    if mode := options_of(plan_type(space.core)).get("mode"):
        # The modes are declared from the costliest down.
        given = mode.choices.index(result.candidates[0].plan.parameters["mode"])
        for other in mode.choices[given + 1 :]:
            options = {**space.options, "mode": other}
            yield "mode", f"with --mode {other}", replace(space, options=options)
