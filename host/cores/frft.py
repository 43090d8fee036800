"""Running the ``frft`` core."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...golden._frft import check_mode, frft
from ...golden.fixed.arith.words import Ints
from ...golden.fixed.chirp.order import pack_order, unpack_order
from ...golden.fixed.plan import CorePlan
from ...golden.fixed.stream.beats import Traffic, frame_beats
from ...golden.frames import Complex, Real
from .adapter import Adapter


class FrftAdapter(Adapter):
    """Each frame is sent once for each order."""

    settings = ("order",)

    def __init__(self, options: Mapping[str, Any], *, order: ArrayLike | None = None) -> None:
        super().__init__(options)
        check_mode(options["mode"])
        self.rows = self.orders(order)

    def golden(self, frames: Complex, rows: Real, plan: CorePlan | None) -> Complex:
        orders = rows if plan is None else unpack_order(pack_order(rows))
        return frft(frames[:, None], orders, mode=self.options["mode"])

    def traffic(self, plan: CorePlan, samples: Ints, rows: Real) -> Traffic:
        repeated = np.repeat(samples, len(rows), axis=1)
        if not plan.input.user:
            return Traffic(frame_beats(repeated))
        return Traffic(frame_beats(repeated, order=np.tile(pack_order(rows), samples.shape[1])))
