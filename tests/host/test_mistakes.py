"""Every mistake in a call to the Python API is a FrftgenError of one line."""

import numpy as np
import pytest
from plans import NEEDED, any_plan

from frftgen import golden, hdl, host
from frftgen.golden import FrftgenError, fixed
from frftgen.golden.fixed import FftPlan, FrftPlan, PointPlan, Traffic, ZoomPlan, pack_order
from frftgen.golden.fixed.cores.registry import CORES, plan_type, with_defaults
from frftgen.sim import Simulation

pytestmark = pytest.mark.filterwarnings("ignore:.*created but never used")

PLAN = FrftPlan(n=16, width=12, mode="unitary")
X = np.arange(16.0)
SENT = {"re": np.arange(16), "im": 0, "order": pack_order(0.5), "last": np.zeros(16, int)}
ZOOM, POINT = ZoomPlan(n=16, width=8), PointPlan(n=16, width=8)
JUNK = ["no", None, -3, 2.5, np.nan, 1j, [[1, 2], [3]], np.zeros((9, 9)), {}, object(), PLAN]

# Each is a sound call. One argument at a time is replaced by junk.
CALLS = [
    (golden.frft, {"x": X, "order": 0.5, "mode": "exact", "axis": 0}),
    (golden.dft, {"x": X, "inverse": True, "axis": 0}),
    (golden.zoom_frft, {"x": X, "order": 1, "center": 0, "zoom": 2, "points": 3, "axis": 0}),
    (golden.point_frft, {"x": X, "order": 1, "at": [0], "axis": 0}),
    (golden.weighted, {"x": X, "order": 1, "axis": 0}),
    (golden.four_parameter, {"x": X, "parameters": [0, 1, 1, 1], "axis": 0}),
    (golden.affine, {"x": X, "rate": 0, "output_rate": 0, "inverse": False, "axis": 0}),
    (golden.compress, {"x": X, "length": 20, "sweep": (-0.4, 0.4), "n": 64, "window": "hann"}),
    (golden.detect, {"y": X, "sweep": "0:0.5", "threshold": 9, "lsb": 1}),
    (golden.pulse, {"length": 20, "sweep": (0, 0.5)}),
    (golden.window, {"name": "hann", "u": 0.5}),
    (golden.hartley, {"x": X, "axis": 0}),
    (golden.projectors, {"n": 4}),
    (golden.positions, {"n": 4}),
    (golden.zoom_positions, {"n": 4, "center": 0, "zoom": 1, "points": 2}),
    (golden.sqnr_db, {"reference": X, "result": X + 1}),
    (golden.published_noise, {"n": 16, "fraction_bits": 8}),
    (fixed.pack_order, {"order": 1}),
    (fixed.unpack_order, {"word": 1}),
    (fixed.pack_rate, {"rate": 1}),
    (fixed.unpack_rate, {"word": 1}),
    (PLAN.respond, {"traffic": Traffic(SENT)}),
    (PLAN.response_length, {"traffic": Traffic(SENT)}),
    (lambda **sent: PLAN.respond(Traffic(sent)), SENT),
    (
        lambda **streams: ZOOM.respond(Traffic(**streams)),
        {"samples": SENT, "queries": ZOOM.pack_queries(1)},
    ),
    (ZOOM.pack_queries, {"order": 1, "center": 0, "zoom": 1, "points": 2}),
    (ZOOM.unpack_queries, {"queries": ZOOM.pack_queries(1)}),
    (POINT.pack_queries, {"order": 1, "at": 0}),
    (POINT.unpack_queries, {"queries": POINT.pack_queries(1, 0)}),
    (fixed.SearchPlan().pack_queries, {"order": 1, "step": 0, "count": 1, "low": 0, "high": 1}),
    *((plan_type(core), with_defaults(core, NEEDED.get(core, {}))) for core in CORES),
    *(
        (any_plan(core).random_traffic, {"rng": np.random.default_rng(), "frames": 1})
        for core in CORES
    ),
    *((any_plan(core).respond, {"traffic": None}) for core in CORES),
    (
        host.run,
        {"core": "zoom", "signal": X, "on": "model", "offset": 0, "frames": 1, "full_scale": 99}
        | {"output": None, "plot": None, "waves": None, "n": 16, "width": 8, "engine": "pipelined"}
        | {"order": 1, "center": 0, "zoom": 1, "points": 2, "output_width": 8},
    ),
    (host.run, {"core": "fft", "signal": X, "on": "golden", "n": 16, "bit_reversed": True}),
    (host.run, {"core": "point", "signal": X, "on": "golden", "fixed_order": 1, "at": 0}),
    (host.run, {"core": "weighted", "signal": X, "n": 16, "parameters": [0, 1, 1, 1]}),
    (host.run, {"core": "affine", "signal": X, "n": 16, "rate": 0, "output_rate": 0}),
    (host.run, {"core": "excise", "signal": X, "n": 16, "rate": 0, "threshold": 8, "bypass": True}),
    (
        host.run,
        {"core": "compress", "signal": X, "on": "golden", "n": 64, "window": "hann"}
        | {"length": 20, "sweep": "-0.4:0.4", "real": True, "detect": True, "threshold": 9},
    ),
    (host.smallest_width, {"plan": PLAN, "target_db": 30}),
    (host.measure_sqnr_db, {"plan": FftPlan(n=16), "seed": 0}),
    (host.plot_noise, {"plan": PLAN, "path": "no.such.kind", "target_db": 30}),
    (host.open_recording, {"path": "missing.npy"}),
    (host.chirp_to_peak, {"rate_hz_per_s": 1, "center_hz": 0, "n": 16, "sample_rate": 8}),
    (host.peak_to_chirp, {"order": 1, "position": 0, "n": 16, "sample_rate": 8}),
    (host.find_chirps, {"signal": X, "n": 16, "on": "golden", "sample_rate": 1, "count": 1}),
    (hdl.generate, {"plan": PLAN, "folder": __file__, "name": "a", "primitives": None}),
    (Simulation, {"plan": PLAN, "simulator": "none", "waves": None, "verilog": None}),
]


