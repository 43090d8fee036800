"""Delay lines and single registers."""

import re

from amaranth import Module, Signal, Value
from amaranth.hdl._ast import Concat, Const, Operator, Slice, SwitchValue

_OPERATORS = {"&": "and", "|": "or", "^": "xor", "+": "plus", "-": "minus", "==": "is"}


def delayed(
    m: Module, value: Value, clocks: int = 1, *, reset: bool = False, name: str | None = None
) -> Value:
    """Return ``value``, ``clocks`` later.

    Data needs no reset, so the registers have none by default. Control signals take ``reset``.
    The register that holds ``x`` of three clocks ago is called ``x_d3``. ``name`` stands in for
    ``x``, and is the whole name of a single register.
    """
    stem, age = (name, 0) if name else _stem_and_age(_describe(Value.cast(value)))
    if clocks < 0:
        raise ValueError(f"{stem} would have to come {-clocks} clocks early")
    for stage in range(age + 1, age + clocks + 1):
        label = name if name and clocks == 1 else f"{stem}_d{stage}"
        register = Signal(value.shape(), name=label, reset_less=not reset)
        m.d.sync += register.eq(value)
        value = register
    return value


def own_copy(m: Module, value: Value, *, reset: bool = False, name: str) -> Value:
    """``value``, a clock later, in a register that synthesis will not share with its equals."""
    register = Signal(value.shape(), name=name, reset_less=not reset, attrs={"own_copy": 1})
    m.d.sync += register.eq(value)
    return register


def _describe(value: Value, depth: int = 0) -> str:
    """A name for ``value``, made of the signals in it, such as ``valid_and_last``."""
    if isinstance(value, Signal):
        return str(value.name)
    if isinstance(value, Slice):
        bit = f"_bit{value.start}" if len(value) == 1 < len(value.value) else ""
        return _describe(value.value, depth) + bit
    if isinstance(value, Concat) and value.parts:
        return _describe(max(value.parts, key=_varying_bits), depth)
    if isinstance(value, SwitchValue):
        return _describe(max((case for _, case in value.cases), key=_varying_bits), depth)
    if isinstance(value, Const):
        return ("" if depth else "constant") + str(abs(value.value))
    if not isinstance(value, Operator):
        return "term"
    if len(value.operands) == 1:
        return "not_" * (value.operator == "~") + _describe(value.operands[0], depth)
    if depth or value.operator not in _OPERATORS:
        return _describe(value.operands[0], depth)
    return f"_{_OPERATORS[value.operator]}_".join(_describe(each, 1) for each in value.operands)


def _varying_bits(value: Value) -> int:
    return 0 if isinstance(value, Const) else len(value)


def _stem_and_age(name: str) -> tuple[str, int]:
    """Split ``x_d3``, so that a longer delay of it goes on counting."""
    found = re.fullmatch(r"(.+)_d(\d+)", name)
    compound = any(f"_{word}_" in name for word in _OPERATORS.values())
    return (found[1], int(found[2])) if found and not compound else (name, 0)
