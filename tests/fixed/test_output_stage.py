"""Narrow results and tags, in the plans and their models."""

import pickle
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from frftgen.golden import FrftgenError
from frftgen.golden.fixed import FftPlan, Traffic
from frftgen.golden.fixed.cores.registry import CORES, make_plan, plan_arguments, with_defaults
from frftgen.golden.fixed.stream.beats import beat_samples, frame_beats
from frftgen.golden.fixed.stream.framer import split_frames
from frftgen.golden.fixed.stream.output import OutputPlan
from frftgen.hdl.stream.axi import axi_ports
from frftgen.host import measure_sqnr_db, run, smallest_width

TAGGED = [core for core in CORES if "tag_width" in with_defaults(core, {})]
# `compress` has no frames, and tests of its own.
NARROWED = [core for core in TAGGED if "output_width" in with_defaults(core, {})]


@pytest.mark.parametrize(
    ("options", "width", "shift", "saturates"),
    [
        ({}, 21, 0, False),
        ({"output_width": 16}, 16, 5, False),
        ({"output_width": 16, "output_shift": 4}, 16, 4, True),
        ({"output_width": 16, "output_shift": 7}, 16, 7, False),
        ({"output_shift": 3}, 18, 3, False),
        ({"output_width": 32}, 32, 0, False),
    ],
)
def test_defaults_and_ports(options, width, shift, saturates):
    plan = FftPlan(**options)
    assert (plan.output_width, plan.output_shift) == (width, shift)
    assert plan.parameters == FftPlan().parameters | options
    assert pickle.loads(pickle.dumps(plan)).parameters == plan.parameters
    ports = axi_ports(plan)
    assert ports.keys() == axi_ports(FftPlan()).keys()
    assert ports["m_axis_tdata"].shape == 16 * -(-width // 8)
    assert ports["m_axis_tuser"].shape == 1 + saturates


def test_what_was_not_given_follows_a_new_size():
    assert replace(FftPlan(), width=8).output_width == 13
    assert replace(FftPlan(output_width=16), n=1024).output_shift == 6
    assert "--output-shift" not in plan_arguments(replace(FftPlan(output_width=16), n=64))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"output_width": 3}, "output width must be a whole number from 4 to 32, not 3"),
        ({"output_width": 33}, "from 4 to 32, not 33"),
        ({"output_shift": -1}, "21 bits, the output shift must be a whole number from 0 to 17"),
        ({"output_shift": 18}, "from 0 to 17, not 18"),
        ({"tag_width": 0}, "tag width must be a whole number from 1 to 128, not 0"),
        ({"tag_width": True}, "not True"),
    ],
)
def test_ranges(options, message):
    with pytest.raises(FrftgenError, match=message):
        FftPlan(**options)


@pytest.mark.parametrize("lanes", [1, 4])
@pytest.mark.parametrize("shift", [0, 1, 3])
def test_every_value_rounds_to_even_and_saturates(shift, lanes):
    values = np.arange(-128, 128)
    samples = np.array([values, 0 * values]).reshape(2, -1, 8)
    stage = OutputPlan(result_width=8, width=4, shift=shift, lanes=lanes)
    for given in (samples, samples[::-1]):
        beats = stage.apply(frame_beats(given, lanes))
        rounded = np.array([round(Fraction(int(value), 2**shift)) for value in values])
        assert (beat_samples(beats, lanes).sum(axis=0) == rounded.clip(-8, 7)).all()
        over = (rounded != rounded.clip(-8, 7)).reshape(-1, 8).any(axis=1)
        assert (beats["saturated"][beats["last"] == 1] == over).all()
        assert not beats["saturated"][beats["last"] == 0].any()


