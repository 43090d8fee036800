"""The input of an iterative core: its framing, and a buffer for two frames."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden.fixed.engine.frames import FrameProgram
from ...golden.fixed.stream.beats import Stream
from ..arith.complex import assign
from ..core import payload_layout
from ..targets.delays import delayed
from .samples import SampleRam, read_port
from .sizes import LEAST_LOG2_SIZE, index_step, unused_bits


class FrameStore(wiring.Component):
    """Cuts the input into frames, pads the short ones, and holds two: one fills as one is read.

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

    def __init__(self, plan: FrameProgram, spec: Stream, *, free_sprams: int) -> None:
        self._plan, self._free_sprams = plan, free_sprams
        layout = payload_layout(spec)
        settings = data.StructLayout({field.name: layout[field.name].shape for field in spec.user})
        super().__init__(
            {
                "i": In(stream.Signature(layout)),
                "started": Out(1),
                "settings": Out(stream.Signature(settings)),
                "release": In(1),
                **read_port(plan),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.samples = samples = SampleRam(
            self._plan, self._plan.log2n + 1, free_sprams=self._free_sprams
        )
        first = Signal(init=1)
        padding = Signal()
        full = Signal(2)
        short = Signal(2, reset_less=True)
        write_bank = Signal()
        read_bank = Signal()
        written = samples.written
        place, final = self._place(m, written)

        may_start = ~self.settings.valid & ~full.bit_select(write_bank, 1)
        taken = self.i.valid & self.i.ready
        m.d.comb += [
            self.i.ready.eq(samples.idle & ~padding & (~first | may_start)),
            self.started.eq(taken & first),
            self.whole.eq(full.bit_select(read_bank, 1)),
            self.short.eq(short.bit_select(read_bank, 1)),
            samples.load.eq(taken | samples.idle & padding),
            *assign(samples.sample, *(Mux(padding, 0, self.i.payload[p]) for p in ("re", "im"))),
            samples.place.eq(Cat(place, write_bank)),
            samples.read.eq(self.read),
            samples.address.eq(Cat(self.address, read_bank)),
            samples.imaginary.eq(self.imaginary),
            self.word.eq(samples.word),
        ]
        ended = Signal(reset_less=True)
        with m.If(samples.idle):
            m.d.sync += ended.eq(padding | self.i.p.last)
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
