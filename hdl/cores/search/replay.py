"""The frame store of the ``search`` core, which sends a frame out once for each pass."""

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ....golden.fixed.chirp.words import WORD_BITS
from ....golden.fixed.cores.search.plan import SearchPlan
from ...stream.counters import counter, position
from ...stream.flow import WIDE_LANES
from ...stream.framer import Framer, FrameStream
from ...targets.cells import LARGEST_LOGIC_RAM
from ...targets.delays import delayed
from ...targets.memories import ram, wide_ram
from .peak import window_layout
from .sweep import pass_layout


class Replay(wiring.Component):
    """A ping-pong buffer: one bank fills while the other is sent out, with no gap between passes.

    Ports:
        i: Frames to store.
        passes: One beat for each time that the older frame is to be sent. ``release`` frees it.
        o: The frames, each with the order or rate of its pass.
        window: A pass's window, with ``short`` filled in, one clock after the pass starts.
    """

    def __init__(self, plan: SearchPlan) -> None:
        self._plan = plan
        super().__init__(
            {
                "i": In(FrameStream(plan)),
                "passes": In(stream.Signature(pass_layout(plan))),
                "o": Out(FrameStream(plan.transform)),
                "window": Out(stream.Signature(window_layout(plan), always_ready=True)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, job, beat = self._plan, self.passes.payload, self.i.payload
        full = Signal(2)
        short = Signal(2)
        write = self.i.valid
        write_address = counter(m, plan.beats_per_frame.bit_length(), write, name="write_address")
        write_bank = write_address[-1]
        free_bank = counter(m, 1, write & beat.first, name="free_bank")
        m.d.comb += [self.i.has_room.eq(1), self.i.can_start.eq(~full.bit_select(free_bank, 1))]
        with m.If(write & beat.last):
            m.d.sync += [
                full.bit_select(write_bank, 1).eq(1),
                short.bit_select(write_bank, 1).eq(beat.short),
            ]

        # A pass is taken one clock after it starts, and the next is ready long before it ends.
        next_bank = Signal()
        read_bank = Signal()
        release = Signal()
        step = Signal()
        place = position(m, plan.beats_per_frame, step)
        has_room = delayed(m, self.o.has_room, reset=True, name="has_room")
        waiting = self.passes.valid & full.bit_select(next_bank, 1)
        can_start = delayed(m, waiting & self.o.can_start, reset=True, name="can_start")
        started = delayed(m, step & place.first, reset=True, name="started")
        setting = Signal(signed(WORD_BITS), reset_less=True)
        m.d.comb += [
            step.eq(has_room & (~place.first | can_start)),
            self.passes.ready.eq(started),
            self.window.valid.eq(started),
            self.window.payload.eq(job.window),
            self.window.p.short.eq(job.window.last & short.bit_select(next_bank, 1)),
        ]
        with m.If(started):
            m.d.sync += [setting.eq(job.setting), release.eq(job.release)]
            m.d.sync += [read_bank.eq(next_bank), next_bank.eq(next_bank ^ job.release)]
        with m.If(delayed(m, step & place.last & release, reset=True, name="released")):
            m.d.sync += full.bit_select(read_bank, 1).eq(0)

        parts, sent = [field.name for field in plan.input.data], self.o.payload
        in_luts = 2 * plan.beats_per_frame <= LARGEST_LOGIC_RAM
        spread = in_luts and plan.samples_per_clock >= WIDE_LANES
        store = wide_ram if spread else ram
        word = store(
            m,
            value=Cat(beat[part] for part in parts),
            write=write,
            write_address=write_address,
            read_address=Cat(place.index, Mux(place.first | started, next_bank, read_bank)),
            latency=Framer.latency,
        )
        m.d.comb += [
            self.o.valid.eq(delayed(m, step, Framer.latency, reset=True, name="valid")),
            Cat(sent[part] for part in parts).eq(word),
            sent.first.eq(delayed(m, place.first, Framer.latency, name="first")),
            sent.last.eq(delayed(m, place.last, Framer.latency, name="last")),
            sent[plan.swept].eq(setting),
        ]
        return m
