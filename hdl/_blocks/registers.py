"""Registers, counters and memories, as every block uses them."""

from collections.abc import Sequence
from dataclasses import dataclass

from amaranth import Cat, Const, Module, Signal, Value, signed
from amaranth.lib import data, memory

from .primitives import Primitives, active_primitives

LARGEST_LOGIC_RAM = 32
"""Deeper memories go to block RAM, whose slow output needs a register of its own."""


def complex_layout(bits: int) -> data.StructLayout:
    return data.StructLayout({"re": signed(bits), "im": signed(bits)})


def assign(target: data.View, re: Value, im: Value) -> list:
    """Set both parts of a complex value, extending or cutting each."""
    return [target.re.eq(re), target.im.eq(im)]


def delayed(m: Module, value: Value, clocks: int = 1, *, name: str = "delay") -> Value:
    """``value``, ``clocks`` later. Data needs no reset, and these registers have none."""
    return _delay_line(m, value, clocks, name, reset_less=True)


def strobe(m: Module, value: Value, clocks: int = 1, *, name: str = "strobe") -> Value:
    """A control signal, ``clocks`` later, in registers that a reset clears."""
    return _delay_line(m, value, clocks, name, reset_less=False)


def own_copy(m: Module, value: Value, *, name: str) -> Value:
    """``value``, a clock later, in a register that synthesis will not share with its equals."""
    register = Signal(value.shape(), name=name, reset_less=True, attrs={"own_copy": 1})
    m.d.sync += register.eq(value)
    return register


def _delay_line(m: Module, value: Value, clocks: int, name: str, reset_less: bool) -> Value:
    if clocks < 0:
        raise ValueError(f"{name} would have to come {-clocks} clocks early")
    for _ in range(clocks):
        register = Signal(value.shape(), name=name, reset_less=reset_less)
        m.d.sync += register.eq(value)
        value = register
    return value


def counter(m: Module, bits: int, step: Value, *, name: str = "count") -> Signal:
    """The number of clocks on which ``step`` was high, modulo 2**bits."""
    count = Signal(bits, name=name)
    with m.If(step):
        m.d.sync += count.eq(count + 1)
    return count


def late_counter(m: Module, count: Value, step: Value, clocks: int, *, name: str) -> Value:
    """A ``counter``, ``clocks`` later: a delayed copy or a second counter, whichever is smaller."""
    if clocks * len(count) <= 32:
        return delayed(m, count, clocks, name=name)
    return counter(m, len(count), strobe(m, step, clocks), name=name)


@dataclass(frozen=True)
class Position:
    """Where the next beat falls in its frame. All three are registers."""

    index: Signal
    first: Signal
    last: Signal


def position(m: Module, n: int, step: Value) -> Position:
    """Count beats into frames of ``n``, a power of two."""
    index = counter(m, n.bit_length() - 1, step, name="index")
    first, last = Signal(init=1), Signal()
    with m.If(step):
        m.d.sync += [first.eq(last), last.eq(index == n - 2)]
    return Position(index, first, last)


def ram_latency(depth: int) -> int:
    return 1 if depth <= LARGEST_LOGIC_RAM else 2


def ram_primitives(depth: int) -> Primitives | None:
    """The primitives for a RAM of this depth, if they are asked for and it suits them."""
    return (
        active_primitives() if depth > LARGEST_LOGIC_RAM and Primitives.holds_ram(depth) else None
    )


def ram(
    m: Module,
    *,
    value: Value,
    write: Value,
    write_address: Value,
    read_address: Value,
    latency: int,
    read: Value | int = 1,
    name: str = "ram",
) -> Value:
    """A memory with one port each way. Returns the word read, ``latency`` clocks later.

    A word read on the clock that writes it is undefined, which spares the logic that would
    otherwise settle it.
    """
    bits, depth = len(Value.cast(value)), 1 << len(write_address)
    if latency > 1 and (primitives := ram_primitives(depth)):
        word = primitives.ram(
            m,
            value=value,
            write=write,
            write_address=write_address,
            read_address=read_address,
            read=read,
            name=name,
        )
        return delayed(m, word, latency - 2, name=f"{name}_word")
    m.submodules[name] = store = memory.Memory(
        shape=bits, depth=depth, init=[], attrs={"no_rw_check": 1}
    )
    writer, reader = store.write_port(), store.read_port()
    m.d.comb += [
        writer.addr.eq(write_address),
        writer.data.eq(value),
        writer.en.eq(write),
        reader.addr.eq(read_address),
        reader.en.eq(read),
    ]
    word = Signal(value.shape(), name=f"{name}_word")
    m.d.comb += word.eq(reader.data)
    return delayed(m, word, latency - 1, name=f"{name}_word")


ROM_LATENCY = 2


def rom(
    m: Module, columns: Sequence[Sequence[int]], bits: int, address: Value, *, name: str = "rom"
) -> list[Value]:
    """The unsigned entries at ``address`` in columns of ``bits`` each, ``ROM_LATENCY`` later."""
    mask = (1 << bits) - 1
    rows = [
        sum((int(entry) & mask) << bits * place for place, entry in enumerate(row))
        for row in zip(*columns, strict=True)
    ]
    width, primitives = bits * len(columns), active_primitives()
    if primitives and primitives.holds_rom(len(rows), width):
        word = primitives.rom(m, rows, width, address, name)
    else:
        m.submodules[name] = store = memory.Memory(shape=width, depth=len(rows), init=rows)
        reader = store.read_port()
        m.d.comb += reader.addr.eq(address)
        word = delayed(m, reader.data, ROM_LATENCY - 1, name=f"{name}_word")
    return [word.word_select(place, bits) for place in range(len(columns))]


def add(a: Value, b: Value, carry: Value | None) -> Value:
    """a + b + carry for signed a and b, on one carry chain."""
    if carry is None:
        return a + b
    return (Cat(carry, a).as_signed() + Cat(carry, b).as_signed()).shift_right(1)


def subtract(a: Value, b: Value, borrow: Value | None) -> Value:
    """a − b − borrow for signed a and b, on one carry chain."""
    if borrow is None:
        return a - b
    return (Cat(Const(0, 1), a).as_signed() - Cat(borrow, b).as_signed()).shift_right(1)


def inverted(x: Value, condition: Value) -> Value:
    """−x − 1 if ``condition``, else x. A carry into the next adder completes the negation."""
    return (x.as_unsigned() ^ condition.replicate(len(x))).as_signed()


def cut_tie(x: Value, drop: int) -> Value:
    """Finish rounding to nearest, ties to even, of a value to which half an LSB has been added."""
    return Cat(x[drop] & x[:drop].any(), x[drop + 1 :]).as_signed()


def round_even(x: Value, drop: int) -> Value:
    """Divide by ``2**drop`` and round to nearest, ties to even."""
    return cut_tie(x + (1 << drop - 1), drop) if drop > 0 else x.shift_left(-drop)
