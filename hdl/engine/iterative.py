# amaranth: UnusedElaboratable=no
"""The iterative engine: one radix-2 butterfly and a RAM, which run one pass at a time.

A pass first multiplies each word of a vector by a factor. If it has a transform, log₂S stages of
S/2 butterflies follow, in place. A product and a butterfly are the same operation, b ± a·c.

This file starts the operations and counts the butterflies. ``butterfly.py`` has the RAM and the
arithmetic, ``factors.py`` makes c, and ``control.py`` goes from stage to stage.
"""

from collections.abc import Sequence

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.lib.wiring import Out

from ...golden.fixed.chirp.window import WindowPlan
from ...golden.fixed.engine.clocks import ButterflyTiming
from ...golden.fixed.engine.iterative import IterativePlan
from ...golden.fixed.engine.phases import PHASE_REGISTERS, PhasePlan
from ...golden.fixed.engine.program import Factor, Pass, Vector
from ..chirp.phasor import Phasor
from ..targets.delays import delayed
from ..targets.memories import spram_blocks
from .base import Engine
from .butterfly import ButterflyUnit, ProgramFeatures
from .control import stage_control
from .factors import beat_phase, complex_factor, real_gain, table_factor, table_ports
from .jobs import pass_layout
from .parallel import ParallelButterflyUnit
from .scalars import scalar_layout
from .serial import SerialButterflyUnit
from .sizes import unused_bits
from .timeline import Timeline


