"""The self-checking Verilog testbench that goes with a generated core."""

from importlib import resources
from string import Template

import numpy as np

from ...golden.fixed.plan import CorePlan
from ...golden.fixed.stream.beats import Beats
from ..stream.axi import beat_layouts
from .comments import header
from .instance import instance, timeout_clocks


def self_checking_bench(plan: CorePlan, name: str, primitives: str | None = None) -> str:
    """Return the module ``name_tb``, with its stimulus and the model's response inline."""
    traffic = plan.random_traffic(np.random.default_rng(0), 4 if plan.n <= 1024 else 2)
    beats: dict[str, Beats] = {
        "s_axis": traffic.samples,
        "s_axis_query": traffic.queries or {"last": np.zeros(0, np.int64)},
        "m_axis": plan.respond(traffic),
    }
    lines = [
        f"    {prefix}_beats[{index}] = {layout.bits}'h{word:x};\n"
        for prefix, layout in beat_layouts(plan).items()
        for index, word in enumerate(layout.to_words(beats[prefix]))
    ]
    inputs, queries, outputs = (len(each["last"]) for each in beats.values())
    template = Template((resources.files(__package__) / "testbench.v").read_text())
    return f"{header(plan, name, primitives)}\n" + template.substitute(
        name=name,
        inputs=inputs,
        queries=queries,
        outputs=outputs,
        timeout_clocks=timeout_clocks(plan),
        listen=2 * plan.n,
        instance=instance(plan, name),
        beats="".join(lines),
    )
