"""Complex values as Amaranth structs."""

from amaranth import Value, signed
from amaranth.lib import data


def complex_layout(bits: int) -> data.StructLayout:
    return data.StructLayout({"re": signed(bits), "im": signed(bits)})


def assign(target: data.View, re: Value, im: Value) -> list:
    """Set both parts of a complex value, extending or cutting each."""
    return [target.re.eq(re), target.im.eq(im)]
