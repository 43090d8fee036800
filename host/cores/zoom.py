"""Running the ``zoom`` core."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...golden.errors import FrftgenError
from ...golden.fixed.arith.words import Ints
from ...golden.fixed.cores.zoom import ZoomPlan
from ...golden.fixed.options import Option
from ...golden.fixed.stream.beats import Traffic
from ...golden.frames import Complex, Real
from ...golden.method_two import zoom_frft, zoom_positions
from .adapter import ORDER, input_beats
from .queries import QueryAdapter


class ZoomAdapter(QueryAdapter):
    """One window, at each order."""

    settings = MappingProxyType(
        {
            "order": ORDER,
            "center": Option(
                "number",
                "the middle of the span, in output samples from the centre (default 0)",
                metavar="M",
                quantity="position",
            ),
            "zoom": Option("number", "points a sample, 1 to 1024 (default 1)", metavar="P"),
            "points": Option("whole", "1 to N (default N)", metavar="COUNT"),
        }
    )

    def __init__(
        self,
        options: Mapping[str, Any],
        *,
        order: ArrayLike | None = None,
        center: float = 0.0,
        zoom: float = 1.0,
        points: int | None = None,
    ) -> None:
        super().__init__(options)
        self.rows = self.orders(order)
        self.positions = zoom_positions(self.n, center=center, zoom=zoom, points=points)
        if self.positions.ndim > 1:
            raise FrftgenError("center and zoom must each be one number")
        self._window = center, zoom, len(self.positions)

    def golden(self, frames: Complex, rows: Real, plan: ZoomPlan | None) -> Complex:
        center, zoom, points = self._window
        settings: dict[str, Any] = {"order": rows, "center": center, "zoom": zoom}
        if plan is not None:
            settings = plan.unpack_queries(plan.pack_queries(rows, *self._window))
        return zoom_frft(frames[:, None], **settings | {"points": points})

    def traffic(self, plan: ZoomPlan, samples: Ints, rows: Real) -> Traffic:
        orders = np.tile(rows, (samples.shape[1], 1))
        return Traffic(input_beats(plan, samples), plan.pack_queries(orders, *self._window))
