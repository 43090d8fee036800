"""The transforms that a search needs, taken on whichever cores are at hand."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...golden.errors import FrftgenError
from ...golden.fixed.cores.registry import plan_arguments, with_defaults
from ...golden.frames import Complex, Real, positions
from ..backends import Backend, open_backend, serial_port
from ..cores import make_adapter
from ..cores.search import sweep_traffic
from ..framing import quantise

_BLOCK_SAMPLES = 1 << 16


@dataclass(frozen=True)
class _Core:
    """A core on a back end, or its golden function if there is no back end."""

    name: str
    options: Mapping[str, Any]
    backend: Backend | None = None

    def powers(self, frames: Complex, orders: Real, **settings: Any) -> Real:
        adapter = make_adapter(self.name, self.options, {"order": orders, **settings})
        if self.backend is None:
            return np.abs(adapter.golden(frames, adapter.rows, None)) ** 2
        plan = self.backend.plan
        words = quantise(frames, plan.width)
        beats = self.backend.respond(adapter.traffic(plan, words.samples, adapter.rows))
        values = adapter.decode(plan, beats).reshape(len(frames), len(orders), -1)
        return np.abs(values * words.lsb[:, None, None]) ** 2

    def swept(self, frames: Complex, orders: Real, **window: int) -> tuple[Real, Real]:
        """The answers of a ``search`` core, as they come."""
        backend: Any = self.backend
        words = quantise(frames, backend.plan.width)
        beats = backend.respond(sweep_traffic(backend.plan, words.samples, orders, **window))
        places, powers = (beats[name].reshape(len(frames), -1) for name in ("position", "power"))
        return places, powers * (backend.plan.power_unit * words.lsb[:, None] ** 2)


class Meter:
    """Coarse sweeps on one core, and fine ones on the same or another.

    Attributes:
        advance: Told the number of transforms after each piece of a coarse sweep.
    """

    def __init__(self, coarse: _Core, fine: _Core) -> None:
        self._coarse, self._fine = coarse, fine
        self.n: int = coarse.options["n"]
        self.advance: Callable[[int], object] = lambda transforms: None

    def peaks(self, frames: Complex, orders: Real) -> tuple[Real, Real]:
        """The position and power of the peak, for each frame and order."""
        core, found = self._coarse, np.zeros((2, len(frames), len(orders)))
        grid = positions(self.n)
        settings = {"at": grid.astype(float)} if core.name == "point" else {}
        for rows, columns in _pieces(len(frames), len(orders), self.n):
            if core.name == "search":
                found[:, rows, columns] = core.swept(frames[rows], orders[columns])
            else:
                powers = core.powers(frames[rows], orders[columns], **settings)
                found[:, rows, columns] = grid[powers.argmax(axis=-1)], powers.max(axis=-1)
            self.advance(found[0, rows, columns].size)
        return found[0], found[1]

    def powers(self, frames: Complex, orders: Real, step: float) -> Real:
        """For each frame and each of some orders near 1, the power at positions 0 and ±``step``."""
        pieces = _pieces(len(frames), 1, 3 * len(orders) * self.n)
        return np.concatenate([self._near_zero(frames[rows], orders, step) for rows, _ in pieces])

    def _near_zero(self, frames: Complex, orders: Real, step: float) -> Real:
        core, n, places = self._fine, self.n, np.array([-step, 0, step])
        if core.name == "point":
            return core.powers(frames, orders, at=places)
        if core.name == "zoom":
            return core.powers(frames, orders, zoom=1 / step, points=3)
        # The other cores know whole positions only. A shift in frequency brings each place to 0.
        shifted = frames[:, None] * np.exp(-2j * np.pi * places[:, None] * positions(n) / n)
        if core.name == "search":
            powers = core.swept(shifted.reshape(-1, n), orders, low=0, high=0)[1]
        else:
            powers = core.powers(shifted.reshape(-1, n), orders)[..., n // 2]
        return powers.reshape(len(frames), 3, -1).transpose(0, 2, 1)


def _pieces(frames: int, orders: int, samples: int) -> Iterator[tuple[slice, slice]]:
    transforms = max(1, _BLOCK_SAMPLES // samples)
    rows = max(1, transforms // orders)
    for row in range(0, frames, rows):
        for column in range(0, orders, transforms):
            yield slice(row, row + rows), slice(column, column + transforms)


@contextmanager
def open_meter(on: str, options: Mapping[str, Any]) -> Iterator[Meter]:
    """Sweep on ``search`` and refine on ``point``, or do both on the one core of a board."""
    size = {name: value for name, value in options.items() if name != "mode"}
    with ExitStack() as stack:

        def start(name: str, options: Mapping[str, Any]) -> _Core:
            if on == "golden":
                return _Core(name, with_defaults(name, options))
            backend = stack.enter_context(open_backend(on, name, options))
            return _Core(name, backend.plan.parameters, backend)

        if port := serial_port(on):
            board = stack.enter_context(open_backend(on, None, {}))
            core = _Core(board.plan.core, board.plan.parameters, board)
            _check_board(core, options, f"{port} holds `{' '.join(plan_arguments(board.plan))}`")
            yield Meter(core, core)
        else:
            coarse = start("frft" if on == "golden" else "search", options)
            yield Meter(coarse, start("point", size))


def _check_board(core: _Core, options: Mapping[str, Any], holds: str) -> None:
    fixed = core.options.get("fixed_order") is not None
    if fixed or core.name not in ("search", "frft", "zoom", "point"):
        raise FrftgenError(
            f"the board on {holds}, which cannot sweep chirp rates; build and program search, "
            "frft, zoom or point, with no fixed order"
        )
    for name, value in options.items():
        if core.options.get(name) != value:
            raise FrftgenError(f"the board on {holds}, not --{name} {value}; leave that option out")
