"""The build cache never holds a broken entry."""

import os
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from frftgen.golden import FrftgenError
from frftgen.golden.fixed import FftPlan
from frftgen.hdl.verilog import emit as _verilog
from frftgen.sim.cache import cached, cached_verilog


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("FRFTGEN_CACHE", str(tmp_path / "my cache"))
    return tmp_path / "my cache"


@pytest.fixture
def build():
    def build(folder):
        build.calls += 1
        (folder / "result").write_text("whole")

    build.calls = 0
    return build


def test_an_entry_is_built_once_for_each_key(build):
    entries = [cached("kind", key, build) for key in (["ab", "c"], ["a", "bc"], ["ab", "c"])]
    assert entries[0] == entries[2] != entries[1]
    assert build.calls == 2


def test_an_interrupted_build_leaves_no_entry(build, folder):
    def interrupted(partial):
        (partial / "result").write_text("ha")
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        cached("kind", [1], interrupted)
    assert not list(folder.rglob("result"))
    assert (cached("kind", [1], build) / "result").read_text() == "whole"


@pytest.mark.parametrize("damage", [os.remove, lambda path: path.write_text("")])
def test_a_damaged_entry_is_built_again(build, damage):
    damage(cached("kind", [1], build) / "result")
    assert (cached("kind", [1], build) / "result").read_text() == "whole"


def test_two_builds_at_once_share_one(build):
    started, waiting = threading.Event(), threading.Event()

    def slow(partial):
        started.set()
        waiting.wait(0.3)
        build(partial)

    with ThreadPoolExecutor() as pool:
        first = pool.submit(cached, "kind", [1], slow)
        started.wait()
        assert cached("kind", [1], build) == first.result()
    assert build.calls == 1


def test_entries_unused_for_a_month_are_removed(build):
    old, recent = (cached("kind", [key], build) for key in (1, 2))
    os.utime(old, (0, 0))
    cached("kind", [3], build)
    assert (old.exists(), recent.exists()) == (False, True)


def test_a_hit_does_not_elaborate(monkeypatch):
    plans = []
    monkeypatch.setattr(_verilog, "core_verilog", lambda plan: plans.append(plan) or str(plan))
    for plan in (FftPlan(n=16), FftPlan(n=16), FftPlan(n=16, inverse=True)):
        assert cached_verilog(plan) == str(plan)
    assert len(plans) == 2


def test_a_cache_that_cannot_be_made_names_the_way_out(build, folder):
    folder.write_text("a file")
    with pytest.raises(FrftgenError, match="set FRFTGEN_CACHE"):
        cached("kind", [1], build)
