"""The checks can fail: each of these faults in the hardware's source is caught."""

import numpy as np
import pytest
from verification.cases import label
from verification.checks import exercise, jammed, soak, traffics
from verification.mutation import mutate
from verification.test_engine_formal import BREAKS as ENGINE_BREAKS
from verification.test_formal import BREAKS

from frftgen.golden import FrftgenError
from frftgen.golden.fixed.cores.registry import make_plan
from frftgen.hdl.verilog.emit import core_verilog
from frftgen.sim.checks import expect_beats
from frftgen.sim.simulation import Simulation

FFT = make_plan("fft", n=16, width=8)
EXACT = make_plan("frft", n=16, width=8, fixed_order=0.5)
RESET_TREE = make_plan("frft", n=16, width=8)
# Shorter frames wait for the order unit, and so never fill the input FIFO.
FRFT = make_plan("frft", n=64, width=8, mode="unitary")
SEARCH = make_plan("search", n=16, width=8, mode="unitary")
WEIGHTED, ZOOM, POINT = (make_plan(core, n=16, width=8) for core in ("weighted", "zoom", "point"))
NARROW = make_plan("fft", n=16, width=8, output_width=8, output_shift=1, tag_width=5)
# It has a rotation by 45°, lanes to reorder, and addresses that repeat after 4 frames.
PARALLEL = make_plan("fft", n=128, width=8, samples_per_clock=8, bit_reversed=True)
TWO_LANES = make_plan("fft", n=32, width=8, samples_per_clock=2)
INTERNAL_WIDTH = make_plan("fft", n=32, width=12, samples_per_clock=2, internal_width=11)
PARALLEL_FRFT = make_plan("frft", n=32, width=8, mode="unitary", samples_per_clock=2)
AFFINE = make_plan("affine", n=64, width=8, samples_per_clock=4)
RATE_SEARCH = make_plan("search", n=32, width=8, mode="affine", samples_per_clock=2)
EXCISE = make_plan("excise", n=16, width=8, always=True, keep_steady=False)
TAGGED = make_plan("point", n=16, width=8, tag_width=5)
SERIAL = make_plan("frft", n=16, width=8, engine="iterative")
ONE_CLOCK = make_plan(
    "fft", n=32, width=8, engine="iterative", clocks_per_butterfly=1, variable_size=True
)

ROTATOR, BUTTERFLY = "arith.rotator:Rotator.elaborate", "fft.butterfly:SdfButterfly.elaborate"
FRAMER, OUTPUT_FIFO = "stream.framer:Framer.elaborate", "stream.fifo:OutputFifo.elaborate"
COMMUTATOR = "fft.commutator:Commutator"
CORE = "stream.core:StreamingCore.elaborate"

