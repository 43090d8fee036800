"""The picture of ``frftgen noise``."""

from typing import Any

import numpy as np

from ..golden.errors import check_path
from ..golden.fixed.cores.registry import plan_arguments
from ..golden.fixed.plan import CorePlan, check_plan
from ..support.atomic import PathLike
from ..support.progress import progress
from .noise import WIDTHS, at_each_width, check_target, measure_sqnr_db, ranked_sources
from .plots import figure


def plot_noise(plan: CorePlan, path: PathLike, *, target_db: float | None = None) -> None:
    """Draw predicted and measured SQNR against width, and each stage's share at the plan's width.

    Args:
        plan: The core.
        path: A .png, .svg or .pdf file.
        target_db: An SQNR to mark.

    Raises:
        FrftgenError: The file cannot be written.
    """
    check_plan(plan)
    check_path("path", path)
    if target_db is not None:
        check_target(target_db)
    with figure(path, 1, 2, size=(11, 4.6)) as (fig, (curves, bars)):
        fig.suptitle(" ".join(plan_arguments(plan)))
        _draw_widths(curves, plan, target_db)
        _draw_sources(bars, plan)


def _draw_widths(axes: Any, plan: CorePlan, target_db: float | None) -> None:
    plans, measured = at_each_width(plan), []
    widths = [each.width for each in plans]
    with progress(len(plans), "Measuring", unit="width") as bar:
        for each in plans:
            measured.append(measure_sqnr_db(each))
            bar.update(1)
    predicted = np.array([each.predicted_sqnr_db for each in plans])
    gap = np.abs(predicted - measured).max()
    within = f", within {gap:.2f} dB" if np.isfinite(gap) else " (no dot: no error)"
    axes.plot(widths, predicted, label="predicted")
    axes.plot(widths, measured, "o", markersize=4, label=f"measured{within}")
    if target_db is not None:
        axes.axhline(target_db, color="C3", linestyle="--", label=f"target, {target_db:g} dB")
    axes.axvline(plan.width, color="0.5", linestyle=":")
    axes.set(title="Complex white noise at −12 dBFS", xlabel="input width, in bits")
    axes.set(ylabel="SQNR, in dB", xticks=WIDTHS[::2])
    axes.grid(alpha=0.3)
    axes.legend(loc="upper left")


def _draw_sources(axes: Any, plan: CorePlan) -> None:
    sources = ranked_sources(plan)
    names, variances = [s.stage for s in sources], [s.variance for s in sources]
    axes.barh(range(len(names)), 100 * np.array(variances) / sum(variances), tick_label=names)
    axes.invert_yaxis()
    axes.set_title(f"At {plan.width} bits: {plan.predicted_sqnr_db:.1f} dB")
    axes.set_xlabel("share of the predicted error, in %")
