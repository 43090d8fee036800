"""Fixtures for every layer's tests."""

import os
import shutil

import pytest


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


@pytest.fixture(params=["g++", pytest.param("clang++", marks=needs("clang++"))])
def cxx(request, monkeypatch):
    """Run a test with each C++ compiler."""
    monkeypatch.setenv("CXX", request.param)
    return request.param
