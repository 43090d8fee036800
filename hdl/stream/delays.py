"""Delay lines and single registers."""

from amaranth import Module, Signal, Value


def delayed(
    m: Module, value: Value, clocks: int = 1, *, reset: bool = False, name: str = "delay"
) -> Value:
    """Return ``value``, ``clocks`` later.

    Data needs no reset, so the registers have none by default. Control signals take ``reset``.
    """
    if clocks < 0:
        raise ValueError(f"{name} would have to come {-clocks} clocks early")
    for _ in range(clocks):
        register = Signal(value.shape(), name=name, reset_less=not reset)
        m.d.sync += register.eq(value)
        value = register
    return value


def own_copy(m: Module, value: Value, *, name: str) -> Value:
    """``value``, a clock later, in a register that synthesis will not share with its equals."""
    register = Signal(value.shape(), name=name, reset_less=True, attrs={"own_copy": 1})
    m.d.sync += register.eq(value)
    return register
