"""Running the ``search`` core."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...golden._frames import Complex, Real
from ...golden._frft import check_mode, frft
from ...golden.fixed._core import Beats, Traffic, frame_beats
from ...golden.fixed._order import ORDER_FRAC, unpack_order
from ...golden.fixed._search import MAX_COUNT, SearchPlan
from ...golden.fixed._words import Ints
from ._adapter import Adapter


class SearchAdapter(Adapter):
    """A result is zero but for the peak's magnitude, at the peak's position."""

    settings = ("order",)

    def __init__(self, options: Mapping[str, Any], *, order: ArrayLike | None = None) -> None:
        super().__init__(options)
        check_mode(options["mode"])
        self.rows = self.orders(order)

    def golden(self, frames: Complex, rows: Real, plan: SearchPlan | None) -> Complex:
        if plan is not None:
            words = [q["order"] + q["step"] * np.arange(q["count"]) for q in _sweeps(plan, rows)]
            rows = unpack_order(np.concatenate(words))
        magnitudes = np.abs(frft(frames[:, None], rows, mode=self.options["mode"]))
        return self._spread(magnitudes.argmax(axis=-1), magnitudes.max(axis=-1))

    def traffic(self, plan: SearchPlan, samples: Ints, rows: Real) -> Traffic:
        return sweep_traffic(plan, samples, rows)

    def decode(self, plan: SearchPlan, beats: Beats) -> Complex:
        magnitudes = np.sqrt(beats["power"] * float(plan.power_unit))
        return self._spread(beats["position"] + self.n // 2, magnitudes)

    def compared(self, values: Complex) -> Complex:
        """Magnitudes alone: which of two equal peaks wins is no measure of accuracy."""
        return values.sum(axis=-1)

    def _spread(self, indices: Ints, magnitudes: Real) -> Complex:
        return np.where(np.arange(self.n) == indices[..., None], magnitudes[..., None], 0j)


def sweep_traffic(plan: SearchPlan, samples: Ints, orders: Real, **window: int) -> Traffic:
    """Each frame, and the queries that ask for its peak at every one of ``orders``."""
    packet = _sweeps(plan, orders, **window)
    queries = {name: np.array([query[name] for query in packet]) for name in packet[0]}
    queries["last"] = (np.arange(len(packet)) == len(packet) - 1).astype(np.int64)
    tiled = {name: np.tile(values, samples.shape[1]) for name, values in queries.items()}
    return Traffic(frame_beats(samples), tiled)


def _sweeps(plan: SearchPlan, orders: Real, **window: int) -> list[dict[str, int]]:
    """One query for evenly spaced orders, and otherwise one for each."""
    queries = []
    for start in range(0, len(orders), MAX_COUNT):
        run = orders[start : start + MAX_COUNT]
        even, step = np.linspace(run[0], run[-1], len(run), retstep=True)
        if len(run) > 1 and np.abs(run - even).max() < 2.0**-ORDER_FRAC:
            queries.append(plan.pack_query(run[0], float(step), len(run), **window))
        else:
            queries += [plan.pack_query(order, **window) for order in run]
    return queries
