"""The rotations by multiples of 22.5° inside a radix-2⁴ butterfly."""

from amaranth import Module, Signal

from ...golden.fixed.fft.sixteenth_turn import SixteenthTurnPlan
from ..arith.complex import assign, complex_layout
from ..arith.constant import constant_rotation, constant_rotation_latency
from ..stream.flow import Block, Flow
from ..stream.placement import Placement
from ..targets.delay_lines import delay_line
from ..targets.delays import delayed


class SixteenthTurn(Block):
    """Rotates each lane by its own constant, with adders and no multiplier.

    The plan's four bits must be lane bits of ``placement``. The latency is three to five clocks.
    """

    def __init__(self, plan: SixteenthTurnPlan, placement: Placement) -> None:
        lanes = placement.lane_count
        self._constants = [
            plan.constants[sum(placement.lane_has(lane, plan.level + k) << k for k in range(4))]
            for lane in range(lanes)
        ]
        super().__init__(
            Flow(plan.rotator.word.bits, lanes),
            Flow(plan.output.bits, lanes),
            latency=max(map(constant_rotation_latency, plan.constants)),
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.d.comb += self.o.valid.eq(delayed(m, self.i.valid, self.latency, reset=True))
        for lane, constant in enumerate(self._constants):
            name = f"lane{lane}"
            turned = Signal(complex_layout(self.output.bits), name=f"{name}_turned")
            m.d.comb += assign(
                turned, *constant_rotation(m, constant, self.i.data[lane], name=name)
            )
            wait = self.latency - constant_rotation_latency(constant)
            m.d.comb += self.o.data[lane].eq(delay_line(m, turned, wait, lut_ram=True, name=name))
        return m
