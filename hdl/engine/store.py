"""The input of an iterative core: its framing, and a buffer for two frames."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden.fixed.engine.frames import FrameProgram
from ...golden.fixed.stream.beats import Stream
from ..arith.complex import assign, complex_layout
from ..core import payload_layout
from ..targets.delays import delayed
from ..targets.memories import ram, single_port_ram, spram_blocks
from .base import FRAME_LATENCY
from .sizes import LEAST_LOG2_SIZE, index_step, unused_bits


class FrameStore(wiring.Component):
    """Cuts the input into frames, pads the short ones, and holds two: one fills as one is read.

    It takes a sample every ``INTERVAL`` clocks at most. With four clocks a butterfly its RAM has
    one port and is one part wide, and a write waits until the engine does not read.

    Args:
        spec: The core's input stream.
        free_sprams: Those that the engine leaves.

    Ports:
        i: The core's input stream.
        started: High on the handshake of a frame's first beat.
        settings: The ``user`` fields of that beat, with ``log2_size`` clamped. They may be taken
            once the frame is whole, and the next frame waits for that.
        whole, short: The older frame is all there, and it ended early.
        release: A strobe that frees the older frame.
        read, address, imaginary, word: The engine's read port on the older frame.
    """

    INTERVAL = 3

    def __init__(self, plan: FrameProgram, spec: Stream, *, free_sprams: int) -> None:
        self._plan, self._free_sprams = plan, free_sprams
        layout = payload_layout(spec)
        settings = data.StructLayout({field.name: layout[field.name].shape for field in spec.user})
        super().__init__(
            {
                "i": In(stream.Signature(layout)),
                "started": Out(1),
                "settings": Out(stream.Signature(settings)),
                "whole": Out(1),
                "short": Out(1),
                "release": In(1),
                "read": In(1),
                "address": In(plan.log2n),
                "imaginary": In(1),
                "word": Out(complex_layout(plan.width)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # Exactly one of these three is high: a sample is awaited, or a part waits to be written.
        waiting, on_re, on_im = Signal(init=1), Signal(), Signal()
        first, padding = Signal(init=1), Signal()
        full, short = Signal(2), Signal(2, reset_less=True)
        write_bank, read_bank = Signal(), Signal()
        free = ~self.read if self._plan.clocks_per_butterfly > 1 else Const(1)
        written = on_im & free
        place, final = self._place(m, written)

        may_start = ~self.settings.valid & ~full.bit_select(write_bank, 1)
        taken = self.i.valid & self.i.ready
        loaded = taken | waiting & padding
        m.d.comb += [
            self.i.ready.eq(waiting & ~padding & (~first | may_start)),
            self.started.eq(taken & first),
            self.whole.eq(full.bit_select(read_bank, 1)),
            self.short.eq(short.bit_select(read_bank, 1)),
        ]
        m.d.sync += [
            waiting.eq(waiting & ~loaded | written),
            on_re.eq(loaded | on_re & ~free),
            on_im.eq(Mux(free, on_re, on_im)),
        ]
        sample = Signal(self.word.shape(), reset_less=True)
        ended = Signal(reset_less=True)
        with m.If(waiting):
            parts = (Mux(padding, 0, part) for part in (self.i.p.re, self.i.p.im))
            m.d.sync += [*assign(sample, *parts), ended.eq(padding | self.i.p.last)]
        with m.If(written):
            m.d.sync += [first.eq(final), padding.eq(ended & ~final)]
        with m.If(written & final):
            m.d.sync += [
                full.bit_select(write_bank, 1).eq(1),
                short.bit_select(write_bank, 1).eq(padding),
                write_bank.eq(~write_bank),
            ]
        with m.If(self.release):
            m.d.sync += [full.bit_select(read_bank, 1).eq(0), read_bank.eq(~read_bank)]
        self._hold_settings(m)
        self._memory(m, sample, on_re, on_im, Cat(place, write_bank), Cat(self.address, read_bank))
        return m

    def _hold_settings(self, m: Module) -> None:
        held = Signal(self.settings.payload.shape(), name="held", reset_less=True)
        with m.If(~self.settings.valid):
            m.d.sync += [held[name].eq(self.i.payload[name]) for name, _ in held.shape()]
            if self._plan.variable_size:
                asked, most = self.i.p.log2_size, self._plan.log2n
                legal = Mux(
                    asked < LEAST_LOG2_SIZE, LEAST_LOG2_SIZE, Mux(asked > most, most, asked)
                )
                m.d.sync += held.log2_size.eq(legal)
        m.d.sync += self.settings.valid.eq(
            self.settings.valid & ~self.settings.ready | self.started
        )
        m.d.comb += self.settings.payload.eq(held)

    def _place(self, m: Module, written: Value) -> tuple[Value, Value]:
        """Where the sample in hand goes, and from its second clock, whether it ends the frame."""
        plan, bits = self._plan, self._plan.log2n
        count = Signal(bits)
        index = count[::-1] if plan.scrambled_input else count
        step, unused = Const(1), Const(0, bits)
        if plan.variable_size:
            log2_size = self.settings.p.log2_size
            unused = unused_bits(log2_size, bits)
            if not plan.scrambled_input:
                step = delayed(m, index_step(log2_size, bits), name="step")
        final = delayed(m, (index | unused).all(), name="final")
        with m.If(written):
            m.d.sync += count.eq(Mux(final, 0, count + step))
        return index ^ (plan.n // 2 * plan.centred), final

    def _memory(
        self, m: Module, sample: data.View, on_re: Value, on_im: Value, place: Value, wanted: Value
    ) -> None:
        if self._plan.clocks_per_butterfly == 1:
            m.d.comb += self.word.eq(
                ram(
                    m,
                    value=sample,
                    write=on_im,
                    write_address=place,
                    read_address=wanted,
                    latency=FRAME_LATENCY,
                )
            )
            return
        address = Mux(self.read, Cat(self.imaginary, wanted), Cat(on_im, place))
        part = single_port_ram(
            m,
            value=Mux(on_im, sample.im, sample.re),
            write=(on_re | on_im) & ~self.read,
            address=address,
            spram=spram_blocks(self._plan.width, 1 << len(address), self._free_sprams) > 0,
        )
        m.d.comb += assign(self.word, part, part)
