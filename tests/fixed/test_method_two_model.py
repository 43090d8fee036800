"""The models of ``zoom`` and ``point`` against golden, and their queries."""

import numpy as np
import pytest
from method_two_signals import asked, values
from signals import EDGE_ORDERS, extremes, noise

from frftgen.golden import FrftgenError, point_frft, sqnr_db, zoom_frft
from frftgen.golden.fixed import PointPlan, Traffic
from frftgen.golden.fixed.arith.words import noise_power
from frftgen.golden.fixed.cores.zoom import ZoomPlan

POINT_OPTIONS = [{}, {"chirp": "recursive"}, {"chirp": "rom", "fixed_order": -1.3}]
SIZES = [(64, 8), (128, 20), (256, 12), (1024, 16), (2048, 17), (4096, 20)]

ENGINES = ("pipelined", "iterative")


def below_input(wanted, got):
    """For each row, the error under the power of 16-bit reference noise, in dB."""
    errors = np.abs(wanted - got.reshape(wanted.shape)) ** 2
    return 10 * np.log10(noise_power(16) / (errors.mean(axis=-1) + 1e-30))


def zoomed(plan, frames, orders, **window):
    queries = plan.pack_queries(np.broadcast_to(orders, len(frames))[:, None], **window)
    return values(plan.respond(asked(frames, queries))).reshape(len(frames), -1)


def pointed(plan, frames, orders, at):
    queries = plan.pack_queries(np.broadcast_to(orders, len(frames))[:, None], at)
    return values(plan.respond(asked(frames, queries))).reshape(len(frames), -1)


def spread_orders(rng, count):
    return np.round((4 * (np.arange(count) + rng.random(count)) / count - 2) * 2**30) / 2**30


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("n", [16, 256, 2048])
def test_zoom_holds_76_db_at_every_order_and_zoom(engine, n):
    rng, plan = np.random.default_rng(n), ZoomPlan(n=n, engine=engine)
    orders = np.array([*EDGE_ORDERS, *spread_orders(rng, 12)])
    x = noise(rng, (len(orders), n))
    for center, zoom in ((0, 1), (n / 7, np.pi), (-n / 3, 40), (0.499 * n, 1024)):
        window = {"center": center, "zoom": zoom}
        got = zoomed(plan, x, orders, **window)
        assert below_input(zoom_frft(x, orders, **window), got).min() > 78


@pytest.mark.parametrize("options", POINT_OPTIONS)
@pytest.mark.parametrize("n", [16, 256, 2048])
def test_point_holds_76_db_at_every_order(options, n):
    rng, plan = np.random.default_rng(n), PointPlan(n=n, **options)
    orders = plan.fixed_order or np.array([*EDGE_ORDERS, *spread_orders(rng, 4)])
    x, at = noise(rng, (16, n)), [0, n / 2, -n / 2, *rng.uniform(-n / 2, n / 2, 21)]
    assert below_input(point_frft(x, orders, at), pointed(plan, x, orders, at)).min() > 78


@pytest.mark.parametrize("chirp", ["phase", "recursive", "rom"])
@pytest.mark.parametrize("order", [0, 0.5, -1.5, 2, 1 / 3, 7.1])
def test_any_order_can_be_fixed(chirp, order):
    rng, plan = np.random.default_rng(0), PointPlan(n=32, chirp=chirp, fixed_order=order)
    x, at = noise(rng, 32), np.linspace(-16, 16, 25)
    got = values(plan.respond(asked(x, plan.pack_queries(None, at))))
    assert [field.name for field in plan.query.data] == ["position"]
    assert below_input(point_frft(x, order, at), got) > 78


