"""Counting the resources of a core: its elaboration, and the estimator's steps for each device."""

import gc
import warnings
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from amaranth import Module
from amaranth.hdl import UnusedElaboratable

from ...golden.fixed.plan import CorePlan
from ...hdl.cores.registry import build_core
from ...hdl.stream.axi import AxiCore
from ...hdl.targets.cells import Multiplier
from ...hdl.targets.target import Target
from ...support.collection import without_collection
from ..devices.family import Device
from ..devices.resources import Usage
from .breakdown import Breakdown
from .lowering import lower
from .netlist import netlist_of
from .outline import Outline
from .packing import pack

FULLEST = 0.95
"""The most of a device's LUTs and flip-flops that a recommended design may take. The rest is left
for the estimate's error and for the placer."""

_WIDE_OPERAND = 6
"""A product of two operands of this many bits takes a multiplier on every device that has them."""

_QUICK_WORK = 8000
"""A design of fewer cells is counted even if it has a few multipliers too many, since a count says
what would make it fit."""

_CELLS_A_PRODUCT = 200
"""An elaboration that is given up takes as long as this many cells for each product so far."""


@dataclass(frozen=True, kw_only=True)
class Estimate(Usage):
    """What a design would use of a device, counted without synthesis.

    Attributes:
        lut4, ff, dsp, bram: As in a :class:`SynthesisReport`.
        spram: Single-port RAMs of 256 kbit, which only the iCE40 UP5K has.
        device: The device's name.
        capacity: What the device has.
        fits: Whether every count is within that.
        problem: If not, one line that says what ran out, which block takes it and what would help.
        guessed_mhz: A clock that the benchmarks reach on such a device. It is no figure of this
            design: only routing gives that. None on a device that nothing here can route.
        speed_grade: The grade that the guess is for, or None if the device has no choice of them.
        primitives: The family whose primitives were counted, or None for portable Verilog.
    """

    device: str
    capacity: Usage
    fits: bool
    problem: str | None
    guessed_mhz: float | None
    speed_grade: int | None = None
    primitives: str | None = None

    @property
    def shares(self) -> dict[str, float]:
        """The part of each of the device's resources that the design takes."""
        totals = vars(self.capacity).items()
        return {name: getattr(self, name) / total for name, total in totals if total}


def safe_capacity(device: Device) -> Usage:
    """The most that an estimate may come to, if the design is to be recommended for ``device``."""
    total = device.capacity
    return replace(total, lut4=int(total.lut4 * FULLEST), ff=int(total.ff * FULLEST))


def _with_margin(multipliers: int) -> float:
    """The products that might fit on so many multipliers, since synthesis finds some unused."""
    return 1.1 * multipliers + 2


class _TooManyProducts(Exception):
    """Ends an elaboration."""


class Estimator:
    """Counts one design on any number of devices. The design is elaborated only once.

    Args:
        plan: The core.
        primitives: A checked value of ``--primitives``, which each of those devices must take.
    """

    def __init__(self, plan: CorePlan, primitives: str | None) -> None:
        self.plan, self.primitives = plan, primitives
        self.outline = Outline(plan)
        self._netlist: Any = None
        self._breakdowns: dict[object, Breakdown] = {}
        self._products: list[tuple[int, int]] = []

    @property
    def is_elaborated(self) -> bool:
        return self._netlist is not None

    @property
    def work(self) -> int:
        """The netlist cells that have been elaborated so far, as a measure of the time spent."""
        if self._netlist is not None:
            return len(self._netlist.cells)
        return _CELLS_A_PRODUCT * len(self._products)

    def breakdown(self, device: Device) -> Breakdown:
        """What each block of the design takes of ``device``."""
        # Devices of one family differ, for the estimator, only in the kinds of cell that they have.
        key = device.family, *map(bool, vars(device.capacity).values())
        if key not in self._breakdowns:
            with without_collection():
                self._elaborate(device, may_give_up=False)
                self._breakdowns[key] = pack(lower(self._netlist, device), device.family.fabric)
        return self._breakdowns[key]

    def on(self, device: Device) -> Estimate:
        """The totals on ``device``. Its ``problem`` says what ran out, but gives no advice."""
        usage, capacity = self.breakdown(device).total, device.capacity
        needs = " and ".join(device.phrase(usage, name) for name in usage.exceeding(capacity))
        problem = f"the design does not fit {device.name}: it needs about {needs}"
        return Estimate(
            **vars(usage),
            device=device.name,
            capacity=capacity,
            fits=not needs,
            problem=problem if needs else None,
            guessed_mhz=device.guessed_mhz(self.primitives),
            speed_grade=device.speed_grade,
            primitives=self.primitives,
        )

    def is_ruled_out(self, device: Device) -> bool:
        """Whether the design's outline has too many multipliers. This takes no time."""
        least, total = self.outline.least_multipliers, device.capacity
        if not total.dsp:
            return 2 * least * min(self.plan.width, 10) ** 2 > total.lut4
        most = _with_margin(total.dsp) if self.outline.work < _QUICK_WORK else total.dsp
        return least > most

    def might_fit(self, device: Device) -> bool:
        """Elaborate the design, but give up once its products alone are too many for the device."""
        if self.is_ruled_out(device):
            return False
        if self._netlist is None and not self._has_too_many_products(device):
            quiet = warnings.catch_warnings(action="ignore", category=UnusedElaboratable)
            with without_collection(), quiet:
                with suppress(_TooManyProducts):
                    self._elaborate(device, may_give_up=True)
                if self._netlist is None:
                    # Each block that was not reached warns as it is collected.
                    gc.collect(0)
        return not self._has_too_many_products(device)

    def _has_too_many_products(self, device: Device) -> bool:
        total = device.capacity
        if not total.dsp:
            return 2 * sum(a * b for a, b in self._products) > total.lut4
        return sum(min(each) >= _WIDE_OPERAND for each in self._products) > _with_margin(total.dsp)

    def _elaborate(self, device: Device, *, may_give_up: bool) -> None:
        if self._netlist is not None:
            return
        self._products = products = []
        too_many = self._has_too_many_products
        base: Any = device.primitives.target if self.primitives and device.primitives else Target

        class CountingTarget(base):
            def _build_multiplier(self, cell: Multiplier) -> Module:
                products.append((len(cell.a), len(cell.b)))
                if may_give_up and too_many(device):
                    raise _TooManyProducts
                return super()._build_multiplier(cell)

        self._netlist = netlist_of(CountingTarget().apply(AxiCore(build_core(self.plan))))


class EstimatorPool:
    """One ``Estimator`` for each design that a search looks at, and the work that they have done.

    A search ends on that count of work. Unlike a time, it gives the same answer on every machine.
    """

    def __init__(self) -> None:
        self._estimators: dict[tuple[CorePlan, str | None], Estimator] = {}

    def get(self, plan: CorePlan, primitives: str | None) -> Estimator:
        return self._estimators.setdefault((plan, primitives), Estimator(plan, primitives))

    @property
    def work(self) -> int:
        """Netlist cells elaborated. An idle machine does about 3,000 in a second."""
        return sum(each.work for each in self._estimators.values())