# The function, its text, and what replaces that.
FAULTS = {
    FFT: {
        "wrong sign in a product": (ROTATOR, "b, c + d", "b, c - d"),
        "negation lacks its carry": (BUTTERFLY, 'delayed(m, turn, name="carry")', "None"),
        "ties round up": ("arith.rounding:cut_tie", " & x[:drop].any()", ""),
        "truncation": ("arith.rounding:round_even", "x + (1 << drop - 1)", "x"),
        "narrow pre-adder": (ROTATOR, "pair, c", "pair[: len(a)].as_signed(), c"),
        "narrow butterfly memory": (BUTTERFLY, "plan.output.bits", "plan.output.bits - 1"),
        "narrow output": (
            "cores.fft:_fft_pipeline",
            "result_width, plan.d",
            "result_width - 1, plan.d",
        ),
        "no drain": ("fft.reorder:ReorderBuffer.elaborate", "valid | self.has_room", "valid"),
        "short frame not cleared": (FRAMER, "Mux(taken.short,", "Mux(0,"),
        "short flag of the next frame": (CORE, "short.current", "short.head"),
        "output FIFO overflows": (
            "stream.fifo:OutputFifo.__init__",
            "skid_depth - 3",
            "skid_depth + 8",
        ),
        "beat lost in a stall": (OUTPUT_FIFO, "read=advance", "read=1"),
        "X while tvalid is low": (OUTPUT_FIFO, "advance & fetched", "advance"),
        "valid outlives a reset": ("targets.delays:delayed", "less=not reset", "less=True"),
        "padding outlives a reset": (
            FRAMER,
            "padding = Signal()",
            "padding = Signal(reset_less=True)",
        ),
        "tvalid high in reset": (
            "stream.axi:AxiCore.elaborate",
            "inner.valid & ~in_reset",
            "inner.valid",
        ),
    },
    NARROW: {
        "saturation flag sticks": ("stream.output:_flag", "eq(~beat.last & (", "eq(("),
        "saturation flag forgets": (
            "stream.output:_flag",
            "return beat.last & (earlier |",
            "return beat.last & (",
        ),
        "results wrap": ("stream.output:OutputStage._saturated", "Mux(overflow,", "Mux(0,"),
        "output truncated": (
            "stream.output:OutputStage._rounded",
            "round_even(part, shift)",
            "part.shift_right(shift)",
        ),
        "first beat has the old tag": (
            CORE,
            "Mux(tags.first, tags.head, tags.current)",
            "tags.current",
        ),
        "tag queue too small": (CORE, "frames=frames + 1", "frames=2"),
    },
    TWO_LANES: {
        "commutator does not cross": (f"{COMMUTATOR}.elaborate", "Mux(second, held[1], x)", "x"),
        "commutator writes in a gap": (
            f"{COMMUTATOR}.elaborate",
            "write=copy(write,",
            "write=copy(Const(1),",
        ),
        "commutator does not drain": (
            f"{COMMUTATOR}.elaborate",
            "valid, self.has_room",
            "valid, 0",
        ),
        "commutator turns the wrong way": (f"{COMMUTATOR}._turned", "_turn > 0", "_turn < 0"),
        "parallel butterfly lacks its carry": (
            "fft.parallel_butterfly:ParallelButterflies.elaborate",
            "turned if negated else None",
            "None",
        ),
    },
    PARALLEL: {
        "eighth turn is not rounded": (
            "fft.eighth_turn:EighthTurn._scaled",
            "Const(1 << FRACTION_BITS - 1,",
            "Const(0,",
        ),
        "lanes in the wrong order": (
            "fft.permute:LaneOrder.elaborate",
            "self._sources",
            "sorted(self._sources)",
        ),
        "reorder addresses do not advance": (
            "fft.reorder:ReorderBuffer._address",
            "step & place.last",
            "0",
        ),
    },
    INTERNAL_WIDTH: {
        "parallel butterfly truncates": (
            "fft.parallel_butterfly:ParallelButterflies._operand",
            "if rounds else",
            "if False else",
        ),
    },
    PARALLEL_FRFT: {
        "kernel's sign bit is positive": (
            "chirp.chirps:KernelChirps._phases",
            "(1 if bit else -1)",
            "1",
        ),
    },
    AFFINE: {
        "lanes' slope does not grow": ("chirp.lanes:lane_phases", "2 * weight,", "weight,"),
        "lanes' slope starts wrong": (
            "chirp.chirps:TimeChirps._phases",
            " - square.shift_left(lane_bits)",
            "",
        ),
        "rates exchanged": (
            "cores.affine:_affine_pipeline",
            "in plan.rates",
            "in plan.rates[::-1]",
        ),
    },
    RATE_SEARCH: {
        "the weaker lane wins": ("cores.search.peak:_winner", "b[0], a[0]", "a[0], b[0]"),
    },
    EXCISE: {
        "half frame outlives a reset": (
            "cores.excise.frames:FrameBuffer.elaborate",
            "Mux(filled,",
            "Mux(1,",
        ),
        "bin at the threshold kept": (
            "cores.excise.detector:Detector.elaborate",
            "height >= reach,",
            "height > reach,",
        ),
        "bypass still subtracts": (
            "cores.excise.subtractor:Subtractor.elaborate",
            " | report.bypass",
            "",
        ),
        "no room left for a frame": (
            "cores.excise.core:Excise.elaborate",
            "self._at_output + self.plan.n + 4",
            "self.plan.n",
        ),
        "noise level never moves": (
            "cores.excise.quantiles:QuantileTracker.elaborate",
            " + move",
            "",
        ),
        "rate outlives its stream": (
            "cores.excise.rate:RateTracker.elaborate",
            "self.rate.eq(0)",
            "self.rate.eq(self.rate)",
        ),
    },
    TAGGED: {
        "a tag for each query": ("cores.query.tags:answer_tag", "answered & releases", "answered"),
    },
    FRFT: {
        "short queue too small": (CORE, "frames=frames)", "frames=frames // 4)"),
        "input FIFO overflows": (
            "stream.fifo:InputFifo.__init__",
            "skid_depth - valid_lead - 3",
            "2",
        ),
        "order 1 is reversed": (
            "chirp.order:beyond_one",
            " & (word[-1] | word[:-2].any())",
            "",
        ),
        "rate queues too small": ("stream.datapath:frames_in_flight", "// n + 3", "* 0 + 2"),
    },
    EXACT: {
        "beats in the framer outlive a reset": (FRAMER, "self.latency, reset=True", "self.latency"),
    },
    WEIGHTED: {
        "frame overwritten": (
            "cores.weighted.buffers:BypassBuffer.elaborate",
            "self._n + 2",
            "self._n",
        ),
    },
    RESET_TREE: {
        "reset tree stops at the top level": (
            "stream.reset:add_reset_tree",
            "domain.rst.eq(reset)",
            "domain.rst.eq(reset & (owner is fragment))",
        ),
    },
    SEARCH: {
        "window ends early": (
            "cores.search.peak:Peak._rank",
            "window.high - place",
            "window.high - 1 - place",
        ),
    },
    SERIAL: {
        "exponents not aligned": (
            "engine.control:_operand_exponents",
            "b_larger, b_scaled",
            "0, b_scaled",
        ),
        "a peak is missed": (
            "engine.serial:SerialButterflyUnit.elaborate",
            "sums | rounded",
            "sums & rounded",
        ),
        "input overwritten": ("engine.samples:SampleRam.elaborate", "~self.read if", "Const(1) if"),
    },
    ONE_CLOCK: {
        "one bank for both": (
            "engine.parallel:ParallelButterflyUnit._locate",
            "index.xor()",
            "index[0]",
        ),
        "small frames overlap": (
            "engine.sizes:ram_address",
            "bit_reversed, size_shift, 0",
            "0, size_shift, 0",
        ),
    },
    ZOOM: {
        "refusal not flagged": ("cores.zoom.core:Zoom.elaborate", "eq(flags.refused)", "eq(0)"),
    },
    POINT: {
        "old order kept": (
            "cores.query.core:QueryCore._take_frame_and_queries",
            "setup_done & same_order",
            "setup_done",
        ),
    },
}