@pytest.mark.parametrize(("n", "width"), SIZES)
def test_the_noise_model_predicts_each_variant(n, width):
    rng = np.random.default_rng(0)
    orders = spread_orders(rng, max(8, 4096 // n))
    x = noise(rng, (len(orders), n), width)
    for engine in ENGINES:
        plan = ZoomPlan(n=n, width=width, engine=engine)
        measured = sqnr_db(zoom_frft(x, orders), zoomed(plan, x, orders))
        assert plan.predicted_sqnr_db == pytest.approx(measured, abs=1.5)
    at = rng.uniform(-n / 2, n / 2, (len(x), 40))
    for options in POINT_OPTIONS:
        plan = PointPlan(n=n, width=width, **options)
        order = plan.fixed_order or orders
        measured = sqnr_db(point_frft(x, order, at), pointed(plan, x, order, at))
        assert plan.predicted_sqnr_db == pytest.approx(measured, abs=1.5)


@pytest.mark.parametrize(("n", "width"), [(128, 8), (1024, 16), (512, 24)])
@pytest.mark.parametrize("order", [0.5, 1, -1.25, 0.25, 2])
def test_extreme_inputs_stay_accurate_and_in_range(n, width, order):
    x = extremes(np.random.default_rng(0), n, width, order if order % 2 else 0.75)
    results = [
        (zoom_frft(x, order, zoom=zoom), zoomed(plan, x, order, zoom=zoom))
        for plan in (ZoomPlan(n=n, width=width, engine=engine) for engine in ENGINES)
        for zoom in (1, 1024)
    ]
    plan, at = PointPlan(n=n, width=width), [0, 0.01, 1, -n / 2]
    results.append((point_frft(x, order, at), pointed(plan, x, order, at)))
    for wanted, got in results:
        assert np.abs([got.real, got.imag]).max() < 2 ** (plan.output_width - 1)
        assert np.abs(got - wanted).max() < 4 + np.abs(wanted).max() * 2.0 ** (4 - width)


@pytest.mark.parametrize(("n", "width"), [(16, 8), (1024, 16), (1024, 20)])
def test_rounding_the_settings_costs_under_a_tenth_of_the_error(n, width):
    rng, plan = np.random.default_rng(0), ZoomPlan(n=n, width=width)
    x, orders = noise(rng, (8, n), width), rng.uniform(-2, 2, 8)
    window = {"center": rng.uniform(-1, 1, 8), "zoom": rng.uniform(1.2, 2, 8)}
    rounded = plan.unpack_queries(plan.pack_queries(orders, **window)) | {"points": n}
    cost = sqnr_db(zoom_frft(x, orders, **window), zoom_frft(x, **rounded))
    assert cost > plan.predicted_sqnr_db + 10

    plan, at = PointPlan(n=n, width=width), rng.uniform(-n / 2, n / 2, 16)
    rounded = plan.unpack_queries(plan.pack_queries(0.75, at))["at"]
    assert (
        sqnr_db(point_frft(x, 0.75, at), point_frft(x, 0.75, rounded)) > plan.predicted_sqnr_db + 10
    )


def test_a_window_up_to_the_edge_is_accepted():
    rng, plan = np.random.default_rng(0), ZoomPlan(n=64)
    zoom, points = 2 ** rng.uniform(0, 10, 500), rng.integers(1, 65, 500)
    for center in (points // 2 / zoom - 32, 32 - (points - 1) // 2 / zoom):
        traffic = asked(np.zeros(64), plan.pack_queries(0, center, zoom, points))
        assert plan.response_length(traffic) == points.sum()


def test_a_query_out_of_range_gets_one_flagged_beat():
    plan = ZoomPlan(n=16)
    queries = plan.pack_queries(0.7, points=[16] * 6)
    queries["points"][:2] = 0, 17
    queries["step"][2:4] = queries["step"][2] + 1, queries["step"][3] // 1024 - 1
    queries["center"][4] = -1
    beats = plan.respond(asked(noise(np.random.default_rng(0), 16), queries))
    assert beats["refused"].tolist() == [1] * 5 + [0] * 16
    assert beats["last"].tolist() == [1] * 5 + [0] * 15 + [1]
    assert (values(beats) != 0).tolist() == [False] * 5 + [True] * 16

    plan = PointPlan(n=16)
    queries = plan.pack_queries(0.7, [8, 8, -8, -8])
    queries["position"] += [0, 1, 0, -1]
    beats = plan.respond(asked(noise(np.random.default_rng(0), 16), queries))
    assert beats["refused"].tolist() == [0, 1, 0, 1]
    assert beats["last"].tolist() == [0, 0, 0, 1]
    assert (values(beats) != 0).tolist() == [True, False, True, False]


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        (lambda: ZoomPlan(engine="fast"), "pipelined or iterative"),
        (lambda: PointPlan(chirp="table"), "phase, recursive or rom"),
        (lambda: PointPlan(chirp="rom"), "--fixed-order"),
        (lambda: PointPlan(fixed_order=[1, 2]), "one number"),
        (lambda: PointPlan(fixed_order=0.5).pack_queries(0.6, 0), "fixed at 0.5"),
        (lambda: PointPlan().pack_queries(None, 0), "needs an order"),
        (lambda: PointPlan().pack_queries(0.5, 129), "outside the frame"),
        (lambda: ZoomPlan().pack_queries(0.5, center=2), "leaves the frame"),
        (lambda: ZoomPlan().pack_queries([]), "at least one query"),
        (lambda: ZoomPlan().respond(Traffic(asked(np.zeros(256), None).samples)), "one packet"),
    ],
)
def test_mistakes_are_named(mistake, cause):
    with pytest.raises(FrftgenError, match=cause):
        mistake()
