"""The RAM in which an iterative core's input waits, and the register in front of it."""

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.fixed.engine.frames import FrameProgram
from ..arith.complex import assign, complex_layout
from ..targets.memories import ram, single_port_ram, spram_blocks
from .base import FRAME_LATENCY


class SampleRam(wiring.Component):
    """Takes a sample every ``INTERVAL`` clocks at most, and gives the engine its read port.

    With four clocks a butterfly the RAM has one port and is one part wide, and a write waits for a
    clock on which the engine does not read.

    Args:
        real: The samples have no imaginary part.
        free_sprams: Those that the engine leaves.

    Ports:
        idle: No sample is in hand.
        load, sample: Take one. Only while ``idle``.
        may_write: The sample stays in hand until this is high.
        place: Its address, from the clock after ``load``.
        written: A strobe, two clocks after ``load`` or later: it is in the RAM.
        read, address, imaginary, word: As the engine has them.
    """

    INTERVAL = 3

    def __init__(
        self, plan: FrameProgram, address_bits: int, *, real: bool = False, free_sprams: int
    ) -> None:
        self._serial, self._real = plan.clocks_per_butterfly > 1, real
        self._free_sprams = free_sprams
        super().__init__(
            {
                "idle": Out(1, init=1),
                "load": In(1),
                "sample": In(complex_layout(plan.width)),
                "may_write": In(1, init=1),
                "place": In(address_bits),
                "written": Out(1),
                "read": In(1),
                "address": In(address_bits),
                "imaginary": In(1),
                "word": Out(complex_layout(plan.width)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # Exactly one of these and `idle` is high.
        on_re = Signal()
        on_im = Signal()
        free = ~self.read if self._serial else Const(1)
        re_written = on_re & free & self.may_write
        held = Signal(self.sample.shape(), reset_less=True)
        with m.If(self.idle):
            m.d.sync += held.eq(self.sample)
        m.d.comb += self.written.eq(on_im & free)
        m.d.sync += [
            self.idle.eq(self.idle & ~self.load | self.written),
            on_re.eq(self.load | on_re & ~re_written),
            on_im.eq(re_written | on_im & ~free),
        ]

        if not self._serial:
            word = ram(
                m,
                value=held.re if self._real else held,
                write=on_im,
                write_address=self.place,
                read_address=self.address,
                latency=FRAME_LATENCY,
            )
            m.d.comb += assign(self.word, word, Const(0)) if self._real else self.word.eq(word)
            return m
        address = Mux(self.read, Cat(self.imaginary, self.address), Cat(on_im, self.place))
        address = address[1:] if self._real else address
        part = single_port_ram(
            m,
            value=held.re if self._real else Mux(on_im, held.im, held.re),
            write=self.written if self._real else re_written | self.written,
            address=address,
            spram=spram_blocks(len(held.re), 1 << len(address), self._free_sprams) > 0,
        )
        m.d.comb += assign(self.word, part, Const(0) if self._real else part)
        return m


def read_port(plan: FrameProgram) -> dict[str, wiring.Member]:
    """The ports through which a store gives the engine a frame."""
    return {
        "whole": Out(1),
        "short": Out(1),
        "read": In(1),
        "address": In(plan.log2n),
        "imaginary": In(1),
        "word": Out(complex_layout(plan.width)),
    }
