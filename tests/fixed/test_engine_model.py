"""The model of the iterative engine: accuracy, word lengths, sizes and options."""

from dataclasses import replace

import numpy as np
import pytest
from signals import noise
from verification.cases import ITERATIVE, ONE_CLOCK, SIZED, UNITARY, ask, hardest

from frftgen.golden import FrftgenError
from frftgen.golden.fixed import FftPlan, FrftPlan, Traffic, ZoomPlan, pack_order
from frftgen.golden.fixed.cores.registry import make_plan
from frftgen.golden.fixed.engine import iterative
from frftgen.golden.fixed.engine.butterfly import OPERAND_GUARD
from frftgen.golden.fixed.stream.beats import frame_beats
from frftgen.host import run
from frftgen.host.noise import measure_sqnr_db

TRANSFORMS = [("fft", {}), ("affine", {}), ("frft", UNITARY), ("frft", {})]
each_transform = pytest.mark.parametrize(("core", "options"), TRANSFORMS)
each_form = pytest.mark.parametrize("form", [ITERATIVE, ONE_CLOCK], ids=["4", "1"])


def errors(plan, frames, order):
    traffic, adapter = ask(plan, frames, order)
    wanted = adapter.golden(frames, adapter.rows, plan)
    return wanted, adapter.decode(plan, plan.respond(traffic)).reshape(wanted.shape) - wanted


def power(x):
    return np.mean(np.abs(x) ** 2)


@each_form
@each_transform
@pytest.mark.parametrize("n", [16, 512, 4096])
def test_sixteen_bits_give_80_db_and_a_quiet_frame_keeps_its_lsb(core, options, form, n):
    plan, rng = make_plan(core, n=n, **options, **form), np.random.default_rng(n)
    loud = noise(rng, (max(1, 1024 // n), n), 16)
    wanted, error = errors(plan, loud, -1.3125)
    assert power(wanted) / power(error) > 1e8
    assert power(errors(plan, np.round(loud / 256), 0.6875)[1]) < 0.22


@each_transform
@pytest.mark.parametrize(
    ("n", "width", "form"), [(32, 8, ITERATIVE), (1024, 16, ONE_CLOCK), (2048, 17, ITERATIVE)]
)
def test_noise_is_predicted(core, options, n, width, form):
    plan = make_plan(core, n=n, width=width, **options, **form)
    assert measure_sqnr_db(plan) == pytest.approx(plan.predicted_sqnr_db, abs=1)


@pytest.mark.parametrize(("core", "options"), [*TRANSFORMS, ("zoom", {})])
@pytest.mark.parametrize("n", [32, 256])
def test_no_word_or_operand_outgrows_its_register(core, options, n, monkeypatch):
    plan = make_plan(core, n=n, width=8, **options, **ITERATIVE)
    engine = plan.engine_plan if core == "zoom" else plan.passes.engine
    butterfly, kind, words, operands = type(engine.butterfly), iterative.IterativePlan, [], []
    rounded, multiply = kind._rounded, butterfly.multiply

    def watched_rounding(self, total):
        words.append(np.abs(result := rounded(self, total)).max(initial=0))
        return result

    def watched_product(self, x, c):
        operands.append(np.abs(x).max(initial=0))
        return multiply(self, x, c)

    monkeypatch.setattr(kind, "_rounded", watched_rounding)
    monkeypatch.setattr(butterfly, "multiply", watched_product)
    for _, traffic, _ in hardest(plan):
        plan.respond(traffic)
    full_scale = 1 << engine.bits - 1
    assert full_scale / 4 < max(words) < 0.61 * full_scale
    assert max(operands) < full_scale << OPERAND_GUARD


@each_transform
@pytest.mark.parametrize("size", [16, 32, 512, 2048])
def test_each_size_is_centred_and_unitary_at_its_own(core, options, size):
    x = noise(np.random.default_rng(size), (4 * size,), 16)
    settings = {"frft": {"order": -0.8125}, "affine": {"rate": 0.3, "output_rate": -0.01}}
    given = {**options, **settings.get(core, {})}
    result = run(core, x, n=2048, size=size, **ITERATIVE, **SIZED, **given)
    wanted = run(core, x, n=size, on="golden", **given).values
    assert result.values.shape == wanted.shape == (4, 1, size)
    assert result.sqnr_db > 78
    assert power(result.values - wanted) < 1e-6 * power(wanted)


def test_an_illegal_size_is_clamped():
    plan, rng = FrftPlan(n=64, mode="unitary", **ITERATIVE, **SIZED), np.random.default_rng(0)
    for asked, legal in ((0, 4), (3, 4), (7, 6), (15, 6)):
        x, order = rng.integers(-999, 999, (2, 2, 1 << legal)), pack_order(0.3)
        got, wanted = (
            plan.respond(
                Traffic(frame_beats(x, order=order, log2_size=code) | {"last": 0 * x[0].ravel()})
            )
            for code in (asked, legal)
        )
        assert got["last"].sum() == 2
        assert all((got[name] == wanted[name]).all() for name in wanted)


def test_a_frame_that_is_cut_off_is_refused_at_its_own_size():
    plan = FftPlan(n=64, **ITERATIVE, **SIZED)
    with pytest.raises(FrftgenError, match="has 4 beats: give it 32"):
        plan.respond(Traffic({"re": np.zeros(36, int), "im": 0, "last": 0, "log2_size": 5}))


@each_transform
def test_the_ports_are_those_of_the_pipelined_core(core, options):
    pipelined = make_plan(core, **options, tag_width=3, output_width=12, output_shift=1)
    plan = replace(pipelined, engine="iterative")
    assert (plan.input, plan.output) == (pipelined.input, pipelined.output)
    *others, size = replace(plan, variable_size=True).input.user
    assert (tuple(others), size.name, size.bits) == (plan.input.user, "log2_size", 4)
    assert replace(plan, engine="pipelined").parameters == pipelined.parameters


def test_the_default_is_one_core_however_it_is_spelled():
    assert (
        ZoomPlan(**ITERATIVE, clocks_per_butterfly=4).parameters == ZoomPlan(**ITERATIVE).parameters
    )


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        ({**ITERATIVE, "samples_per_clock": 4}, "--clocks-per-butterfly 1 or --engine pipelined"),
        ({**ITERATIVE, "chirp": "cordic"}, "--engine pipelined"),
        (SIZED, "--variable-size needs --engine iterative"),
        ({"clocks_per_butterfly": 4}, "--clocks-per-butterfly needs --engine iterative"),
        ({**ITERATIVE, "clocks_per_butterfly": 2}, "4 or 1"),
        ({**ITERATIVE, "size": 64}, "--variable-size"),
        ({**ITERATIVE, **SIZED, "size": 48}, "power of two from 16 to n = 256"),
        ({**ITERATIVE, **SIZED, "size": 512}, "power of two from 16 to n = 256"),
    ],
)
def test_what_makes_no_sense_is_refused_with_what_would_work(options, remedy):
    with pytest.raises(FrftgenError, match=remedy):
        run("frft", np.ones(256), order=0.5, **options)
