# amaranth: UnusedElaboratable=no
"""The pipeline of a transform, before it is given the control that feeds it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from amaranth import Value
from amaranth.lib import wiring

from ...golden.fixed.plan import CorePlan
from .datapath import Datapath, Distribute, WaitingDatapath
from .flow import Block


@dataclass(frozen=True)
class SettingsUnit:
    """What turns a frame's fields into its settings. See ``WaitingDatapath`` for each part."""

    unit: wiring.Component
    job: Callable[[Any], Value]
    settling: int
    scattered: bool = False


@dataclass(frozen=True)
class Pipeline:
    """The blocks of a transform, and the way by which each frame's settings reach them.

    It becomes a core's whole datapath, or one axis of a map's.

    Attributes:
        body: The blocks, in series.
        valid_lead: Clocks by which ``valid`` precedes the data in them.
        distribute: Pushes a frame's settings into their queues. With no ``settings``, it gives
            them constants.
        settings: The unit that derives the settings, if they change from frame to frame.
    """

    body: Block
    valid_lead: int
    distribute: Distribute | None = None
    settings: SettingsUnit | None = None

    def datapath(self, plan: CorePlan) -> Datapath:
        """The datapath that feeds this pipeline with the frames of ``plan``."""
        if self.settings is None or self.distribute is None:
            return Datapath(plan, self.body, valid_lead=self.valid_lead, distribute=self.distribute)
        return WaitingDatapath(
            plan,
            self.body,
            valid_lead=self.valid_lead,
            unit=self.settings.unit,
            job=self.settings.job,
            distribute=self.distribute,
            settling=self.settings.settling,
            scattered=self.settings.scattered,
        )