class IterativeEngine(Engine):
    """An ``Engine`` with one butterfly, which takes four clocks or one for each operation.

    It takes jobs on ``i``, reads the input frame through the ``frame`` ports, and keeps all else in
    its own RAM. A job that emits announces each result on ``valid``, and gives it on ``o``.

    Args:
        plan: The word lengths, and the clocks of a butterfly.
        phases: The format of the chirp's coefficients.
        passes: The passes that it will be given. Only the logic that they use is built.
        variable_size: Each job carries the size of its frame.
        window: The gains of the passes that are ``windowed``.
        table_latency: If it is given, those passes take their factors from the port ``table``.

    Ports, beside those of ``Engine``:
        frame_read: Out, 1 bit. High on the clocks on which ``frame_address`` is to be read.
        frame_imaginary: Out, 1 bit. With ``frame_read``: the imaginary part is wanted. With four
            clocks a butterfly each part is read on a clock of its own, and the other part of
            ``frame`` may be anything. With one clock this is always high, and both are read.
        table: With ``table_latency``, as ``table_ports`` describes it.

    Attributes:
        period: Clocks from one operation to the next.
        spram_blocks: How many of an iCE40 UP5K's single-port RAMs its buffers take.
    """

    def __init__(
        self,
        plan: IterativePlan,
        phases: PhasePlan,
        passes: Sequence[Pass],
        *,
        variable_size: bool = False,
        window: WindowPlan | None = None,
        table_latency: int | None = None,
    ) -> None:
        self._table_latency = table_latency
        self._phases, self._phasor = phases, Phasor(plan.phasor)
        self._timing = timing = ButterflyTiming(plan, variable_size, window)
        self._has_chirps = any(job.factor == Factor.CHIRP for job in passes)
        features = ProgramFeatures.of(passes, variable_size=variable_size)
        self.period, self.spram_blocks = timing.period, 0
        self._unit: ButterflyUnit
        if self.period == 1:
            self._unit = ParallelButterflyUnit(timing, features)
        else:
            self.spram_blocks = spram_blocks(2 * plan.bits, plan.size << features.buffer_bits)
            self._unit = SerialButterflyUnit(timing, features, spram=self.spram_blocks > 0)
        super().__init__(
            pass_layout(plan.size, iterative=True),
            scalar_layout(phases.frac, PHASE_REGISTERS if self._has_chirps else ()),
            n=plan.n,
            width=plan.width,
            frac=plan.frac,
            bits=plan.result_width,
            valid_lead=timing.output_clock,
            variable_size=variable_size,
            frame_read=Out(1),
            frame_imaginary=Out(1),
            **table_ports(plan, table_latency),
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.phasor = phasor = self._phasor
        m.submodules.butterfly = unit = self._unit
        addresses, level = self._add_address_generator(m)
        timing, job, config = self._timing, addresses.job, unit.config
        start = Signal()  # An operation starts. This is its clock 0.
        running = Signal()  # The products, or the present FFT stage, have operations left.
        in_fft = Signal(reset_less=True)  # The operations are butterflies.
        next_stage = Signal()  # An FFT stage starts on the next clock.
        at = Timeline(m, start, timing.product_clock, self.period)

        index, twiddle, last_butterfly = self._count_butterflies(m, job, in_fft, start, next_stage)
        last_started = start & Mux(in_fft, last_butterfly, addresses.last)
        drained = delayed(m, last_started, timing.end_clock, reset=True, name="drained")
        begin = stage_control(
            m, unit, addresses, drained=drained, in_fft=in_fft, next_stage=next_stage
        )

        # Operations start a period apart. The frame's RAM has one port, so a stage that reads both
        # of its operands there waits a clock longer, in which a new sample can be written.
        waiting = Signal()
        reads_frame = delayed(m, in_fft & (config.b.vector == Vector.FRAME), name="reads_frame")
        within_period = (at[k] for k in range(1, self.period - 1))
        if self.period > 1:
            m.d.sync += waiting.eq(
                Cat(start, *within_period, at[self.period - 1] & reads_frame).any()
            )
        m.d.sync += running.eq(running & ~last_started | begin)
        m.d.comb += [
            start.eq(running & ~waiting & (self.has_room | ~job.emit)),
            addresses.step.eq(start & ~in_fft),
        ]

        if self._table_latency is None:
            gain = real_gain(m, timing, at, addresses, level), Const(0)
        else:
            gain = table_factor(m, timing, at, addresses, self.table, self._table_latency)
        chirp: Value = Const(0, len(phasor.phase))
        if self._has_chirps:
            chirp = beat_phase(m, self._phases, self.registers, addresses, period=self.period)
        factor = complex_factor(
            m, timing, at, phasor, job=job, in_fft=in_fft, twiddle=twiddle, chirp=chirp, gain=gain
        )

        a_index = Mux(in_fft, index | config.distance, addresses.address)
        b_index = Mux(in_fft, index, Mux(job.in_place, addresses.address, addresses.position))
        m.d.comb += [
            unit.factor.eq(factor),
            unit.start.eq(start),
            unit.a_index.eq(at.captured(a_index, 0, name="a_index")),
            unit.b_index.eq(at.captured(b_index, 0, name="b_index")),
            unit.live.eq(at.captured(addresses.live | in_fft, 0, name="live")),
            unit.frame.eq(self.frame),
            self.frame_read.eq(unit.frame_read),
            self.frame_address.eq(unit.frame_address),
            self.frame_imaginary.eq(unit.frame_imaginary),
            self.o.eq(unit.o),
        ]
        return m

    def _count_butterflies(
        self, m: Module, job: data.View, in_fft: Value, start: Value, next_stage: Value
    ) -> tuple[Value, Value, Value]:
        """Add the counters of an FFT stage, which ``next_stage`` clears and ``start`` advances.

        Returns, for the butterfly that starts next: the lower of its two indices, the angle of its
        twiddle in units of 1/S of a turn, and whether it is the last of its stage.
        """
        stages, distance = self._timing.plan.stages, self._unit.config.distance
        unused = Const(0, stages)
        if self._timing.variable_size:
            unused = delayed(m, unused_bits(job.log2_size, stages), name="unused_bits")
        index = Signal(stages, reset_less=True)
        twiddle = Signal(stages, reset_less=True)
        # Counting down to −1 makes the sign bit the flag of the last butterfly.
        remaining = Signal(stages, reset_less=True)
        # The twiddle's step is half a turn in the first stage, and halves with each. The angle
        # wraps at half a turn.
        step = distance[::-1]
        if self._timing.variable_size:
            step = Signal(stages, name="twiddle_step", reset_less=True)
            with m.If(next_stage):
                m.d.sync += step.eq(Cat(Mux(in_fft, step[1:], 0), ~in_fft))
        with m.If(next_stage):
            m.d.sync += [
                index.eq(0),
                twiddle.eq(0),
                # Half the frame's size, less 2.
                remaining.eq(Cat(Const(0, 1), (~unused)[::-1][2:])),
            ]
        with m.Elif(start):
            m.d.sync += [
                # The index keeps a zero in the bit `distance`. A one there lets the carry through.
                index.eq((index | distance | unused) + 1 & ~distance & ~unused),
                twiddle.eq((twiddle + step)[: stages - 1]),
                remaining.eq(remaining - 1),
            ]
        return index, twiddle, remaining[-1]
