"""Long runs of ``frft`` with random orders, stalls, short frames and resets."""

import numpy as np
import pytest
from verification.cases import label
from verification.checks import FREQUENT, soak, traffics

from frftgen.golden import frft
from frftgen.golden.fixed import FrftPlan, unpack_order
from frftgen.golden.fixed.stream.framer import split_frames
from frftgen.sim.simulation import Simulation


@pytest.mark.parametrize(
    ("plan", "samples"),
    [
        (FrftPlan(n=64), 250_000),
        pytest.param(FrftPlan(), 10_000_000, marks=pytest.mark.exhaustive),
        pytest.param(FrftPlan(mode="unitary"), 10_000_000, marks=pytest.mark.exhaustive),
    ],
    ids=lambda value: label(value) if isinstance(value, FrftPlan) else None,
)
def test_every_beat_is_right_and_no_bin_has_a_bias(plan, samples):
    rng = np.random.default_rng(0)
    sums, counts = np.zeros((len(FREQUENT) + 1, plan.n), complex), np.zeros(len(FREQUENT) + 1)
    with Simulation(plan) as simulation:
        for traffic, beats in soak(simulation, rng, traffics(plan, rng, samples, 200)):
            frames = split_frames(plan.input, plan.n, traffic.samples)
            (re, im), orders = frames.samples, frames.settings["order"]
            wanted = frft(re + 1j * im, unpack_order(orders), mode=plan.mode)
            errors = (beats["re"] + 1j * beats["im"]).reshape(wanted.shape) - wanted
            groups = np.vstack([orders == FREQUENT[:, None], ~np.isin(orders, FREQUENT)])
            sums, counts = sums + groups @ errors, counts + groups.sum(axis=1)
    biases = np.abs(sums / counts[:, None]).max(axis=1)
    print(f"{counts.sum():.0f} frames; the largest mean error of a bin, by order: {biases}")
    assert biases.max() < 0.25


def test_x_on_an_idle_input_never_reaches_an_output(icarus):
    """Under Icarus the harness drives X while ``tvalid`` is low, and stops at X on any output."""
    plan, rng = FrftPlan(n=16, width=8, mode="unitary"), np.random.default_rng(0)
    with Simulation(plan, icarus) as simulation:
        runs = list(soak(simulation, rng, traffics(plan, rng, 600, 20)))
    assert sum(len(beats["last"]) for _, beats in runs) >= 600
