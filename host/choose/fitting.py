"""Finding which of a core's designs fit a device, by estimating their area.

An estimate takes up to some seconds, so designs that are sure to be too large are skipped, and
those that would only lengthen the list are skipped once the allowance of work is spent. Of designs
that fill a large device, there is time for one.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import Any

from ...boards.devices.family import Device
from ...boards.estimates.estimator import Estimator, EstimatorPool, safe_capacity
from ...golden.fixed.cores.registry import make_plan
from ...golden.fixed.plan import CorePlan
from .candidates import (
    Candidate,
    candidate_on,
    candidates_on,
    leanest_that_keep_up,
    narrowest_accurate,
    variants,
    with_narrow_words,
)
from .requirements import Requirements
from .result import Choice

WORK_ALLOWANCE = 10_000
"""Netlist cells, or some three seconds. After that, a design is counted only if it must be."""

_MOST_WORK = 14_000
"""A count that is not needed is not begun if it would be likely to end past this."""

_MOST_NEEDED_WORK = 22_000
"""The same for a count that is needed, once another design has been counted to the end."""

_LEAST_LUT_SHARE = 0.8
"""Another chirp source or another family leaves a design at least this share of its LUTs."""

MOST_CURABLE_SHARE = 1.3
"""Neither primitives nor another chirp source save enough of a design that takes more than this."""


class Effort(Enum):
    """How many designs to count."""

    LIST = auto()
    """Until one fits, and then those that there is time for."""
    FIRST = auto()
    """Until one fits."""
    HINT = auto()
    """Until one fits, but only those that there is time for."""


@dataclass(frozen=True)
class DesignSpace:
    """The designs to choose among: a core, the user's own options, and the requirements."""

    core: str
    options: Mapping[str, Any]
    required: Requirements

    def plans(self) -> list[CorePlan]:
        """Every way to build it that is accurate enough. Those with narrow words come first."""
        given = "width" in self.options
        plans = variants(self.core, self.options)
        found = (narrowest_accurate(plan, self.required, width_is_given=given) for plan in plans)
        plans = [plan for plan in found if plan is not None]
        if "internal_width" in self.options:
            return plans
        narrow = (with_narrow_words(plan, self.required) for plan in plans)
        return [*filter(None, narrow), *plans]


@dataclass
class DeviceResult:
    """How the designs of one ``DesignSpace`` fare on one device.

    Attributes:
        device: The device.
        candidates: Every design, those that are too slow included.
        choices: Those that keep up and fit.
        too_large: Those that keep up and do not fit.
        uncounted: Those that keep up, and were skipped to save time.
    """

    device: Device
    candidates: list[Candidate]
    choices: list[Choice] = field(default_factory=list)
    too_large: list[Candidate] = field(default_factory=list)
    uncounted: list[Candidate] = field(default_factory=list)


class Fitter:
    """Tries designs on devices. Its ``pool`` elaborates each design once, and adds up the work."""

    def __init__(self) -> None:
        self.pool = EstimatorPool()

    @property
    def has_time(self) -> bool:
        return self.pool.work < WORK_ALLOWANCE

    def is_affordable(self, candidate: Candidate, device: Device, most: int = _MOST_WORK) -> bool:
        """Whether ``fits`` would answer before the work done passes ``most``."""
        design = self.estimator(candidate)
        if design.is_elaborated or design.is_ruled_out(device):
            return True
        return self.pool.work + design.outline.work < most

    def estimator(self, candidate: Candidate) -> Estimator:
        return self.pool.get(candidate.plan, candidate.primitives)

    def fits(self, candidate: Candidate, device: Device) -> bool:
        """Whether the design fits, with a margin for the estimate's error."""
        design = self.estimator(candidate)
        return design.might_fit(device) and not design.on(device).exceeding(safe_capacity(device))

    def on_device(
        self,
        plans: list[CorePlan],
        required: Requirements,
        device: Device,
        effort: Effort = Effort.LIST,
    ) -> DeviceResult:
        """Count the designs that keep up, the slowest first."""
        result = DeviceResult(device, list(candidates_on(plans, required, device)))
        for each in leanest_that_keep_up(result.candidates, required):
            if any(each.architecture == smaller.architecture for smaller in result.too_large):
                result.too_large.append(each)
            elif not self._is_worth_counting(each, result, effort):
                result.uncounted.append(each)
            elif found := self._fitting_form(each, result, required):
                result.choices.append(
                    Choice(
                        plan=found.plan,
                        estimate=self.estimator(found).on(device),
                        clock_mhz=required.mhz(device, found.primitives),
                        samples_per_second=found.samples_per_second,
                    )
                )
            else:
                result.too_large.append(each)
        return result

    def _is_worth_counting(
        self, candidate: Candidate, result: DeviceResult, effort: Effort
    ) -> bool:
        if result.choices:
            return effort is Effort.LIST and self.is_affordable(candidate, result.device)
        if effort is Effort.HINT:
            return self.is_affordable(candidate, result.device)
        is_first = not any(self.estimator(each).is_elaborated for each in result.too_large)
        return is_first or self.is_affordable(candidate, result.device, _MOST_NEEDED_WORK)

    def _fitting_form(
        self, candidate: Candidate, result: DeviceResult, required: Requirements
    ) -> Candidate | None:
        """``candidate``, or a variant of it, that fits.

        A design gets the device's primitives if it has SPRAM, which a user's flow would not find
        without them, or if it has too much logic. One with narrow words and too many block RAMs
        gets wide words, and fewer tables.
        """
        design, device = self.estimator(candidate), result.device
        native = replace(candidate, primitives=device.fastest_primitives)
        if self.fits(candidate, device):
            return native if design.on(device).spram and self.fits(native, device) else candidate
        if not design.is_elaborated:
            return None
        guess = design.on(device)
        excess = set(guess.exceeding(safe_capacity(device)))
        if excess <= {"lut4", "ff"} and max(guess.shares.values()) < MOST_CURABLE_SHARE:
            twin = candidate_on(candidate.plan, native.primitives, required, device)
        elif excess == {"bram"} and "internal_width" in candidate.plan.parameters:
            options = {**candidate.plan.parameters, "internal_width": None}
            twin = replace(candidate, plan=make_plan(candidate.plan.core, **options))
            if twin not in result.candidates:
                return None
        else:
            return None
        is_affordable = self.is_affordable(twin, device, _MOST_NEEDED_WORK)
        return twin if is_affordable and self.fits(twin, device) else None

    def on_smallest_device(
        self,
        plans: list[CorePlan],
        required: Requirements,
        devices: list[Device],
        effort: Effort = Effort.LIST,
    ) -> DeviceResult:
        """The result on the first of ``devices`` that holds a design, or else on the last."""
        *smaller, largest = devices
        # The slowest design that keeps up has about the fewest LUTs, so it rules out small devices.
        leanest = leanest_that_keep_up(list(candidates_on(plans, required, largest)), required)
        if leanest and (effort is not Effort.HINT or self.is_affordable(leanest[0], largest)):
            estimator = self.estimator(leanest[0])
            if smaller and estimator.might_fit(largest):
                least = _LEAST_LUT_SHARE * estimator.on(largest).lut4
                smaller = [device for device in smaller if device.capacity.lut4 > least]
        for device in smaller:
            # A device that is not known to reach the user's clock is no advice.
            is_timed = device.portable_mhz is not None
            if not (is_timed and required.is_beyond_guess(device, device.fastest_primitives)):
                result = self.on_device(plans, required, device, effort)
                if result.choices:
                    return result
        return self.on_device(plans, required, largest, effort)
