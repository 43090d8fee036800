"""The options that cores with frames share: a tag, and the width of complex results."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import cast

from ..errors import whole_number
from .arith.words import NoiseSource, noise_power
from .options import Derived, Option
from .plan import CorePlan, checked_traffic, internal_property
from .stream.beats import Beats, Field, Stream, Traffic
from .stream.output import OutputPlan

MIN_OUTPUT_WIDTH = 4

TAG_WIDTH = Option(
    "whole",
    "add s_axis_tid and m_axis_tid, a tag of this many bits for each frame",
    metavar="BITS",
    limits=(1, 128),
)
OUTPUT_WIDTH = Option(
    "whole",
    "bits in each part of a result, in place of all of them",
    metavar="BITS",
    limits=(MIN_OUTPUT_WIDTH, 32),
)
OUTPUT_SHIFT = Option(
    "whole",
    "low bits rounded away (default: as many as make every result fit; with fewer, results "
    "saturate)",
    metavar="S",
)

_TAG_WORD = 32
_UNSET = cast(int, None)
"""``__post_init__`` puts a number in its place."""


@dataclass(frozen=True, kw_only=True)
class FramedPlan(CorePlan):
    """A core that cuts its input into frames.

    Args:
        tag_width: Bits of a tag, from 1 to 128. It is read on a frame's first beat, and held on
            every beat of that frame's results. Up to 32 bits are the field ``tag``. More are the
            fields ``tag0``, ``tag1``, …, of 32 bits each and lowest first.
    """

    tag_width: int | None = TAG_WIDTH.field()

    @internal_property
    def tag_fields(self) -> tuple[Field, ...]:
        bits = self.tag_width or 0
        return tuple(
            Field(f"tag{k}" if bits > _TAG_WORD else "tag", min(bits - low, _TAG_WORD), False)
            for k, low in enumerate(range(0, bits, _TAG_WORD))
        )

    @property
    def input(self) -> Stream:
        return replace(super().input, tag=self.tag_fields)

    @property
    def output(self) -> Stream:
        return replace(super().output, tag=self.tag_fields)


@dataclass(frozen=True, kw_only=True)
class TransformPlan(FramedPlan):
    """A core whose results are complex samples. This class models the stage that narrows them.

    Args:
        output_width: Bits in each part of a result, from 4 to 32. By default, all of them.
        output_shift: Low bits that are rounded away, to nearest with ties to even. By default, as
            many as make every result fit. With fewer, results saturate, and the output has the
            field ``saturated``.
    """

    output_width: int = OUTPUT_WIDTH.field()
    output_shift: int = OUTPUT_SHIFT.field()

    def __post_init__(self) -> None:
        super().__post_init__()
        full, width, shift = self.result_width, None, None
        if not isinstance(self.output_width, Derived | None):
            width = self.output_width
        if not isinstance(self.output_shift, Derived | None):
            name = f"with results of {full} bits, the output shift"
            shift = whole_number(name, self.output_shift, 0, full - MIN_OUTPUT_WIDTH)
        if shift is None:
            shift = Derived(max(0, full - (width or full)))
        object.__setattr__(self, "output_shift", shift)
        object.__setattr__(self, "output_width", width or Derived(full - shift))

    @internal_property
    def output_stage(self) -> OutputPlan:
        return OutputPlan(
            result_width=self.result_width,
            width=int(self.output_width),
            shift=int(self.output_shift),
            lanes=self.samples_per_clock,
        )

    @internal_property
    def full_width(self) -> "TransformPlan":
        """This core without the output stage. Its ``output`` is what that stage takes."""
        return replace(self, output_width=_UNSET, output_shift=_UNSET)

    @property
    def _flags(self) -> tuple[Field, ...]:
        """The ``user`` fields of a result before the output stage."""
        return super().output.user

    @property
    def output(self) -> Stream:
        """The stream of results.

        On a last beat, ``short`` says that the input frame ended early, and ``saturated``, if the
        stream has it, that a result since the last such beat did not fit the output word.
        """
        saturated = (Field("saturated", 1, signed=False),) * self.output_stage.saturates
        return replace(super().output, user=self._flags + saturated)

    def respond(self, traffic: Traffic) -> Beats:
        return self.output_stage.apply(self._full_response(checked_traffic(self, traffic)))

    def noise_sources(self) -> list[NoiseSource]:
        power = self._signal_gain * noise_power(self.width)
        return self._transform_noise() + self.output_stage.noise_sources(power)

    @abstractmethod
    def _full_response(self, traffic: Traffic) -> Beats:
        """The beats that the output stage takes, with parts of ``result_width`` bits."""

    @abstractmethod
    def _transform_noise(self) -> list[NoiseSource]:
        """The errors before the output stage."""
