# amaranth: UnusedElaboratable=no
"""The chirp generator for a rate word."""

from ...golden.fixed.chirp.rates import RateChirpPlan
from .chirps import TimeChirps


class RateChirps(TimeChirps):
    """A chirp in natural order, for the rate word that ``settings`` takes for each frame."""

    def __init__(self, plan: RateChirpPlan, *, frames: int, scattered: bool = False) -> None:
        super().__init__(plan.generator, frames=frames, scattered=scattered)
