"""What is proved of a streaming core's control, and the invariants that make it inductive.

Nothing is assumed: every input, the reset included, is free on every clock. A name in words is a
promise that docs/verification.md lists. The rest tie the core's registers to the tallies here.
"""

from itertools import pairwise

from amaranth import Cat, Elaboratable, Module, Mux, Signal, Value
from amaranth.hdl import Assert, Cover
from verification.netlist import Netlist

from frftgen.hdl.cores.weighted.buffers import FrameBuffer
from frftgen.hdl.fft.butterfly import SdfButterfly
from frftgen.hdl.stream.counters import counter
from frftgen.hdl.stream.datapath import Datapath
from frftgen.hdl.stream.delays import delayed
from frftgen.hdl.stream.fifo import InputFifo, OutputFifo
from frftgen.hdl.stream.framer import Framer


def fires(stream):
    return stream.valid & stream.ready


class Properties(Elaboratable):
    """``core`` with free values in place of its results, and the assertions on it.

    Attributes:
        inputs: All that the solver chooses.
        mark: Picks the beat that is followed through the outlet. Any beat can be picked.
    """

    def __init__(self, core):
        self.core, self.n = core, core.plan.n
        self.net, self.m, self.mark = Netlist(core), Module(), Signal()
        self.m.submodules.core = self.net.fragment
        (self.datapath,), (self.output_fifo,) = (
            self.net.blocks(Datapath),
            self.net.blocks(OutputFifo),
        )
        self.depth = 1 << self.output_fifo._bits
        self.capacity = self.datapath.capacity + self.datapath.valid_lead
        self.bits = (self.n + self.capacity + self.depth + 2).bit_length()

        results = Value.cast(self.datapath.o.data[0])
        self.net.cut(self.datapath, results)
        self.inputs = [core.i.valid, Value.cast(core.i.p), core.o.ready, results, self.mark]
        self._whole_core()

    def elaborate(self, platform):
        return self.m

    def always(self, condition, name="invariant"):
        self.m.d.comb += Assert(condition, name, src_loc_at=1)

    def whenever(self, cause, effect, name="invariant"):
        self.m.d.comb += Assert(~cause | effect, name, src_loc_at=1)

    def cover(self, condition, name):
        self.m.d.comb += Cover(condition, name, src_loc_at=1)

    def past(self, value):
        return delayed(self.m, Value.cast(value), reset=True, name="past")

    def tally(self, up, down):
        """The beats that have passed one point and not yet another."""
        total = Signal(self.bits)
        self.m.d.sync += total.eq(total + up - down)
        return total

    def streak(self, condition):
        """For how many clocks before this one ``condition`` has held, up to a large number."""
        clocks = Signal(self.bits)
        self.m.d.sync += clocks.eq(Mux(condition, clocks + ~clocks.all(), 0))
        return clocks

    def counts(self, register, beats):
        self.always(register == beats[: len(register)])

    def steady(self, stream, name):
        stalled = stream.valid & ~stream.ready
        same = Value.cast(stream.payload) == self.past(stream.payload)
        self.whenever(self.past(stalled), stream.valid & same, name)

    def positioned(self, block, beats):
        """The registers of the ``position`` in ``block`` agree with ``beats``."""
        own = self.net.inside(block)
        self.counts(own.index, beats)
        self.always(Cat(own.first, own.last) == Cat(own.index == 0, own.index.all()))
        return own.index

    def _whole_core(self):
        m, n, i, o = self.m, self.n, self.core.i, self.core.o
        # From the ports alone: an input beat earns an output beat, and `last` the frame's rest.
        place = Signal(range(n))
        with m.If(fires(i)):
            m.d.sync += place.eq(Mux(i.p.last, 0, place + 1))
        earned = Mux(fires(i), Mux(i.p.last, n - place, 1), 0)
        due, sent = self.tally(earned, fires(o)), counter(m, self.bits, fires(o))

        arrived = counter(m, self.bits, self.output_fifo.i.valid)
        paused = self.streak(~self.output_fifo.has_room)
        flowing, at_rest, skid_depth = self._datapath(arrived, paused)
        framing = self._framer(place, flowing + arrived)
        queued, marked = self._output_fifo(sent, arrived, paused, skid_depth)
        self.positioned(self.core, arrived)
        # One sum at a time: the solver is slow to regroup a longer one.
        beyond = self.tally(fires(self.datapath.i), fires(o))
        owed = self.tally(earned, fires(self.datapath.i))
        self.always((owed == framing) & (beyond == flowing + queued))
        self.always(due == owed + beyond, "every beat that is due is in the core")

        self.steady(o, "a stalled beat holds")
        self.whenever(o.valid, due != 0, "no beat is invented")
        self.whenever(marked, o.p.last == sent[: n.bit_length() - 1].all(), "last ends each frame")
        drained = at_rest & (place == 0) & (framing == 0) & (queued == 0)
        self.whenever(drained, due == 0, "the core comes to rest only when it is empty")

        self.cover(self.past(o.valid & ~o.ready) & fires(o), "a stalled beat leaves")
        self.cover(marked & o.p.last & o.p.short, "a short frame ends")
        self.cover(drained & (sent == n), "the core drains")

    def _framer(self, place, given):
        """Returns the beats that it owes."""
        (framer,) = self.net.blocks(Framer)
        i, o, filling = framer.i, framer.o, self.net.inside(framer).filling
        index = self.positioned(framer, given + o.valid)
        self.always(place == Mux(filling, 0, index))
        self.whenever(filling, index != 0)

        flags = Cat(o.p.first, o.p.last) == Cat(index == 1, index == 0)
        self.whenever(o.valid, flags, "the framer flags the ends of each frame")
        self.steady(o, "the framer holds a stalled beat")
        taken, sample = self.past(fires(i)), Cat(o.p.re, o.p.im)
        passed = o.valid & ~o.p.short & (sample == self.past(Cat(i.p.re, i.p.im)))
        self.whenever(taken, passed, "the framer passes each sample on")
        made_up = o.valid & ~taken & ~self.past(o.valid & ~o.ready)
        self.whenever(made_up, o.p.short & (sample == 0), "the framer fills with zeros")
        self.cover(made_up, "a short frame is filled")
        return o.valid + Mux(filling, self.n - index, 0)

    def _stages(self):
        """``valid``'s way to the outlet: each block that makes it anew, and its delayed copies."""
        block, line = self.net.delay_line(self.output_fifo.i.valid)
        stages = [(block, line)]
        while not isinstance(block, Datapath | InputFifo):
            block, line = self.net.delay_line(block.i.valid)
            stages.insert(0, (block, line))
        return stages

    def _go(self, block, paused, resumed):
        """``block.go`` is a late copy of the outlet's. Returns how late."""
        _, (_, _, *copies) = self.net.delay_line(block.has_room)
        for clocks, copy in enumerate(copies, 1):
            self.whenever(paused >= clocks, ~copy)
            self.whenever(resumed >= clocks, copy)
        return len(copies)

    def _datapath(self, arrived, paused):
        """Returns the beats in it, whether none moves, and the clocks that it runs on for."""
        stages, leaving = self._stages(), self.output_fifo.i.valid
        resumed = self.streak(self.output_fifo.has_room)
        room = sum(len(line) - 1 + _capacity(block) for block, line in stages)
        entering = fires(self.datapath.i)
        inside = before = self.tally(entering, leaving)
        self.always(inside <= room)
        self.always(inside <= self.capacity, "the datapath holds no more than its queues allow for")

        deadline, at_rest = 0, []
        for block, line in stages:
            after = [self.tally(valid, leaving) for valid in line]
            held = before - after[0]
            self.always((held >= 0) & (held <= _capacity(block)), "no buffer overflows")
            if isinstance(block, Datapath | InputFifo):
                # The datapath registers `has_room` once more before its input.
                has_room = self.net.inside(self.datapath).has_room
                self.whenever(paused >= 1, ~has_room)
                self.whenever(resumed >= 1, has_room)
                deadline = 1
            else:
                late = self._go(block, paused, resumed)
                deadline = max(deadline, late)
                at_rest.append(resumed > late)
                self._store(block, held, before + arrived, after[0] + arrived)
            if isinstance(block, InputFifo):
                self._input_fifo(block, held)
                at_rest.append(held == 0)
            room -= _capacity(block)
            self.always(after[0] <= room)
            for copy, (earlier, later) in zip(line[1:], pairwise(after), strict=True):
                deadline, room = deadline + 1, room - 1
                self.always((earlier == later + copy) & (later <= room))
                self.whenever(paused >= deadline, ~copy)
            at_rest.append(~Cat(line).any())
            before = after[-1]
        return inside, Cat(at_rest).all(), deadline

    def _store(self, block, held, beats_in, beats_out):
        """A butterfly or a frame buffer."""
        own = self.net.inside(block)
        self.counts(own.taken, beats_in)
        self.counts(own.given, beats_out)
        if isinstance(block, FrameBuffer) and block.storage < self.n:
            self.always(own.held == held)
        if isinstance(block, SdfButterfly):
            draining, done = own.given[-1], own.given[:-1]
            self.whenever(draining, held + done >= block.storage)
            self.whenever(~draining & (done != 0), held == block.storage)

    def _input_fifo(self, input_fifo, held):
        own, limit = self.net.inside(input_fifo), input_fifo.capacity - input_fifo._valid_lead - 3
        self.always((held == own.level + 1) & (held + own.room <= limit + 1))
        _, (_, *announced) = self.net.delay_line(own.read)
        unread = held + sum(announced)
        self.counts(own.write_address, unread + own.read_address)
        self.whenever(
            fires(input_fifo.i), unread < input_fifo.capacity, "the inlet never overflows"
        )

    def _output_fifo(self, sent, arrived, paused, skid_depth):
        """Returns the beats in it, and whether the marked one is on the output."""
        m, output_fifo, o = self.m, self.output_fifo, self.output_fifo.o
        own = self.net.inside(output_fifo)
        push, stored, fetched, read = (
            output_fifo.i.valid,
            own.level + 1,
            own.fetched,
            own.read_address,
        )
        queued = self.tally(push, fires(o))
        self.always((stored >= 0) & (queued == stored + fetched + o.valid))
        self.counts(own.write_address, stored + read)
        self.counts(arrived, queued + sent)
        self.always(stored <= output_fifo._limit + Mux(output_fifo.has_room, 0, 1 + paused))
        self.always(stored <= output_fifo._limit + 1 + skid_depth)
        self.whenever(push, stored < self.depth, "the outlet never overflows")
        waited = self.streak((queued != 0) & ~o.valid)
        self.whenever(waited >= 1, fetched | o.valid)
        self.whenever(waited >= 2, o.valid, "a queued beat is offered within two clocks")
        self.cover(push & (paused >= skid_depth - 1), "a beat comes as late as it can")

        following, ahead, beat = Signal(), Signal(self.bits), Signal(o.payload.shape())
        slot = Signal.like(read)
        with m.If(~following):
            m.d.sync += [following.eq(push & self.mark), ahead.eq(queued - fires(o))]
            m.d.sync += [beat.eq(output_fifo.i.payload), slot.eq(own.write_address)]
        with m.Elif(fires(o)):
            m.d.sync += [following.eq(ahead != 0), ahead.eq(ahead - 1)]
        marked = following & o.valid & (ahead == 0)
        self.whenever(marked, o.payload == beat, "beats leave the outlet unchanged and in order")

        behind = ahead - o.valid - fetched
        self.whenever(following, ahead < queued)
        self.whenever(following & ~marked & (behind < 0), own.word == beat)
        in_memory = following & (behind >= 0)
        self.whenever(in_memory, slot == (read + behind)[: len(slot)])
        self.whenever(in_memory, self.net.peek(output_fifo, slot) == Value.cast(beat))
        self.whenever(following, beat.last == (sent + ahead)[: self.n.bit_length() - 1].all())
        return queued, marked


def _capacity(block):
    if isinstance(block, Datapath):
        return 0
    return block.capacity if isinstance(block, InputFifo) else block.storage
