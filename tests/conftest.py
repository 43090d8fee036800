"""Fixtures for every layer's tests."""

import os
import shutil

import pytest

NEEDS_ICARUS = pytest.mark.skipif(
    not shutil.which("iverilog") and not os.environ.get("CI"),
    reason="Icarus Verilog is not installed",
)


@pytest.fixture(params=["verilator", pytest.param("icarus", marks=NEEDS_ICARUS)])
def simulator(request):
    """Run a test on each simulator."""
    return request.param


@pytest.fixture(params=[pytest.param("icarus", marks=NEEDS_ICARUS)])
def icarus(request):
    """Run a test on Icarus alone, which has X and compiles at once."""
    return request.param
