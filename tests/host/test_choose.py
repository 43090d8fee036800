"""``frftgen choose``, and the choices behind ``scan --device``."""

import json
import shlex
from dataclasses import replace

import numpy as np
import pytest

from frftgen.boards.devices.catalog import devices_by_size, find_device
from frftgen.boards.estimates.estimator import Estimator
from frftgen.cli import main
from frftgen.golden import FrftgenError
from frftgen.golden.fixed.cores.registry import make_plan
from frftgen.hdl.cores.registry import build_core
from frftgen.host import WholeChirp, choose_core, choose_for_chirp, run


def said(capsys, *words):
    assert main([*words, "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_the_options_give_the_design_that_was_counted(capsys, tmp_path):
    job = ["fft", "--n", "64", "--sample-rate", "240M", "--device", "ecp5-25f", "--sqnr", "50"]
    choices = said(capsys, "choose", *job)["choices"]
    assert [each["share"] for each in choices] == sorted(each["share"] for each in choices)
    assert choices[0]["options"].endswith("clock 2 --internal-width 18 --primitives ecp5")
    assert "--samples-per-clock 4" in choices[1]["options"]
    for each in choices:
        assert each["samples_per_second"] >= 240e6 and 50 <= each["predicted_db"] < 57
        words = [each["core"], *shlex.split(each["options"]), "--device", "ecp5-25f"]
        assert said(capsys, "synth", *words, "--estimate")["lut4"] == each["lut4"]
    assert main([*shlex.split(choices[0]["command"])[1:-1], tmp_path]) == 0
    assert (tmp_path / "fft.v").exists()


def test_the_width_is_the_least_that_serves():
    for choice in choose_core("fft", n=32, sample_rate="1M", sqnr_db=61).choices:
        narrower = replace(choice.plan, width=choice.plan.width - 1)
        assert narrower.predicted_sqnr_db < 61 <= choice.plan.predicted_sqnr_db


def test_given_options_are_kept():
    found = choose_core("fft", n=64, width=9, samples_per_clock=2, inverse=True, sample_rate=1e3)
    (choice,) = found.choices
    assert choice.plan == make_plan("fft", n=64, width=9, samples_per_clock=2, inverse=True)


def test_with_no_device_the_smallest_is_named():
    found = choose_core("affine", n=64, width=12, sample_rate=30e6, samples_per_clock=1)
    plan, size = found.choices[0].plan, found.choices[0].estimate.capacity.lut4
    assert found.device.startswith("ecp5")
    design = Estimator(plan, None)
    for device in devices_by_size():
        guess = design.on(device)
        assert guess.capacity.lut4 >= size or not guess.fits


def test_a_given_clock_sets_the_lanes_and_the_primitives():
    job = {"n": 64, "width": 8, "sample_rate": 40e6, "device": "ecp5-25f"}
    slow = choose_core("fft", clock_mhz=25, **job).choices[0]
    assert (slow.plan.samples_per_clock, slow.samples_per_second) == (2, 50e6)
    fast = choose_core("fft", clock_mhz=180, **job)
    assert fast.choices[0].estimate.primitives == "ecp5" and "180" in fast.notes[0]


def test_no_rate_is_promised_at_a_clock_that_the_device_cannot_run():
    job = {"n": 16, "width": 8, "engine": "pipelined", "device": "ice40-up5k", "clock_mhz": 90}
    found = choose_core("fft", sample_rate="1M", **job)
    assert found.choices[0].samples_per_second == 50e6 and "held to 50 MHz" in found.notes[0]


def test_a_speed_grade_raises_the_guess_and_the_limit(capsys):
    job = {"n": 16, "width": 8, "engine": "pipelined", "speed_grade": 8}
    (best,) = choose_core("fft", sample_rate="140M", **job).choices
    assert (best.clock_mhz, best.estimate.speed_grade, best.estimate.device) == (144, 8, "ecp5-12f")
    assert choose_core("fft", sample_rate="1M", clock_mhz=300, **job).choices[0].clock_mhz == 271
    words = "choose fft --sample-rate 1M --device ice40-up5k --speed-grade 8"
    assert main(words.split()) and "leave out --speed-grade" in capsys.readouterr().err


def test_an_amd_part_needs_the_users_clock():
    job = {"n": 32, "width": 8, "sample_rate": "300M", "device": "xc7z010"}
    with pytest.raises(FrftgenError, match="--clock"):
        choose_core("fft", **job)
    found = choose_core("fft", clock_mhz=150, **job)
    assert found.choices[0].options.endswith("--samples-per-clock 2")
    assert "nothing here can route" in found.notes[0]


def test_words_are_narrowed_only_as_far_as_the_accuracy_allows():
    job = {"n": 64, "width": 16, "sample_rate": "50M", "device": "ecp5-25f"}
    plain = make_plan("fft", n=64)
    narrow = make_plan("fft", n=64, internal_width=18)
    between = (plain.predicted_sqnr_db + narrow.predicted_sqnr_db) / 2
    for sqnr_db, plan in ((60, narrow), (between, plain), (None, plain)):
        assert choose_core("fft", sqnr_db=sqnr_db, **job).choices[0].plan == plan


@pytest.mark.parametrize(
    ("job", "words"),
    [
        ({"n": 512, "mode": "unitary", "width": 12, "sample_rate": "1G"}, "try --clock 125"),
        ({"n": 4096, "sample_rate": "100M", "device": "ice40-up5k"}, "try --device ecp5-85f"),
    ],
)
def test_a_large_design_is_not_counted_for_a_hint(job, words, counted):
    assert words in choose_core("frft", **job).problem
    assert all(plan.engine == "iterative" for plan, _ in counted)


@pytest.fixture
def counted(monkeypatch):
    """The plans that are elaborated, each with its primitives."""
    designs, elaborate = set(), Estimator._elaborate

    def note(self, *args, **keywords):
        designs.add((self.plan, self.primitives))
        elaborate(self, *args, **keywords)

    monkeypatch.setattr(Estimator, "_elaborate", note)
    return designs


def test_a_design_that_fits_only_with_primitives_is_found():
    job = {"n": 32, "width": 16, "mode": "unitary", "chirp": "cordic", "engine": "pipelined"}
    (choice,) = choose_core("frft", sample_rate="50M", device="ecp5-12f", **job).choices
    assert choice.estimate.primitives == "ecp5" and choice.clock_mhz == 120
    assert not Estimator(choice.plan, None).on(find_device("ecp5-12f")).fits


@pytest.mark.parametrize("n", [32, 64, 128])
def test_more_lanes_are_never_slower(n):
    paces = [make_plan("frft", n=n, samples_per_clock=p).clocks_per_sample() for p in (1, 2)]
    assert paces[1] <= paces[0]


def test_of_the_designs_that_fill_a_device_one_is_counted(counted):
    (choice,) = choose_core("frft", n=256, sample_rate="200M").choices
    assert choice.options.endswith("--samples-per-clock 2 --primitives ecp5")
    assert counted == {(choice.plan, "ecp5")}


def test_more_queries_need_a_faster_search():
    job = {"mode": "affine", "n": 32, "width": 8, "sample_rate": 10e6, "device": "ecp5-45f"}
    best = choose_core("search", queries=15, **job).choices[0]
    assert best.plan.samples_per_clock == 2


@pytest.mark.parametrize(
    ("job", "words"),
    [
        ({"sqnr_db": 200}, "no design reaches 200 dB: the best, at 24 bits"),
        ({"sqnr_db": 70, "width": 8}, "leave out --width"),
        ({"sample_rate": "5G", "n": 16}, "would need 5,000 MHz; it would serve at 120 MS/s"),
        ({"sample_rate": "30M", "device": "ice40-up5k"}, "multipliers (DSP) of 8"),
        ({"sample_rate": "30M", "device": "ice40-up5k"}, "it would serve on ecp5-"),
        ({"sample_rate": "190M", "samples_per_clock": 1}, "without --samples-per-clock"),
    ],
)
def test_what_is_short_and_what_would_help(job, words):
    found = choose_core("fft", **{"n": 64, "sample_rate": 1e6, **job})
    assert not found.choices and words in found.problem


def test_a_design_just_short_of_the_rate_is_offered_with_its_clock():
    job = {"n": 16, "width": 8, "device": "ecp5-25f"}
    near = choose_core("fft", sample_rate="130M", **job).problem
    assert "with --clock 130, if it routes at that, or at 120 MS/s or less" in near
    assert choose_core("fft", sample_rate="130M", clock_mhz=130, **job).choices
    assert "--clock" not in choose_core("fft", sample_rate="140M", **job).problem
    assert "--clock" not in choose_core("fft", sample_rate="130M", clock_mhz=120, **job).problem


def test_nothing_serves_with_status_zero(capsys):
    job = ["choose", "fft", "--sample-rate", "1M", "--sqnr", "200"]
    assert said(capsys, *job)["choices"] == []
    assert main(job) == 0
    assert capsys.readouterr().out.startswith("No design reaches")


@pytest.mark.parametrize(
    "job",
    [
        {"sample_rate": 0},
        {"sample_rate": "48 kg"},
        {"device": "xc7"},
        {"sqnr_db": float("nan")},
        {"clock_mhz": -1},
        {"queries": 0},
        {"queries": 2},
        {"n": 100},
        {"mode": "exact"},
        {"n": 16, "samples_per_clock": 4},
    ],
)
def test_mistakes(job):
    with pytest.raises(FrftgenError):
        choose_core("fft", **{"sample_rate": 1e6, **job})


@pytest.mark.parametrize("engine", ["pipelined", "iterative"])
def test_the_rate_is_that_of_the_core(engine, capsys):
    pulse = ["--length", "24", "--sweep=-0.4:0.4", "--width", "8", "--engine", engine]
    best = said(capsys, "choose", "compress", *pulse, "--sample-rate", "1k")["choices"][0]
    core = build_core(make_plan("compress", length=24, sweep="-0.4:0.4", width=8, engine=engine))
    pace = core.clocks_per_frame / core.plan.hop
    assert best["samples_per_second"] == pytest.approx(best["clock_mhz"] * 1e6 / pace)


def test_a_longer_block_serves_a_faster_stream():
    job = {"length": 24, "sweep": "-0.4:0.4", "width": 8, "device": "ecp5-45f", "clock_mhz": 100}
    assert choose_core("compress", sample_rate="60M", **job).choices[0].plan.n == 128


def test_a_design_with_spram_gets_the_primitives_that_name_it():
    job = {"sample_rate": "48k", "device": "ice40-up5k", "clocks_per_butterfly": 4}
    for n, primitives in ((64, None), (4096, "ice40-up5k")):
        estimate = choose_core("fft", n=n, **job).choices[0].estimate
        assert (estimate.primitives, bool(estimate.spram)) == (primitives, bool(primitives))


def test_a_slow_stream_gets_the_iterative_engine():
    found = choose_core("frft", n=1024, sample_rate="48k", sqnr_db=60)
    assert found.device == "ice40-up5k" and found.choices[0].plan.engine == "iterative"


PACES = [
    ("search", {"mode": "affine", "n": 32}, {"rate": [0.001, 0.002, 0.003]}, 3),
    ("search", {"mode": "affine", "n": 256, "samples_per_clock": 16}, {"rate": [0.001]}, 1),
    ("search", {"mode": "unitary", "n": 16}, {"order": [0.5]}, 1),
    ("search", {"mode": "affine", "n": 64, "engine": "iterative"}, {"rate": [0.001, 0.002]}, 2),
    ("search", {"mode": "unitary", "n": 32, "engine": "iterative"}, {"order": [0.5]}, 1),
    ("search", {"n": 16, "engine": "iterative", "clocks_per_butterfly": 1}, {"order": [0.5]}, 1),
    ("point", {"n": 64}, {"order": 0.7, "at": [0.5, 1.5, 2.5]}, 3),
    ("point", {"n": 64, "chirp": "recursive"}, {"order": 0.7, "at": [0.5]}, 1),
    ("zoom", {"n": 64}, {"order": 0.7}, 1),
    ("zoom", {"n": 16, "engine": "iterative"}, {"order": 0.7}, 1),
    ("zoom", {"n": 256, "engine": "iterative"}, {"order": 0.7}, 1),
]


@pytest.mark.exhaustive
@pytest.mark.parametrize(("core", "options", "settings", "queries"), PACES)
def test_the_pace_of_queries_is_a_close_upper_bound(core, options, settings, queries):
    plan = make_plan(core, **options)
    signal = np.random.default_rng(0).normal(size=(4 * plan.n, 2)) @ [1, 1j]
    clocks = run(core, signal, on="verilator", **options, **settings).clocks_per_frame
    assert clocks <= plan.clocks_per_sample(queries) * plan.n <= 1.4 * clocks


def chirp(samples, rate):
    errors = dict.fromkeys(("time_error_s", "frequency_error_hz", "rate_error_hz_per_s"), 1e-6)
    return WholeChirp(
        start_s=0,
        duration_s=samples / rate,
        start_hz=0.05 * rate,
        end_hz=0.4 * rate,
        rate_hz_per_s=0.35 * rate**2 / samples,
        snr_db=10,
        curved=False,
        **errors,
    )


@pytest.mark.exhaustive
def test_the_cores_for_a_chirp_fit_and_keep_up():
    found = choose_for_chirp(chirp(64, 20e6), n=64, sample_rate=20e6, device="ecp5-25f")
    assert {"affine", "frft"} <= {choice.plan.core for choice in found.choices}
    for choice in found.choices:
        assert choice.estimate.fits and choice.samples_per_second >= 20e6


def test_a_slow_chirp_has_a_design_of_each_core():
    found = choose_for_chirp(chirp(64, 48e3), n=64, sample_rate=48e3, device="ice40-up5k")
    assert {choice.plan.core for choice in found.choices} == {"affine", "compress", "frft"}


@pytest.mark.exhaustive
def test_no_core_for_a_chirp_that_is_too_fast():
    found = choose_for_chirp(chirp(32, 1e9), n=32, sample_rate=1e9, device="ice40-up5k")
    assert not found.choices and "1 GS/s" in found.problem


def test_a_variable_size_is_promised_at_its_slowest(icarus):
    options = {"n": 256, "width": 12, "variable_size": True}
    choice = choose_core("affine", sample_rate=1e5, device="ecp5-25f", **options).choices[0]
    signal = np.random.default_rng(0).normal(size=(64, 2)) @ [1, 1j]
    clocks = run("affine", signal, on=icarus, **choice.plan.parameters, size=16, rate=0)
    assert choice.samples_per_second == pytest.approx(
        choice.clock_mhz * 16e6 / clocks.clocks_per_frame
    )
