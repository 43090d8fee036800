"""Connecting one core's results to the next core's input, in an Amaranth design."""

from numbers import Integral

from amaranth import Module, Shape, Value
from amaranth.hdl import ValueCastable
from amaranth.lib import data, stream

from ...golden.errors import FrftgenError, shown

_FLAGS = ("short", "refused", "saturated")


def connect(m: Module, source: stream.Interface, sink: stream.Interface, **fields: object) -> None:
    """Connect one core's output ``o`` to the next core's input ``i``, field by field.

    Samples, ``last`` and the tag go through. The source's flags, which an input has no place for,
    can still be read from ``source.payload``. So can a tag that the sink does not take.

    Args:
        m: The module that holds both cores.
        source: A stream of results.
        sink: A stream of samples.
        fields: A value for each field of the sink that the source lacks, such as
            ``order=pack_order(0.5)`` or ``order=-source.payload.tag``. One for a field that the
            source has takes its place.

    Raises:
        FrftgenError: A field of the sink has no value, or is narrower than the source's.
    """
    if not isinstance(m, Module):
        raise FrftgenError(f"connect takes a Module and then two streams, not {shown(m)}")
    given, wanted = _shapes(source, "o"), _shapes(sink, "i")
    if any(flag in wanted for flag in _FLAGS):
        raise FrftgenError("the sink is a core's output: give the source's o, then the sink's i")
    if unknown := [name for name in fields if name not in wanted]:
        raise FrftgenError(f"the sink has no field {unknown[0]}; it has {', '.join(wanted)}")
    if (have := _lanes(given)) != (need := _lanes(wanted)):
        raise FrftgenError(f"the source has {have} samples in a beat, and the sink takes {need}")

    values = {name: _value(name, value, wanted[name]) for name, value in fields.items()}
    for name in (name for name in wanted if name not in fields):
        if name not in given:
            raise FrftgenError(f"the source has no field {name}: give the sink one with {name}=")
        if given[name].width > wanted[name].width:
            bits = wanted[name].width
            cure = "tag_width" if name.startswith("tag") else f"output_width={bits}"
            raise FrftgenError(
                f"the source's {name} has {given[name].width} bits and the sink's {bits}; "
                f"widen the sink, or narrow the source with {cure}"
            )
        values[name] = source.payload[name]
    m.d.comb += [sink.valid.eq(source.valid), source.ready.eq(sink.ready)]
    m.d.comb += [sink.payload[name].eq(value) for name, value in values.items()]


def _shapes(port: object, member: str) -> dict[str, Shape]:
    payload = getattr(port, "payload", None)
    if not isinstance(payload, data.View) or not isinstance(payload.shape(), data.StructLayout):
        raise FrftgenError(f"connect takes streams, such as core.{member}, not {shown(port)}")
    return {name: Shape.cast(field.shape) for name, field in payload.shape()}


def _lanes(shapes: dict[str, Shape]) -> int:
    return sum(name.rstrip("0123456789") == "re" for name in shapes)


def _value(name: str, value: object, shape: Shape) -> Value:
    if isinstance(value, Value | ValueCastable):
        return Value.cast(value)
    low = -(shape.signed << shape.width - 1)
    high = low + (1 << shape.width) - 1
    if not isinstance(value, Integral) or not low <= int(value) <= high:
        raise FrftgenError(
            f"{name} must be an Amaranth value or a word from {low} to {high}, such as pack_order "
            f"and pack_rate give, not {shown(value)}"
        )
    return Value.cast(int(value))
