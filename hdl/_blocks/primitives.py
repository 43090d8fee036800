"""Multipliers and memories that use the registers inside an ECP5's blocks, if asked for.

Yosys leaves those registers in the fabric, where the placer can put them far from their block.
The cells made here match the portable ones clock for clock. ``hdl._ecp5`` has their Verilog.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from amaranth import ClockSignal, Const, Instance, Module, Signal, Value, signed

from ...golden.fixed._product import MULTIPLIER_BITS

BLOCK_WIDTHS = {9: 36, 10: 18, 11: 9, 12: 4, 13: 2, 14: 1}
"""The widest word of a block RAM, for each number of address bits."""

_DEEPEST_ROM = 2048
"""A deeper block leaves every ninth bit unused, which the contents would have to skip."""

_LARGEST_LOGIC_ROM = 2048
"""Bits up to which Yosys, too, finds a ROM cheaper in LUTs."""


@dataclass(frozen=True)
class Primitives:
    """Instances of the modules ``prefix.multiplier`` and ``prefix.block_ram``."""

    prefix: str

    def product(self, m: Module, a: Value, b: Value) -> Value:
        """The product of two signed values that fit a multiplier, two clocks later."""
        factors = [Signal(signed(MULTIPLIER_BITS), name="factor") for _ in range(2)]
        product = Signal(signed(2 * MULTIPLIER_BITS), name="product")
        m.d.comb += [factors[0].eq(a), factors[1].eq(b)]
        m.submodules += Instance(
            f"{self.prefix}.multiplier",
            i_clk=ClockSignal(),
            i_a=factors[0],
            i_b=factors[1],
            o_p=product,
        )
        return product[: len(a) + len(b)].as_signed()

    @staticmethod
    def holds_ram(depth: int) -> bool:
        return depth <= 1 << max(BLOCK_WIDTHS)

    @staticmethod
    def holds_rom(depth: int, bits: int) -> bool:
        return depth <= _DEEPEST_ROM and depth * bits > _LARGEST_LOGIC_ROM

    def ram(
        self,
        m: Module,
        *,
        value: Value,
        write: Value,
        write_address: Value,
        read_address: Value,
        read: Value | int = 1,
        take: Value | int = 1,
        name: str = "ram",
        rows: Sequence[int] = (),
    ) -> Signal:
        """A memory with two registers on its output: ``read`` enables one, ``take`` the next."""
        address_bits = max(len(write_address), min(BLOCK_WIDTHS))
        width, bits = BLOCK_WIDTHS[address_bits], len(Value.cast(value))
        lows = range(0, bits, width)
        given, taken = (Signal(width * len(lows), name=f"{name}_{way}") for way in ("in", "out"))
        addresses = [Signal(address_bits, name=f"{name}_address") for _ in range(2)]
        word = Signal(value.shape(), name=f"{name}_word")
        m.d.comb += [
            given.eq(value),
            addresses[0].eq(write_address),
            addresses[1].eq(read_address[: len(write_address)]),
            word.eq(taken),
        ]
        for k, low in enumerate(lows):
            contents = sum((row >> low) % 2**width << width * at for at, row in enumerate(rows))
            m.submodules[f"{name}_block{k}"] = Instance(
                f"{self.prefix}.block_ram",
                p_WIDTH=width,
                p_ADDRESS_BITS=address_bits,
                **({"p_CONTENTS": Const(contents, width << address_bits)} if rows else {}),
                i_clk=ClockSignal(),
                i_write=write,
                i_write_address=addresses[0],
                i_value=given[low : low + width],
                i_read=Value.cast(read),
                i_take=Value.cast(take),
                i_read_address=addresses[1],
                o_word=taken[low : low + width],
            )
        return word

    def rom(self, m: Module, rows: Sequence[int], bits: int, address: Value, name: str) -> Signal:
        """The row at ``address``, two clocks later."""
        return self.ram(
            m,
            value=Const(0, bits),
            write=Const(0),
            write_address=Const(0, range(len(rows))),
            read_address=address,
            name=name,
            rows=rows,
        )


_active: ContextVar[Primitives | None] = ContextVar("primitives", default=None)


def active_primitives() -> Primitives | None:
    """What the design being elaborated may use, or None if it must be portable."""
    return _active.get()


@contextmanager
def using(primitives: Primitives | None) -> Iterator[None]:
    token = _active.set(primitives)
    try:
        yield
    finally:
        _active.reset(token)
