"""The AXI4-Stream wrapper, the only place where a core has AXI names."""

from typing import Any

from amaranth import Cat, ClockDomain, Fragment, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.fixed.plan import CorePlan
from ...golden.fixed.stream.packing import Layout
from ..core import Core
from ..targets.delays import own_copy
from .reset import add_reset_tree, needs_reset_tree


def axi_streams(plan: CorePlan) -> dict[str, Layout]:
    """The layout of each of a core's streams, by the prefix of its ports."""
    streams = {"s_axis": plan.input, "s_axis_query": plan.query, "m_axis": plan.output}
    return {prefix: Layout(stream) for prefix, stream in streams.items() if stream is not None}


def beat_ports(prefix: str, layout: Layout) -> dict[str, int]:
    """The widths of the ports that carry a beat, from the lowest bits of its word up."""
    return {f"{prefix}_{port}": layout.width(fields) for port, fields in layout.ports.items()}


def axi_ports(plan: CorePlan) -> dict[str, wiring.Member]:
    """Every port of the top module."""
    ports = {"aclk": In(1), "aresetn": In(1)}
    for prefix, layout in axi_streams(plan).items():
        forward, backward = (Out, In) if prefix == "m_axis" else (In, Out)
        ports |= {f"{prefix}_tvalid": forward(1), f"{prefix}_tready": backward(1)}
        ports |= {name: forward(bits) for name, bits in beat_ports(prefix, layout).items()}
    return ports


class AxiCore(wiring.Component):
    """``core`` behind AXI4-Stream ports, clocked by ``aclk``. It adds no latency.

    ``aresetn`` is registered once, so that the user's reset drives one flip-flop. The core is in
    reset, with every ``tready`` and ``tvalid`` low, at power-up and on the clock after each one
    with ``aresetn`` low. A large core gets its reset through a tree, which holds them low for one
    clock more.
    """

    def __init__(self, core: Core) -> None:
        self.core = core
        super().__init__(axi_ports(core.plan))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        core = self.core
        m.submodules.core = logic = Fragment.get(core, platform)
        m.domains.sync = sync = ClockDomain()
        in_reset = Signal(init=1, reset_less=True)
        m.d.sync += in_reset.eq(~self.aresetn)
        m.d.comb += [sync.clk.eq(self.aclk), sync.rst.eq(in_reset)]
        if needs_reset_tree(logic):
            add_reset_tree(logic, sync.clk, in_reset)
            in_reset = in_reset | own_copy(m, in_reset, name="tree_in_reset")

        for prefix, layout in axi_streams(core.plan).items():
            valid, ready = getattr(self, f"{prefix}_tvalid"), getattr(self, f"{prefix}_tready")
            word = Cat(getattr(self, name) for name in beat_ports(prefix, layout))
            slots = {
                name: word[offset : offset + layout.spans[name]]
                for name, offset in layout.offsets.items()
            }
            if prefix == "m_axis":
                m.d.comb += [valid.eq(core.o.valid & ~in_reset), core.o.ready.eq(ready)]
                m.d.comb += [slot.eq(core.o.payload[name]) for name, slot in slots.items()]
            else:
                sink = core.i if prefix == "s_axis" else core.q
                m.d.comb += [sink.valid.eq(valid), ready.eq(sink.ready & ~in_reset)]
                m.d.comb += [sink.payload[name].eq(slot) for name, slot in slots.items()]
        return m
