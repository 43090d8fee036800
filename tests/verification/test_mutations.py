"""The checks can fail: each of these faults in the hardware's source is caught."""

import numpy as np
import pytest
from verification.cases import label
from verification.checks import exercise, soak, traffics
from verification.mutation import mutate

from frftgen.golden import FrftgenError
from frftgen.golden.fixed.cores.registry import make_plan
from frftgen.hdl.verilog.emit import core_verilog
from frftgen.sim.simulation import Simulation

FFT = make_plan("fft", n=16, width=8)
EXACT = make_plan("frft", n=16, width=8, fixed_order=0.5)
# Shorter frames wait for the order unit, and so never fill the inlet.
FRFT = make_plan("frft", n=64, width=8, mode="unitary")
SEARCH = make_plan("search", n=16, width=8, mode="unitary")
WEIGHTED, ZOOM, POINT = (make_plan(core, n=16, width=8) for core in ("weighted", "zoom", "point"))

ROTATOR, BUTTERFLY = "_blocks.rotator:Rotator.elaborate", "_blocks.butterfly:Butterfly.elaborate"
FRAMER, OUTLET = "_blocks.framer:Framer.elaborate", "_blocks.fifo:Outlet.elaborate"
CORE, REGISTERS = "_blocks.datapath:StreamingCore.elaborate", "_blocks.registers"

# The function, its text, and what replaces that.
FAULTS = {
    FFT: {
        "wrong sign in a product": (ROTATOR, "b, c + d", "b, c - d"),
        "negation lacks its carry": (BUTTERFLY, 'delayed(m, turn, name="carry")', "None"),
        "ties round up": (f"{REGISTERS}:cut_tie", " & x[:drop].any()", ""),
        "truncation": (f"{REGISTERS}:round_even", "x + (1 << drop - 1)", "x"),
        "narrow pre-adder": (ROTATOR, "a + b, c", "(a + b)[: len(a)].as_signed(), c"),
        "narrow butterfly memory": (BUTTERFLY, "plan.output.bits", "plan.output.bits - 1"),
        "narrow output": ("_cores.fft:Fft.__init__", "output_width, ", "output_width - 1, "),
        "no drain": ("_blocks.reorder:Reorder.elaborate", "valid | self.go", "valid"),
        "short frame not cleared": (FRAMER, "with m.If(filling)", "with m.If(0)"),
        "short flag of the next frame": (CORE, "short.current", "short.head"),
        "outlet overflows": ("_blocks.fifo:Outlet.__init__", "overrun - 3", "overrun + 6"),
        "beat lost in a stall": (OUTLET, '"read": advance', '"read": 1'),
        "X while tvalid is low": (OUTLET, "with m.If(fetched)", "with m.If(1)"),
        "strobes outlive a reset": (f"{REGISTERS}:strobe", "reset_less=False", "reset_less=True"),
        "filling outlives a reset": (FRAMER, "True), Signal()", "True), Signal(reset_less=True)"),
        "tvalid high in reset": ("_axi:AxiCore.elaborate", "o.valid & ~in_reset", "o.valid"),
    },
    FRFT: {
        "short queue too small": (CORE, "frames=frames", "frames=frames // 4"),
        "inlet overflows": ("_blocks.fifo:Inlet.elaborate", "self._lead - 3", "2"),
        "order 1 is reversed": (
            "_blocks.order:OrderUnit.elaborate",
            " & (word[-1] | word[:-2].any())",
            "",
        ),
        "rate queues too small": (
            "_blocks.shears:_Shears.__init__",
            "7 + _LONGEST_PIPE // plan.n",
            "2",
        ),
    },
    EXACT: {
        "old beats outrun the reset": ("_blocks.spread:Spread._valid", " & passed", ""),
    },
    WEIGHTED: {
        "frame overwritten": ("_blocks.gather:Beside.elaborate", "self._n + 2", "self._n"),
    },
    SEARCH: {
        "window ends early": ("_blocks.peak:Peak.elaborate", "<= window.high", "< window.high"),
    },
    ZOOM: {
        "refusal not flagged": ("_cores.zoom:Zoom.elaborate", "eq(flags.refused)", "eq(0)"),
    },
    POINT: {
        "old order kept": ("_kernel.core:KernelCore._take", "prepared & same", "prepared"),
    },
}


def case(plan, *values, id):
    return pytest.param(plan, *values, id=id, marks=[] if plan is FFT else pytest.mark.exhaustive)


def check(simulation):
    """The sweep's run, and a short soak."""
    exercise(simulation)
    plan, rng = simulation.plan, np.random.default_rng(0)
    if plan in (FFT, EXACT):
        rounds, frames = (40, 3) if plan is FFT else (4, 20)
        list(soak(simulation, rng, (plan.random_traffic(rng, frames) for _ in range(rounds))))
    elif plan is FRFT:
        list(soak(simulation, rng, traffics(plan, rng, 1500, 30)))


@pytest.mark.parametrize("plan", [case(plan, id=label(plan)) for plan in FAULTS])
def test_the_sound_core_passes(icarus, plan):
    with Simulation(plan, icarus) as simulation:
        check(simulation)


@pytest.mark.parametrize(
    ("plan", "edit"),
    [case(plan, edit, id=name) for plan in FAULTS for name, edit in FAULTS[plan].items()],
)
def test_a_fault_is_caught(icarus, monkeypatch, plan, edit):
    mutate(monkeypatch, *edit)
    simulation = Simulation(plan, icarus, verilog=core_verilog(plan))
    symptom = "^(on extreme|under stalls|in a jam|before a reset|after a reset|in icarus, the)"
    with pytest.raises((AssertionError, FrftgenError), match=symptom), simulation:
        check(simulation)