@pytest.mark.parametrize("core", NARROWED)
def test_the_largest_result_fits_the_shortest_word_without_saturating(core):
    # The corner of the input range, all focused into one point. zoom and point gain most at 0.5.
    n, order = 64, {"fft": 1, "weighted": 1, "affine": 1}.get(core, 0.5)
    t = np.arange(n) - n // 2
    settings = {"fft": {}, "point": {"order": order, "at": 0}}.get(core, {"order": order})
    for turn in np.linspace(0, 0.5, 5):
        chirp = np.exp(1j * np.pi * (turn - t**2 / n / np.tan(order * np.pi / 2)) + 0.01j)
        x = 127 * (np.sign(chirp.real) + 1j * np.sign(chirp.imag))
        full = run(core, x, n=n, width=8, **settings).values
        assert np.abs([full.real, full.imag]).max() < 7 / 8 * 2**11


@pytest.mark.parametrize("core", TAGGED)
@pytest.mark.parametrize("bits", [1, 32, 70])
def test_a_tag_is_read_on_the_first_beat_and_held_on_its_frames_results(core, bits):
    plan = make_plan(core, n=16, width=8, tag_width=bits)
    assert axi_ports(plan)["s_axis_tid"].shape == axi_ports(plan)["m_axis_tid"].shape == bits
    traffic = plan.random_traffic(np.random.default_rng(0), 5)
    beats, plain = plan.respond(traffic), replace(plan, tag_width=None).respond(traffic)
    np.testing.assert_equal({name: beats[name] for name in plain}, plain)

    frame = beats["last"].cumsum() - beats["last"]
    if core in ("zoom", "search"):
        frame = (traffic.queries["last"].cumsum() - traffic.queries["last"])[frame]
    tags = split_frames(plan.input, plan.n, traffic.samples).tags
    assert len(tags) == -(-bits // 32)
    for name, values in tags.items():
        assert values[0] == traffic.samples[name][0]
        assert (beats[name] == values[frame]).all()


def test_one_models_results_feed_the_next():
    forward = FftPlan(n=1024, width=20, output_width=20, output_shift=0, tag_width=4)
    samples = np.random.default_rng(0).integers(-(2**17), 2**17, (2, 3, 1024))
    sent = frame_beats(samples, tag=np.array([3, 9, 1]))
    back = replace(forward, inverse=True).respond(Traffic(forward.respond(Traffic(sent))))
    assert np.abs(beat_samples(back) - beat_samples(sent)).max() <= 4
    assert (back["tag"] == sent["tag"]).all()


@pytest.mark.parametrize(
    ("core", "width", "shift"),
    [
        *((core, 12, None) for core in NARROWED),
        *(("fft", *word) for word in [(4, None), (7, None), (20, None), (16, 0), (15, 0), (10, 3)]),
        ("frft", 14, 0),
        ("zoom", 14, 0),
    ],
)
def test_noise_predicts_rounding_and_saturation(core, width, shift):
    plan = make_plan(core, n=32, output_width=width, output_shift=shift)
    assert plan.predicted_sqnr_db == pytest.approx(measure_sqnr_db(plan), abs=1.5)


def test_smallest_width_passes_over_widths_too_short_for_the_shift():
    assert smallest_width(FftPlan(output_shift=12), -10) == 11


@pytest.mark.parametrize("core", NARROWED)
def test_run_gives_the_inputs_units_and_counts_saturated_results(core):
    x = np.random.default_rng(0).normal(0, 0.2, (96, 2)) @ [1, 1j]
    settings = {"fft": {}, "point": {"order": 0.7, "at": np.arange(-9, 9)}}.get(
        core, {"order": 0.7}
    )
    plan = make_plan(core, n=32, tag_width=1)
    full = run(plan, x, full_scale=1, **settings)
    assert (full.saturated, full.parameters) == (0, plan.parameters)

    narrow = run(replace(plan, output_width=8, output_shift=6), x, full_scale=1, **settings)
    step = 2.0**6 / 2**15
    words = np.rint(full.values.view(float) / step)
    assert (narrow.values.view(float) == words.clip(-128, 127) * step).all()
    count = (words != words.clip(-128, 127)).reshape(-1, 2).any(axis=1).sum()
    assert narrow.saturated == count > 0
    assert narrow.notes[-1].startswith(f"{count} results saturated")
