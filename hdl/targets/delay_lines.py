"""Short delays of wide words, in LUT RAM in place of flip-flops."""

from amaranth import Const, Module, Signal, Value
from amaranth.utils import ceil_log2

from .delays import delayed, own_copy
from .memories import LUT_RAM_DEPTH, address_slices, shallow_ram

_SHORTEST = 3
"""LUT RAM takes one and a half LUTs a bit, so a shorter delay is cheaper in flip-flops."""


def delay_line(m: Module, value: Value, clocks: int, *, lut_ram: bool, name: str) -> Value:
    """``value``, ``clocks`` later. With ``lut_ram``, that takes one flip-flop a bit.

    It is for data alone: what is in the line during a reset, or a clock after, is lost.
    """
    if not lut_ram or not _SHORTEST <= clocks <= LUT_RAM_DEPTH:
        return delayed(m, value, clocks, name=name)
    bits, late = Value.cast(value), Signal(value.shape(), name=name)
    count = Signal(ceil_log2(clocks), name=f"{name}_count")
    m.d.sync += count.eq(count + 1)
    for piece in address_slices(len(bits)):
        word = shallow_ram(
            m,
            value=bits[piece],
            write=Const(1),
            write_address=own_copy(m, (count + clocks - 1)[: len(count)], name=f"{name}_to"),
            read_address=own_copy(m, count, name=f"{name}_from"),
            name=f"{name}_line",
        )
        m.d.comb += Value.cast(late)[piece].eq(word)
    return late
