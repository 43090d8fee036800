"""A core's accuracy against its width: predicted from the plan, or measured on the model."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from math import isfinite, sqrt
from numbers import Real as RealNumber
from typing import Any

import numpy as np

from ..golden.errors import FrftgenError, shown, whole_number
from ..golden.fixed.arith.words import NOISE_LEVEL, NoiseSource, round_even
from ..golden.fixed.cores.compress.plan import CompressPlan
from ..golden.fixed.cores.excise.plan import ExcisePlan
from ..golden.fixed.cores.search.plan import SearchPlan
from ..golden.fixed.plan import MAX_WIDTH, MIN_WIDTH, CorePlan, check_plan
from ..golden.fixed.stream.beats import sample_names
from ..golden.frames import Complex
from ..golden.quality import sqnr_db
from .compress.accuracy import compress_sqnr_db
from .cores import make_adapter
from .excise.accuracy import measured_sqnr_db
from .framing import quantise

WIDTHS = range(MIN_WIDTH, MAX_WIDTH + 1)

_TRIALS = 16
"""Each has new noise and new settings."""
_SAMPLES = 1024
"""The least input of a trial. With 16 of them, a measurement scatters by under 0.1 dB."""
_POINTS = 64
"""Positions in a trial of ``point``. Each costs a whole frame, so 0.3 dB of scatter is accepted."""


def ranked_sources(plan: CorePlan) -> list[NoiseSource]:
    """Return the error of each stage, the largest first. "FFT, 16-point twiddles" is in "FFT"."""
    stages: dict[str, float] = defaultdict(float)
    for source in plan.noise_sources():
        stages[source.stage.partition(",")[0]] += source.variance
    return [NoiseSource(*stage) for stage in sorted(stages.items(), key=lambda item: -item[1])]


def smallest_width(plan: CorePlan, target_db: float) -> int | None:
    """Return the smallest width at which ``plan`` is predicted to reach an SQNR, or None.

    Args:
        plan: The core. Its own width does not matter.
        target_db: The wanted ``predicted_sqnr_db``.

    Raises:
        FrftgenError: The target is not a finite number.
    """
    check_target(target_db)
    enough = (each.width for each in at_each_width(plan) if each.predicted_sqnr_db >= target_db)
    return next(enough, None)


def check_target(target_db: object) -> None:
    if not isinstance(target_db, RealNumber) or not isfinite(target_db):
        raise FrftgenError(f"a target must be a finite number of dB, not {shown(target_db)}")


def at_each_width(plan: CorePlan) -> list[CorePlan]:
    """``plan`` at every input width, but those whose results are too short for its output shift."""
    check_plan(plan)
    plans = []
    for width in WIDTHS:
        with suppress(FrftgenError):
            plans.append(replace(plan, width=width))
    return plans


def measure_sqnr_db(plan: CorePlan, *, seed: int = 0) -> float:
    """Return the SQNR of the bit-exact model against golden: what ``predicted_sqnr_db`` predicts.

    The input is complex white noise at −12 dBFS, already rounded to the input word. The orders,
    unless the plan fixes one, are spread over their whole period. For ``search``, the figure is
    that of the complex values whose power it takes. For ``excise``, it is the input over what is
    left when every bin is removed.

    Raises:
        FrftgenError: The seed is not a whole number from 0.
    """
    check_plan(plan)
    whole_number("seed", seed, 0)
    if isinstance(plan, CompressPlan):
        return compress_sqnr_db(plan, np.random.default_rng(seed))
    if isinstance(plan, ExcisePlan):
        return measured_sqnr_db(plan, np.random.default_rng(seed))
    golden, model = zip(*_trials(plan, np.random.default_rng(seed)), strict=True)
    return sqnr_db(golden, model)


def _trials(plan: CorePlan, rng: np.random.Generator) -> Iterator[tuple[Complex, Complex]]:
    """Yield golden's results and the model's, in input LSBs."""
    core, drop = (plan.transform, plan.dropped_bits) if isinstance(plan, SearchPlan) else (plan, 0)
    parts_of_a_beat = sample_names(core.samples_per_clock)
    for trial in range(_TRIALS):
        parts = rng.normal(0, NOISE_LEVEL / sqrt(2), (2, -(-_SAMPLES // plan.n), plan.n))
        x = quantise(parts[0] + 1j * parts[1], plan.width, 1).samples
        order = 4 * (trial + rng.random()) / _TRIALS
        adapter = make_adapter(core.core, core.parameters, _settings(core, order, rng))
        beats = core.respond(adapter.traffic(core, x, adapter.rows))
        beats |= {part: round_even(beats[part], drop) << drop for part in parts_of_a_beat}
        golden = adapter.golden(x[0] + 1j * x[1], adapter.rows, core)
        yield golden.ravel(), adapter.decode(core, beats).ravel()


def _settings(plan: CorePlan, order: float, rng: np.random.Generator) -> dict[str, Any]:
    if plan.core == "weighted":
        return {"parameters": rng.uniform(-2, 2, 4)}
    settings: dict[str, Any] = {}
    if plan.core != "fft" and plan.parameters.get("fixed_order") is None:
        settings["order"] = order
    if plan.core == "point":
        settings["at"] = plan.n * ((np.arange(_POINTS) + rng.random(_POINTS)) / _POINTS - 0.5)
    return settings
