"""One module for each core, named after it. The class in it is that name, capitalised."""

from importlib import import_module

from ...golden.fixed._core import CorePlan
from .._core import Core


def build_core(plan: CorePlan) -> Core:
    """Return the Amaranth component that ``plan`` describes."""
    return getattr(import_module(f".{plan.core}", __name__), plan.core.capitalize())(plan)
