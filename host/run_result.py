"""What a run found."""

from dataclasses import dataclass, field
from typing import Any

from ..golden.frames import Complex


@dataclass(frozen=True)
class Peak:
    """The largest point of all the results."""

    frame: int
    row: int
    """Which of the frame's results: the index of its order."""
    position: float
    """In output samples from the centre."""
    magnitude: float


@dataclass(kw_only=True)
class RunResult:
    """What ``run`` found. A figure that the back end cannot give is None."""

    parameters: dict[str, Any]
    """The core's options, with the defaults or the board's own filled in."""
    frames: int
    shape: tuple[int, int, int]
    """Frames, orders and points."""
    sample_rate: float | None = None
    """In Hz, if the recording or the caller gave it."""
    values: Complex | None = field(default=None, repr=False)
    """The results, in the signal's units; None if they went to a file."""
    peak: Peak | None = None
    sqnr_db: float | None = None
    """Against golden on the signal as given, so rounding and clipping the input count as error."""
    clipped: int = 0
    """Input samples with a part beyond full scale."""
    saturated: int = 0
    """Points of the results with a part beyond the output word."""
    bit_exact: bool | None = None
    """Whether a simulator or a board gave the model's beats. None on a board whose bitstream is
    from a release that rounds differently."""
    clocks_per_frame: float | None = None
    """For one frame at one order, on a simulator."""
    latency_clocks: int | None = None
    notes: list[str] = field(default_factory=list)
