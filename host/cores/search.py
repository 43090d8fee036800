"""Running the ``search`` core."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...golden import FrftgenError, affine, frft
from ...golden.fixed.arith.words import Ints
from ...golden.fixed.chirp.order import ORDER_FRAC, unpack_order
from ...golden.fixed.chirp.rates import unpack_rate
from ...golden.fixed.cores.search import MAX_COUNT, SearchPlan, check_search_mode
from ...golden.fixed.stream.beats import Beats, Traffic
from ...golden.frames import Complex, Real
from .adapter import Adapter, input_beats
from .affine import order_rates, rate_list


class SearchAdapter(Adapter):
    """A result is zero but for the peak's magnitude, at the peak's position.

    The rows are orders or, in ``affine`` mode, rates.
    """

    settings = ("order", "rate")

    def __init__(
        self,
        options: Mapping[str, Any],
        *,
        order: ArrayLike | None = None,
        rate: ArrayLike | None = None,
    ) -> None:
        super().__init__(options)
        check_search_mode(options["mode"])
        self._affine = options["mode"] == "affine"
        if rate is not None and not self._affine:
            raise FrftgenError(
                f"--rate needs --mode affine; in {options['mode']} mode, give --order"
            )
        if self._affine and (rate is None) == (order is None):
            raise FrftgenError("in affine mode, search needs one of --rate and --order")
        if rate is None:
            self._sweep = "order", self.orders(order)
            self.rows = order_rates(self._sweep[1], self.n)[0] if self._affine else self._sweep[1]
        else:
            self.rows = rate_list(rate)
            self._sweep = "rate", self.rows

    @property
    def sweep(self) -> tuple[str, Real]:
        return self._sweep

    def golden(self, frames: Complex, rows: Real, plan: SearchPlan | None) -> Complex:
        if plan is not None:
            packet, unpack = _packet(plan, rows), unpack_rate if self._affine else unpack_order
            rows = unpack(packet[plan.swept] + packet["step"] * np.arange(len(rows)))
        x = frames[:, None]
        y = affine(x, rows) if self._affine else frft(x, rows, mode=self.options["mode"])
        magnitudes = np.abs(y)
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
    """Each frame, and the queries that ask for its peak at each of ``orders``, or of such rates."""
    packet = _packet(plan, orders, **window)
    queries = {name: np.tile(values, samples.shape[1]) for name, values in packet.items()}
    return Traffic(input_beats(plan, samples), queries)


def _packet(plan: SearchPlan, orders: Real, **window: int) -> Beats:
    """One query for evenly spaced orders or rates, and otherwise one for each."""
    even, step = np.linspace(orders[0], orders[-1], len(orders), retstep=True)
    if 1 < len(orders) <= MAX_COUNT and np.abs(orders - even).max() < 2.0**-ORDER_FRAC:
        return plan.pack_queries(orders[0], step, len(orders), **window)
    return plan.pack_queries(orders, **window)
