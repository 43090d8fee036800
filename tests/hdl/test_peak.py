"""The search core's peak detector alone, on frames that are full of ties and near ties."""

import numpy as np
import pytest
from amaranth.sim import Simulator
from lanes import on_lanes
from verification.mutation import mutate

from frftgen.golden.fixed import SearchPlan
from frftgen.hdl.cores.search.peak import Peak
from frftgen.hdl.stream.placement import Placement

PLAN = SearchPlan(n=128, width=8, mode="affine")
FRAMES, LEAD = 24, 3
PLACEMENTS = {
    "one lane": Placement.natural(128),
    "4 lanes": Placement((5, 1), (6, 0, 3, 2, 4)),
    "16 lanes": Placement((6, 3, 5, 0), (4, 2, 1)),
}


def check_peaks(placement):
    rng, n, top = np.random.default_rng(0), PLAN.n, 2 ** (PLAN.result_width - 2)
    # The powers of these levels are equal, or differ in their upper half alone, or their lower.
    levels = np.array([0, 1, -1, 2, top // 2, top, -top])
    x = np.stack([rng.choice(levels[: 1 + k % 7], (2, n)) for k in range(FRAMES)], axis=1)
    x[:, -8:] = rng.integers(-top, top, (2, 8, n))
    windows = np.sort(rng.integers(0, n, (FRAMES, 2)))
    windows[::2] = 0, n - 1
    expected = []
    for power, (low, high) in zip((x**2).sum(axis=0), windows, strict=True):
        index = low + power[low : high + 1].argmax()
        expected.append((index - n // 2, power[index]))

    peak = Peak(PLAN, placement, valid_lead=LEAD, frames=FRAMES)
    beats = np.array(on_lanes(x, placement)).reshape(placement.lane_count, 2, -1)
    count = beats.shape[-1]
    gaps = (rng.random(count) < 0.3) * (np.arange(count) > count // 2)
    starts = {int(clock): k for k, clock in enumerate(FRAMES + np.cumsum(1 + gaps))}
    seen = []

    async def bench(ctx):
        for clock in range(max(starts) + peak.latency + 1):
            ctx.set(peak.window.valid, clock < FRAMES)
            low, high = (windows[clock % FRAMES] - n // 2).tolist()
            ctx.set(peak.window.payload, {"low": low, "high": high})
            ctx.set(peak.i.valid, clock in starts)
            beat = starts.get(clock - LEAD, -1)
            for lane, (re, im) in zip(peak.i.data, beats[..., beat].tolist(), strict=True):
                ctx.set(lane, {"re": re, "im": im})
            if ctx.get(peak.o.valid):
                seen.append((ctx.get(peak.o.p.position), ctx.get(peak.o.p.power)))
            await ctx.tick()

    simulator = Simulator(peak)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    assert seen == expected


@pytest.mark.parametrize("placement", PLACEMENTS.values(), ids=PLACEMENTS)
def test_the_largest_power_in_the_window_wins_and_then_the_lowest_position(placement):
    check_peaks(placement)


@pytest.mark.parametrize(
    "fault",
    [
        ("_exceeds", "Cat(borrow, x)", "Cat(Const(0, 1), x)"),
        ("Peak._best_of_frame", "range(clocks, 0, -1)", "range(1, 0, -1)"),
        ("Peak._best_of_beat", "<< bit for", "<< 7 - bit for"),
    ],
    ids=["lower half ignored", "a recent best ignored", "lanes out of order"],
)
def test_that_check_can_fail(monkeypatch, fault):
    mutate(monkeypatch, f"cores.search.peak:{fault[0]}", *fault[1:])
    with pytest.raises(AssertionError):
        check_peaks(PLACEMENTS["16 lanes"])
