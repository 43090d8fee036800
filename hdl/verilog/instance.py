"""What every Verilog bench needs to know about a generated core."""

from ...golden.fixed.plan import CorePlan
from ..stream.axi import axi_streams, beat_ports


def timeout_clocks(plan: CorePlan) -> int:
    """Clocks with no beat on any stream after which a core has hung, far above what any needs."""
    return 500 * plan.n * plan.log2n + 20_000


def instance(plan: CorePlan, name: str) -> str:
    """Declare each stream's ``PREFIX_BITS`` and ``prefix_beat``, and the core ``name`` as ``dut``.

    A beat is ``{tlast, tid, tuser, tdata}``, without the ports that the core lacks. The bench
    declares ``clk``, ``aresetn`` and each ``prefix_tvalid`` and ``prefix_tready``, and may drive
    queries whether the core has them or not.
    """
    streams = axi_streams(plan)
    lines, ports = [], [".aclk(clk)", ".aresetn(aresetn)"]
    for prefix in ("s_axis", "s_axis_query", "m_axis"):
        layout = streams.get(prefix)
        lines.append(f"localparam {prefix.upper()}_BITS = {layout.bits if layout else 1};")
        lines.append(f"wire [{prefix.upper()}_BITS-1:0] {prefix}_beat;")
        if layout is None:
            lines.append(f"assign {prefix}_tready = 0;")
            continue
        ports += [f".{prefix}_{signal}({prefix}_{signal})" for signal in ("tvalid", "tready")]
        low = 0
        for port, bits in beat_ports(prefix, layout).items():
            ports.append(f".{port}({prefix}_beat[{low + bits - 1}:{low}])")
            low += bits
    connections = ",\n".join(f"      {port}" for port in ports)
    return "".join(f"  {line}\n" for line in lines) + f"  {name} dut (\n{connections}\n  );\n"
