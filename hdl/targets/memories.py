"""RAMs and ROMs, as every block uses them."""

from collections.abc import Sequence

from amaranth import Cat, Const, Module, Signal, Value
from amaranth.utils import ceil_log2

from ...golden.fixed.arith import latency as latencies
from .cells import LARGEST_LOGIC_RAM, Ram, Rom
from .delays import delayed, own_copy
from .target import add_cell

ROM_LATENCY = latencies.ROM_LATENCY

LUT_RAM_DEPTH = 16
"""The words in the smallest LUT RAM. A shallower memory takes as many LUTs."""

_BITS_PER_ADDRESS = 64
"""One copy of a LUT RAM's address registers drives this many bits."""

_BLOCK_BITS = 36
"""The widest word of a block RAM."""

SPRAMS = 4
"""An iCE40 UP5K has this many single-port RAMs, each of 16,384 words of 16 bits."""
SPRAM_ADDRESS_BITS, SPRAM_WIDTH = 14, 16
_LARGEST_BLOCK_RAM_BITS = 4 * 4096
"""A memory that fits four of that part's block RAMs stays there."""


def ram_latency(depth: int) -> int:
    """The least latency at which a RAM of this depth does not limit the clock."""
    return 1 if depth <= LARGEST_LOGIC_RAM else 2


def ram(
    m: Module,
    *,
    value: Value,
    write: Value,
    write_address: Value,
    read_address: Value,
    latency: int,
    read: Value | int = 1,
    output_enable: Value | int = 1,
    name: str = "ram",
) -> Value:
    """Add a simple dual-port RAM, and return the word that it reads, ``latency`` clocks later.

    ``read`` enables the first of those clocks and ``output_enable`` the second. A word that is
    read on the clock that writes it is undefined, which spares the bypass logic.
    """
    cell = Ram(len(Value.cast(value)), len(write_address), registered=latency > 1)
    add_cell(m, name, cell)
    word = Signal(value.shape(), name=f"{name}_word")
    m.d.comb += [
        cell.write.eq(write),
        cell.write_address.eq(write_address),
        cell.value.eq(value),
        cell.read.eq(read),
        cell.read_address.eq(read_address),
        cell.output_enable.eq(output_enable),
        word.eq(cell.word),
    ]
    return delayed(m, word, max(0, latency - 2), name=f"{name}_word")


def shallow_ram(
    m: Module, *, value: Value, write: Value, write_address: Value, read_address: Value, name: str
) -> Value:
    """A ``ram`` of latency one, whose address drives every address pin of its LUT RAM.

    A narrow address repeats its bits. Otherwise nextpnr joins all spare pins to one ground net,
    whose thousands of loads in a wide core stall the router.
    """

    def filled(address: Value) -> Value:
        pins = max(len(address), ceil_log2(LUT_RAM_DEPTH))
        return address.replicate(pins)[:pins]

    return ram(
        m,
        value=value,
        write=write,
        write_address=filled(write_address),
        read_address=filled(read_address),
        latency=1,
        name=name,
    )


def address_slices(bits: int) -> list[slice]:
    """The slices of a word in LUT RAM that each get their own copy of the address registers."""
    return [slice(low, low + _BITS_PER_ADDRESS) for low in range(0, bits, _BITS_PER_ADDRESS)]


def block_slices(bits: int) -> list[slice]:
    """The slices of a word that each fill a block RAM."""
    return [slice(low, low + _BLOCK_BITS) for low in range(0, bits, _BLOCK_BITS)]


def wide_ram(
    m: Module,
    *,
    value: Value,
    write: Value,
    write_address: Value,
    read_address: Value,
    latency: int,
) -> Value:
    """A ``ram`` for words so wide that their LUT RAM or their block RAMs spread across the chip.

    Each slice of the word has its own address registers. They take the first clock of the
    ``latency``, which is two or more.
    """
    in_luts, words = 1 << len(write_address) <= LARGEST_LOGIC_RAM, []
    for k, piece in enumerate((address_slices if in_luts else block_slices)(len(value))):
        word = ram(
            m,
            value=delayed(m, value[piece], name=f"value{k}"),
            write=own_copy(m, write, name=f"write{k}"),
            write_address=own_copy(m, write_address, name=f"write_address{k}"),
            read_address=own_copy(m, read_address, name=f"read_address{k}"),
            latency=latency - 1,
            name=f"ram{k}",
        )
        words.append(word)
    return Cat(words)


def spram_blocks(bits: int, depth: int, free: int = SPRAMS) -> int:
    """The SPRAMs for a single-port memory: none if it is small, or needs more than are ``free``."""
    blocks = -(-bits // SPRAM_WIDTH) * -(-depth >> SPRAM_ADDRESS_BITS)
    return blocks if bits * depth > _LARGEST_BLOCK_RAM_BITS and blocks <= free else 0


def single_port_ram(
    m: Module, *, value: Value, write: Value, address: Value, spram: bool, name: str = "ram"
) -> Value:
    """Add a RAM that reads whenever it does not write, and return its word two clocks later.

    The word that follows a write is undefined. With ``spram`` the RAM is marked for an iCE40
    UltraPlus's SPRAM. Other parts ignore the mark.
    """
    cell = Ram(len(value), len(address), registered=True, spram=spram)
    add_cell(m, name, cell)
    m.d.comb += [
        cell.write.eq(write),
        cell.write_address.eq(address),
        cell.value.eq(value),
        cell.read.eq(~write),
        cell.read_address.eq(address),
        cell.output_enable.eq(1),
    ]
    return cell.word


def rom(
    m: Module, columns: Sequence[Sequence[int]], bits: int, address: Value, *, name: str = "rom"
) -> list[Value]:
    """Add a ROM with columns of ``bits`` each. Return its entries, ``ROM_LATENCY`` clocks later."""
    mask = (1 << bits) - 1
    rows = [
        sum((int(entry) & mask) << bits * place for place, entry in enumerate(row))
        for row in zip(*columns, strict=True)
    ]
    cell = Rom(rows, bits * len(columns))
    add_cell(m, name, cell)
    m.d.comb += cell.address.eq(address)
    return [cell.word.word_select(place, bits) for place in range(len(columns))]


def table(m: Module, rows: Sequence[int], bits: int, address: Value, *, name: str) -> Value:
    """Add a ROM with no output register, and return the row at ``address``, a clock later."""
    if len(rows) == 1:
        return Const(rows[0], bits)
    cell = Rom([row % (1 << bits) for row in rows], bits, registered=False)
    add_cell(m, name, cell)
    m.d.comb += cell.address.eq(address)
    return cell.word
