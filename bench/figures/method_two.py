"""The figures of zoom and point.

Usage: python bench/figures/method_two.py [chirps] [rectangle] [clocks]
"""

import sys
from pathlib import Path

import numpy as np

from frftgen.golden import point_frft, positions, zoom_frft, zoom_positions
from frftgen.golden.fixed import PointPlan, ZoomPlan
from frftgen.golden.fixed.stream.beats import Traffic, frame_beats
from frftgen.host import run
from frftgen.host.plots import figure
from frftgen.sim.simulation import Simulation

IMAGES = Path(__file__).resolve().parents[2] / "docs" / "img"
FOCUS = -0.8145


def three_chirps(n: int) -> np.ndarray:
    u = positions(n) / np.sqrt(n)
    parts = np.exp(2j * np.pi * np.outer(u, [2, -1, -0.8]) + 0.3j * np.pi * u[:, None] ** 2)
    return parts @ [2, 1, 1] * (np.abs(u) <= 5)


def chirps() -> None:
    """Zhao et al.'s first example: in floating point at N = 100, and in Verilog at N = 128."""
    with figure(IMAGES / "zoom-chirps.png", 2, 3, size=(11, 6)) as (_, rows):
        for axes, n, on in zip(rows, (100, 128), ("golden", "verilator"), strict=True):
            x, unit = three_chirps(n), np.sqrt(n)
            whole = np.abs(run("zoom", x, on=on, n=n, order=FOCUS).values.ravel())
            for each in axes:
                each.plot(positions(n) / unit, whole, "o:", ms=3, color="0.5", label="zoom 1")
            axes[0].set(title=f"N = {n}, on {on}", ylabel="magnitude")
            for each, middle in zip(axes[1:], (-2, 1), strict=True):
                window = {"center": middle * unit, "zoom": 10}
                y = run("zoom", x, on=on, n=n, order=FOCUS, **window).values.ravel()
                each.plot(zoom_positions(n, **window) / unit, np.abs(y), label="zoom 10")
                each.set(xlim=(middle - 0.5, middle + 0.5), title=f"Around u = {middle}")
                each.legend(loc="upper right")
                print(n, on, middle, f"{np.abs(y).max():.2f}")
        for each in rows[1]:
            each.set_xlabel("u = position / √N")


def rectangle(n: int = 256, order: float = 0.6) -> None:
    """Their second example: a rectangle point by point in Verilog, and its whole transform."""
    at = positions(n)
    x = 16384.0 * (np.abs(at) <= np.sqrt(n))
    y = run("point", x, on="verilator", order=order, at=at, full_scale=2**15).values.ravel()
    whole, errors = zoom_frft(x, order), np.abs(y - point_frft(x, order, at))
    with figure(IMAGES / "point-rectangle.png", 1, 2, size=(11, 4)) as (_, (left, right)):
        left.semilogy(at, np.abs(whole), color="0.5", label="zoom_frft")
        left.semilogy(at, np.abs(y), "o", ms=3, mfc="none", label="point core")
        left.set(title=f"A rectangle at order {order}", xlabel="position", ylabel="magnitude, LSBs")
        left.legend(loc="upper left")
        right.semilogx(np.abs(whole), errors, "o", ms=3)
        right.set(title="Error against size", xlabel="magnitude, LSBs", ylabel="error, LSBs")
        right.set_ylim(bottom=0)
    quarters = errors[np.argsort(np.abs(whole))].reshape(4, -1)
    print("RMS error, smallest outputs first:", np.sqrt(np.mean(quarters**2, axis=1)).round(2))


def _ends(simulation: Simulation, order: list[float], points: int) -> np.ndarray:
    """Clocks from a frame's first sample to the last of ``points`` results at each order."""
    plan = simulation.plan
    if isinstance(plan, ZoomPlan):
        queries = plan.pack_queries(order, points=points)
    else:
        queries = plan.pack_queries(np.repeat(order, points), 1.5)
    simulation.latency_clocks = None
    simulation.respond(Traffic(frame_beats(np.ones((2, 1, plan.n), np.int64)), queries))
    clocks = simulation.output_clocks
    return clocks[points - 1 :: points] - clocks[0] + simulation.latency_clocks + 1


def clocks() -> None:
    """The timing tables, and the number of points from which ``zoom`` is the faster."""
    plans = [kind(n=n) for n in (256, 1024) for kind in (ZoomPlan, PointPlan)]
    plans += [ZoomPlan(n=256, width=12, engine="iterative"), PointPlan(n=256, chirp="recursive")]
    counts, curves = np.arange(1, 13), {}
    for plan in plans:
        with Simulation(plan) as simulation:
            points = plan.n if plan.core == "zoom" else 1
            for order in (0.75, 0.25):
                ends = _ends(simulation, [order, order, order + 0.1], points)
                print(
                    plan,
                    f"order {order}: new frame, same order, new order",
                    np.diff(ends, prepend=0),
                )
            ends = np.array([_ends(simulation, [0.75, 0.75], count) for count in counts])
            curves[plan] = np.diff(ends, prepend=0)
    with figure(IMAGES / "crossover.png", 1, 2, size=(9, 3.6)) as (_, axes):
        for k, title in enumerate(("A new frame", "A further query at the same order")):
            for n in (256, 1024):
                zoom, point = curves[ZoomPlan(n=n)][:, k], curves[PointPlan(n=n)][:, k]
                print(f"{title}, N = {n}: zoom is faster from {counts[zoom < point][0]} points")
            axes[k].plot(counts, zoom, "o-", label="zoom")
            axes[k].plot(counts, point, "s-", label="point")
            axes[k].set(title=f"{title}, N = {n}", xlabel="points", ylabel="clocks", ylim=(0, None))
            axes[k].legend()


if __name__ == "__main__":
    for name in sys.argv[1:] or ("chirps", "rectangle", "clocks"):
        {"chirps": chirps, "rectangle": rectangle, "clocks": clocks}[name]()