@pytest.mark.parametrize(("function", "arguments"), CALLS)
def test_junk_for_any_argument_is_taken_or_refused_in_one_line(
    function, arguments, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    faults = []
    for name in arguments:
        for junk in JUNK:
            try:
                function(**arguments | {name: junk})
            except FrftgenError as error:
                faults += [f"{name}: several lines"] * ("\n" in str(error))
            except Exception as error:
                faults.append(f"{name}={junk!r:.12}: {error!r:.60}")
    assert not faults, function


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"re": np.full(16, 30000)}, "re takes values from -2048 to 2047, not 30000"),
        ({"im": np.full(16, -2049)}, "im takes values from -2048 to 2047, not -2049"),
        ({"re": X / 2}, "re takes integers"),
        ({"order": np.full(16, 0.5)}, "order takes integers; make them with pack_order"),
        ({"order": np.ones(16)}, "make them with pack_order"),
        ({"last": None}, "lack the field last; they need re, im, order, last"),
        ({"last": np.full(16, 2)}, "last takes values from 0 to 1"),
        ({"im": np.zeros(15, int)}, r"one value of each field for each beat, not re \(16,\), im"),
        ({"re": X[:3], "last": np.zeros(3, int)}, "the last frame has 3 beats"),
    ],
)
def test_the_model_says_what_is_wrong_with_its_beats(change, message):
    sent = {name: values for name, values in (SENT | change).items() if values is not None}
    with pytest.raises(FrftgenError, match=message):
        PLAN.respond(Traffic(sent))


def test_the_model_takes_lists_rounded_floats_and_one_number_for_all_beats():
    arrays = {name: np.broadcast_to(values, 16).astype(int) for name, values in SENT.items()}
    loose = SENT | {"re": X, "last": [False] * 16, "short": "ignored"}
    np.testing.assert_equal(PLAN.respond(Traffic(loose)), PLAN.respond(Traffic(arrays)))


@pytest.mark.parametrize("core", CORES)
def test_a_component_refuses_the_plan_of_another_core(core):
    component, wanted = getattr(hdl, core.capitalize()), plan_type(core).__name__
    with pytest.raises(FrftgenError, match=f"{wanted} is needed here"):
        component(PLAN if core == "fft" else FftPlan())
    with pytest.raises(FrftgenError, match=f"{wanted} is needed here, not 256"):
        component(plan=256)


def test_an_option_that_is_on_or_off_takes_no_words():
    with pytest.raises(FrftgenError, match="inverse must be True or False, not 'no'"):
        FftPlan(inverse="no")
    assert FftPlan(inverse=np.True_).parameters["inverse"] is True


def test_a_simulation_checks_its_calls(icarus):
    with Simulation(FftPlan(n=16, width=8), "icarus") as simulation:
        for call in (
            lambda: simulation.respond(SENT),
            lambda: simulation.respond(Traffic(SENT), stalls=True),
            lambda: simulation.interrupt(Traffic(SENT), "soon"),
            lambda: simulation.idle(-1),
        ):
            with pytest.raises(FrftgenError):
                call()
        assert len(simulation.respond(Traffic(SENT))["last"]) == 16
    with pytest.raises(FrftgenError, match="has ended"):
        simulation.idle(1)
