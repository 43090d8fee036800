"""What the adapters of ``zoom`` and ``point`` share."""

from typing import Any

from ...golden.errors import FrftgenError
from ...golden.fixed.stream.beats import Beats
from ...golden.frames import Complex
from .adapter import Adapter


class QueryAdapter(Adapter):
    """Each frame is sent once, with a packet of queries for all of its orders."""

    def decode(self, plan: Any, beats: Beats) -> Complex:
        if beats["refused"].any():
            raise FrftgenError(f"the {plan.core} core refused a query that is within its range")
        return super().decode(plan, beats)
