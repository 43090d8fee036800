"""Fixtures for every layer's tests."""

import os
import shutil
import zlib
from collections import defaultdict

import pytest


def pytest_addoption(parser):
    parser.addoption("--part", metavar="K/N", help="run the Kth of N equal parts of the tests")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    mark_beyond_the_sample(items)
    if (given := config.getoption("part")) is not None:
        keep_one_part(items, given)


def mark_beyond_the_sample(items):
    """The cases that stay in `make test` are spread evenly over those of their test."""
    tests = defaultdict(list)
    for item in items:
        if item.get_closest_marker("sample") and not item.get_closest_marker("exhaustive"):
            tests[item.function].append(item)
    for cases in tests.values():
        (count,) = cases[0].get_closest_marker("sample").args
        kept = {k * (len(cases) - 1) // max(count - 1, 1) for k in range(count)}
        for case in (case for k, case in enumerate(cases) if k not in kept):
            case.add_marker(pytest.mark.exhaustive)


def keep_one_part(items, given):
    """A test's part follows from its name alone, so every test is in exactly one."""
    part, parts = map(int, given.split("/"))
    if not 1 <= part <= parts:
        raise pytest.UsageError(f"the part must be from 1 to {parts}, not {part}")
    items[:] = [item for item in items if zlib.crc32(item.nodeid.encode()) % parts == part - 1]


def needs(program):
    """Skip a test where ``program`` is missing, except in CI, where the test must fail."""
    missing = not shutil.which(program) and not os.environ.get("CI")
    return pytest.mark.skipif(missing, reason=f"{program} is not installed")


NEEDS_ICARUS = needs("iverilog")


@pytest.fixture(params=["verilator", pytest.param("icarus", marks=NEEDS_ICARUS)])
def simulator(request):
    """Run a test on each simulator."""
    return request.param


@pytest.fixture(params=[pytest.param("icarus", marks=NEEDS_ICARUS)])
def icarus(request):
    """Run a test on Icarus alone, which has X and compiles at once."""
    return request.param


@pytest.fixture(params=[pytest.param("fftw", marks=needs("fftwf-wisdom"))])
def fftw_installed(request):
    """Run a test where FFTW is. Its planning tool comes with its headers."""


@pytest.fixture(params=[pytest.param("ghdl", marks=needs("ghdl"))])
def ghdl(request):
    """Run a test where GHDL is."""
    return request.param


@pytest.fixture(params=[pytest.param("icestorm", marks=needs("icebox_vlog"))])
def icestorm(request):
    """Run a test where IceStorm's tools are."""


@pytest.fixture(params=["g++", pytest.param("clang++", marks=needs("clang++"))])
def cxx(request, monkeypatch):
    """Run a test with each C++ compiler."""
    monkeypatch.setenv("CXX", request.param)
    return request.param
