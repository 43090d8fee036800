"""The assertion that a commutator moves each sample to its place, whatever the gaps and stalls."""

from amaranth import Cat, Elaboratable, Module, Mux, Signal
from amaranth.hdl import Assert, Cover

from frftgen.hdl.fft.commutator import COMMUTATOR_VALID_LEAD, Commutator
from frftgen.hdl.stream.counters import counter
from frftgen.hdl.stream.flow import Flow
from frftgen.hdl.targets.delays import delayed


class Transposition(Elaboratable):
    """Each sample is its own beat's number and lane. Between beats the solver chooses the data."""

    def __init__(self, delay):
        # Two blocks are numbered apart, so a sample from the block before shows.
        self.level = delay.bit_length() - 1
        self.bits = self.level + 2
        self.block = Commutator(
            Flow(self.bits, 2), [(0, 1)], delay=delay, valid_lead=COMMUTATOR_VALID_LEAD
        )
        self.junk = Signal(2 * self.bits)
        self.inputs = [self.block.i.valid, self.block.has_room, self.junk]

    def elaborate(self, platform):
        m, level = Module(), self.level
        m.submodules.block = block = self.block
        entering, leaving = (
            delayed(m, flow.valid, COMMUTATOR_VALID_LEAD, reset=True) for flow in (block.i, block.o)
        )
        beat_in, beat_out = (counter(m, self.bits, valid) for valid in (entering, leaving))
        for lane, (x, y) in enumerate(zip(block.i.data, block.o.data, strict=True)):
            m.d.comb += x.eq(Mux(entering, Cat(beat_in, lane), self.junk))
            # The lane's bit and one bit of the beat's number change places.
            beat = Cat(beat_out[:level], lane, beat_out[level + 1 :])
            m.d.comb += Assert(~leaving | (y.as_value() == Cat(beat, beat_out[level])))
        m.d.comb += Cover(leaving & beat_out.all())
        return m
