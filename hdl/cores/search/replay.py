"""The frame buffer of the pipelined ``search`` core, which sends a frame out again and again."""

from amaranth import Cat, Module, Signal, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ....golden.fixed.chirp.words import WORD_BITS
from ....golden.fixed.cores.search.plan import SearchPlan
from ...stream.counters import counter, position
from ...stream.flow import WIDE_LANES
from ...stream.framer import Framer, FrameStream
from ...targets.cells import LARGEST_LOGIC_RAM
from ...targets.delays import delayed, own_copy
from ...targets.memories import ram, wide_ram
from .peak import window_layout
from .sweep import trial_layout


class Replay(wiring.Component):
    """A ping-pong buffer: one bank fills while the other is sent out, once for each trial.

    A trial is one order or rate of a sweep. One follows another with no gap.

    Ports:
        i: In, a ``FrameStream`` of whole frames, at up to a beat a clock. ``can_start`` is low
            while both banks are full.
        trials: In, a stream of ``trial_layout``. Each sends the older frame out once, and is taken
            a clock after that starts. If it has ``release``, the frame is freed afterwards.
        o: Out, a ``FrameStream`` for the transform: the frame, with the trial's order or rate. It
            follows ``has_room`` and ``can_start`` with three clocks' delay.
        window: Out, a stream of ``window_layout`` that cannot be stalled. It gives each trial's
            window as the trial is taken, with ``short`` filled in.
    """

    def __init__(self, plan: SearchPlan) -> None:
        self._plan = plan
        super().__init__(
            {
                "i": In(FrameStream(plan)),
                "trials": In(stream.Signature(trial_layout(plan))),
                "o": Out(FrameStream(plan.transform)),
                "window": Out(stream.Signature(window_layout(plan), always_ready=True)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, trial, beat = self._plan, self.trials.payload, self.i.payload
        full = Signal(2)  # For each bank: it holds a whole frame.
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

        # A trial is taken one clock after its first beat is read. The next is then on offer long
        # before this one ends.
        next_bank = Signal()
        release = Signal()
        step = Signal()
        place = position(m, plan.beats_per_frame, step)
        has_room = delayed(m, self.o.has_room, reset=True, name="has_room")
        waiting = self.trials.valid & full.bit_select(next_bank, 1)
        can_start = delayed(m, waiting & self.o.can_start, reset=True, name="can_start")
        started = delayed(m, step & place.first, reset=True, name="started")
        setting = Signal(signed(WORD_BITS), reset_less=True)
        m.d.comb += [
            step.eq(has_room & (~place.first | can_start)),
            self.trials.ready.eq(started),
            self.window.valid.eq(started),
            self.window.payload.eq(trial.window),
            self.window.p.short.eq(trial.window.last & short.bit_select(next_bank, 1)),
        ]
        # The setting follows the trial on offer until that starts, so its enable needs no logic.
        with m.If(own_copy(m, place.first, name="load")):
            m.d.sync += setting.eq(trial.setting)
        with m.If(started):
            m.d.sync += [release.eq(trial.release), next_bank.eq(next_bank ^ trial.release)]
        releasing = step & place.last & release
        read_bank = counter(m, 1, releasing, name="read_bank")
        with m.If(delayed(m, releasing, reset=True, name="released")):
            m.d.sync += full.bit_select(~read_bank, 1).eq(0)

        parts, sent = [field.name for field in plan.input.data], self.o.payload
        in_luts = 2 * plan.beats_per_frame <= LARGEST_LOGIC_RAM
        spread = in_luts and plan.samples_per_clock >= WIDE_LANES
        store = wide_ram if spread else ram
        word = store(
            m,
            value=Cat(beat[part] for part in parts),
            write=write,
            write_address=write_address,
            read_address=Cat(place.index, read_bank),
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
