"""Breaking the hardware's source in memory, to see that the checks notice."""

import inspect
from importlib import import_module
from operator import attrgetter
from types import CodeType


def mutate(monkeypatch, place, old, new):
    """For one test, replace text in a function, named as ``module:Class.method`` under hdl."""
    path, name = place.split(":")
    module = import_module(f"frftgen.hdl.{path}")
    function = attrgetter(name)(module)
    source = inspect.getsource(function)
    assert source.count(old) == 1, f"{place} no longer has {old!r}, once"
    edited = inspect.getsource(module).replace(source, source.replace(old, new))
    code = compile(edited, module.__file__, "exec")
    for part in name.split("."):
        code = next(c for c in code.co_consts if isinstance(c, CodeType) and c.co_name == part)
    monkeypatch.setattr(function, "__code__", code)
