"""The wrapper that gives a core its AXI4-Stream ports and, with ``--bus``, its AXI4-Lite port."""

from dataclasses import replace
from typing import Any

from amaranth import Cat, ClockDomain, Fragment, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.fixed.plan import CorePlan
from ...golden.fixed.stream.beats import NamedStream, sample_names
from ...golden.fixed.stream.packing import Layout
from ..core import Core
from ..targets.delays import own_copy
from .axi_lite import AXI_LITE, AxiLitePort
from .flow import WIDE_LANES
from .register_file import RegisterFile
from .registers import loaded_inputs
from .reset import add_reset_tree, needs_reset_tree


def beat_layouts(plan: CorePlan) -> dict[str, Layout]:
    """The layout of each of a core's streams, with all its fields, by the prefix of its ports."""
    layouts = {each.prefix: Layout(each.stream) for each in plan.inputs}
    return layouts | {"m_axis": Layout(plan.output, data_span=_result_span(plan))}


def _result_span(plan: CorePlan) -> int:
    """With a bus, the bits of the C integer that holds each part of a complex result; else 0."""
    parts = plan.output.data
    if not plan.bus or [part.name for part in parts] != sample_names(plan.samples_per_clock):
        return 0
    return next(bits for bits in (16, 32, 64) if bits >= parts[0].bits)


def ported_streams(plan: CorePlan) -> list[NamedStream]:
    """The streams that have ports: all but those that a bus loads."""
    return [each for each in plan.streams if each not in loaded_inputs(plan)]


def axi_streams(plan: CorePlan) -> dict[str, Layout]:
    """The layouts at the ports: those of ``beat_layouts``, less all that a bus carries."""
    layouts = beat_layouts(plan)
    if plan.bus:
        layouts["s_axis"] = Layout(replace(plan.input, user=()))
    return {each.prefix: layouts[each.prefix] for each in ported_streams(plan)}


def field_layouts(plan: CorePlan) -> dict[str, Layout]:
    """``axi_streams``, and each stream that a bus loads, by the prefix of its registers."""
    return axi_streams(plan) | {side.name: Layout(side.stream) for side in loaded_inputs(plan)}


def beat_ports(prefix: str, layout: Layout) -> dict[str, int]:
    """The widths of the ports that carry a beat, from the lowest bits of its word up."""
    return {f"{prefix}_{port}": layout.width(fields) for port, fields in layout.ports.items()}


def stream_ports(plan: CorePlan) -> dict[str, wiring.Member]:
    """The clock, the reset and the ports of each stream."""
    ports = {"aclk": In(1), "aresetn": In(1)}
    layouts = axi_streams(plan)
    for each in ported_streams(plan):
        prefix, layout = each.prefix, layouts[each.prefix]
        forward, backward = (In, Out) if each.is_input else (Out, In)
        ports |= {f"{prefix}_tvalid": forward(1), f"{prefix}_tready": backward(1)}
        ports |= {name: forward(bits) for name, bits in beat_ports(prefix, layout).items()}
    return ports


def axi_ports(plan: CorePlan) -> dict[str, wiring.Member]:
    """Every port of the top module."""
    bus = AXI_LITE if plan.bus else {}
    return stream_ports(plan) | {f"s_axil_{name}": member for name, member in bus.items()}


class AxiCore(wiring.Component):
    """``core`` behind AXI4-Stream ports, clocked by ``aclk``. It adds no latency.

    ``aresetn`` is registered once, so that the user's reset drives one flip-flop. The core is in
    reset, with every ``tready`` and ``tvalid`` low, at power-up and on the clock after each one
    with ``aresetn`` low. A large core gets its reset through a tree, which holds them low for one
    clock more.

    Ports:
        aclk: In, 1 bit. Everything is on its rising edge.
        aresetn: In, 1 bit. A synchronous reset, active low. One clock is enough.
        PREFIX_tvalid, PREFIX_tready: 1 bit each, for each of ``ported_streams``. A beat passes
            on each clock on which both are high.
        PREFIX_tdata, PREFIX_tuser, PREFIX_tid, PREFIX_tlast: The beat, on the clock of its
            ``tvalid``, as ``axi_streams`` lays it out. A port that has no field is left out.
        s_axil_*: With a bus, the AXI4-Lite port of ``AxiLitePort``.
    """

    ports = staticmethod(axi_ports)

    def __init__(self, core: Core) -> None:
        self.core = core
        super().__init__(self.ports(core.plan))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        core = self.core
        m.submodules.core = logic = Fragment.get(core, platform)
        m.domains.sync = sync = ClockDomain()
        in_reset = Signal(init=1, reset_less=True)
        m.d.sync += in_reset.eq(~self.aresetn)
        m.d.comb += [sync.clk.eq(self.aclk), sync.rst.eq(in_reset)]
        wide = core.plan.samples_per_clock >= WIDE_LANES
        if wide or needs_reset_tree(logic):
            add_reset_tree(logic, sync.clk, in_reset, wide=wide)
            in_reset = in_reset | own_copy(m, in_reset, name="tree_in_reset")

        layouts = axi_streams(core.plan)
        for each in ported_streams(core.plan):
            prefix, layout, inner = each.prefix, layouts[each.prefix], getattr(core, each.member)
            valid, ready = getattr(self, f"{prefix}_tvalid"), getattr(self, f"{prefix}_tready")
            word = Cat(getattr(self, name) for name in beat_ports(prefix, layout))
            slots = {
                name: word[offset : offset + layout.spans[name]]
                for name, offset in layout.offsets.items()
            }
            if each.is_input:
                m.d.comb += [inner.valid.eq(valid), ready.eq(inner.ready & ~in_reset)]
                m.d.comb += [inner.payload[name].eq(slot) for name, slot in slots.items()]
            else:
                m.d.comb += [valid.eq(inner.valid & ~in_reset), inner.ready.eq(ready)]
                m.d.comb += [slot.eq(inner.payload[name]) for name, slot in slots.items()]
        if core.plan.bus:
            self._add_registers(m)
        return m

    def _add_registers(self, m: Module) -> None:
        """The core reads the settings in force as it would ``tuser``: on a frame's first beat."""
        core = self.core
        m.submodules.registers = registers = RegisterFile(core.plan)
        for setting in registers.map.settings:
            m.d.comb += core.i.payload[setting.name].eq(registers.settings[setting.name])
        for side in loaded_inputs(core.plan):
            wiring.connect(m, getattr(registers, side.member), getattr(core, side.member))
        m.d.comb += [
            registers.result.eq(core.o.payload),
            registers.valid.eq(self.m_axis_tvalid),
            registers.ready.eq(self.m_axis_tready),
            self.m_axis_tlast.eq(registers.tlast),  # This replaces the core's own.
        ]
        self._add_bus(m, registers)

    def _add_bus(self, m: Module, registers: RegisterFile) -> None:
        m.submodules.bus = bus = AxiLitePort(registers.map)
        wiring.connect(m, bus.access, registers.access)
        for name, member in AXI_LITE.items():
            port, inner = getattr(self, f"s_axil_{name}"), getattr(bus, name)
            m.d.comb += inner.eq(port) if member.flow == In else port.eq(inner)
