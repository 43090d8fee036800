"""The ``compress`` core that is matched to a train of like chirps."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from ...golden.errors import FrftgenError
from ...golden.fixed.cores.registry import make_plan
from .trains import Train

_LENGTHS = (1, 0.99, 0.96)
"""Shares of the chirp to try. One that fills the band may have been measured a little beyond it."""


def matched_filter(
    trains: Iterable[Train], sample_rate: float, *, real: bool
) -> tuple[Train, dict[str, Any]] | None:
    """The first train that ``compress`` can take, and the core's options for it."""
    for train in trains:
        chirp = train.typical
        if train.count < 2 or chirp.curved or chirp.diffuse:
            continue
        middle = (chirp.start_hz + chirp.end_hz) / 2 / sample_rate
        for share in _LENGTHS:
            length = round(share * chirp.duration_s * sample_rate)
            # The rate is known far better than the ends are, and it is what must match.
            half = chirp.rate_hz_per_s / sample_rate**2 * length / 2
            sweep = f"{middle - half:.7g}:{middle + half:.7g}"
            options = {"length": length, "sweep": sweep, "real": real, "detect": True}
            with suppress(FrftgenError):
                make_plan("compress", **options)
                return train, options
    return None