def case(plan, *values, id):
    return pytest.param(plan, *values, id=id, marks=[] if plan is FFT else pytest.mark.exhaustive)


def check(simulation):
    """The sweep's run and a short soak, or for the cores that take no order, a soak and a jam."""
    plan, rng = simulation.plan, np.random.default_rng(0)
    if plan in (AFFINE, RATE_SEARCH, EXCISE):
        list(soak(simulation, rng, (plan.random_traffic(rng, 6) for _ in range(3))))
        traffic = plan.random_traffic(rng, 6)
        expect_beats(plan.respond(traffic), jammed(simulation, traffic, 1500), "in a jam")
        return
    exercise(simulation)
    if plan in (FFT, EXACT):
        rounds, frames = (40, 3) if plan is FFT else (4, 20)
        list(soak(simulation, rng, (plan.random_traffic(rng, frames) for _ in range(rounds))))
    elif plan is FRFT:
        list(soak(simulation, rng, traffics(plan, rng, 1500, 30)))


def test_every_fault_still_applies_to_the_source(monkeypatch):
    """Most are run by ``make test-all`` alone, and would go out of step unseen."""
    for edit in (
        *(edit for faults in FAULTS.values() for edit in faults.values()),
        *BREAKS.values(),
        *ENGINE_BREAKS.values(),
    ):
        with monkeypatch.context() as patch:
            mutate(patch, *edit)


@pytest.mark.parametrize("plan", [case(plan, id=label(plan)) for plan in FAULTS])
def test_the_sound_core_passes(icarus, plan):
    with Simulation(plan, icarus) as simulation:
        check(simulation)


@pytest.mark.parametrize(
    ("plan", "edit"),
    [case(plan, edit, id=name) for plan in FAULTS for name, edit in FAULTS[plan].items()],
)
@pytest.mark.sample(8)
def test_a_fault_is_caught(icarus, monkeypatch, plan, edit):
    mutate(monkeypatch, *edit)
    simulation = Simulation(plan, icarus, verilog=core_verilog(plan))
    symptom = "^(on extreme|under stalls|in a jam|before a reset|after a reset|in icarus, the)"
    with pytest.raises((AssertionError, FrftgenError), match=symptom), simulation:
        check(simulation)
