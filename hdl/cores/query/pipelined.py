"""The fast engine of the ``zoom`` and ``point`` cores: a rotator and an SDF FFT of 2N points."""

from collections.abc import Sequence

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data

from ....golden.fixed.cores.query.engines import PipelinedPlan
from ....golden.fixed.engine.program import Factor, Pass, Vector
from ...arith.complex import assign, complex_layout
from ...arith.rotator import Rotator
from ...engine.base import FRAME_LATENCY, AddressGenerator, Engine, pass_layout
from ...fft.sdf import SdfFft, sdf_valid_lead
from ...stream.counters import counter, position
from ...stream.flow import Chain
from ...stream.stages import Round
from ...targets.delays import delayed
from ...targets.memories import ram
from .sources import ChirpSource


class PipelinedEngine(Engine):
    """The chirp-z engine that takes one beat on each clock.

    A pass takes a clock for each beat, and ``valid_lead`` + 2 more. Its transform is stored some
    2N clocks after that. Meanwhile a pass that may overlap can start, so two in a row keep the FFT
    full. Each buffer is a memory of its own, since a pass reads two.

    The ports are those of ``Engine``.
    """

    def __init__(self, plan: PipelinedPlan, source: ChirpSource, passes: Sequence[Pass]) -> None:
        self._plan, self._source, self._rotator = plan, source, Rotator(plan.rotator)
        self._buffers = sorted({job.target for job in passes if job.target is not None})
        self._fft_valid_lead = sdf_valid_lead(plan.fft)
        self._read_clocks = max(
            source.latency, 1 + FRAME_LATENCY, self._fft_valid_lead - self._rotator.latency
        )
        """Clocks from a beat to its words and its chirp."""
        valid_lead = self._read_clocks + self._rotator.latency + 2
        super().__init__(
            pass_layout(2 * plan.n),
            source.registers.shape(),
            n=plan.n,
            width=plan.width,
            frac=plan.frac,
            bits=plan.bits,
            valid_lead=valid_lead,
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.source = source = self._source
        m.submodules.rotator = rotator = self._rotator
        counters, level = self._add_counters(m)
        job, layout = counters.job, self.o.shape()
        chirped = job.factor == Factor.CHIRP
        m.d.comb += [
            counters.step.eq(
                counters.running & (self.has_room | ~job.emit) & (source.ready | ~chirped)
            ),
            counters.done.eq(
                delayed(m, counters.step & counters.last, self.valid_lead, reset=True)
            ),
            source.load.eq(counters.idle),
            source.registers.eq(self.registers),
            source.valid.eq(counters.step & counters.live & chirped),
        ]

        # An addend is read later than a source, so that it needs no delay line.
        early = delayed(m, counters.address, self._read_clocks - FRAME_LATENCY - 1)
        late = delayed(m, early, 1 + rotator.latency)
        bus = self._write_bus(m, counters, delayed(m, late, FRAME_LATENCY + 2))
        m.d.comb += self.frame_address.eq(delayed(m, early, name="frame_address"))
        words = {}
        for vector in self._buffers:
            address = Mux(job.add, late, early) if vector == Vector.FIRST else early
            words[vector] = ram(
                m,
                value=bus.word,
                write=bus.enable[vector],
                write_address=bus.address,
                read_address=delayed(m, address, name="read_address"),
                latency=FRAME_LATENCY,
                name=vector.name.lower(),
            )

        live = delayed(m, counters.live, self._read_clocks - 1, name="live")
        m.d.comb += rotator.x.eq(
            delayed(m, self._source_word(m, words, job.source, live), name="x")
        )
        factor = self._factor(m, job.factor, level, words.get(Vector.FILTER))
        m.d.comb += rotator.coefficient.eq(delayed(m, factor, name="factor"))
        adding = delayed(m, job.add, name="adding")
        beat = Signal(layout, reset_less=True)
        for part in ("re", "im"):
            m.d.sync += beat[part].eq(rotator.o[part] + Mux(adding, words[Vector.FIRST][part], 0))
        m.d.comb += self.o.eq(beat)
        return m

    def _source_word(
        self, m: Module, words: dict[Vector, Value], source: Value, live: Value
    ) -> Value:
        """The word of the pass's source, or zero for a beat of padding."""
        plan = self._plan
        frame = Signal(self.o.shape())
        m.d.comb += assign(frame, *(self.frame[part] << plan.guard for part in ("re", "im")))
        choices = {vector: word for vector, word in words.items() if vector != Vector.FILTER}
        choices |= {Vector.FRAME: frame, Vector.ONES: Const(plan.one)}
        chosen = Const(0)
        for vector, word in choices.items():
            chosen |= Mux(
                delayed(m, live & (source == vector), name=f"from_{vector.name.lower()}"), word, 0
            )
        return chosen

    def _factor(self, m: Module, kind: Value, level: Value, spectrum: data.View | None) -> Value:
        """What the beat is multiplied by: the level, the chirp, or the filter's ``spectrum``."""
        plan, source = self._plan, self._source
        chirp = delayed(m, source.o[0], self._read_clocks - source.latency, name="chirp")
        factor = Signal(complex_layout(plan.frac + 2))
        m.d.comb += factor.re.eq(level)
        with m.If(delayed(m, kind == Factor.CHIRP, name="chirped")):
            m.d.comb += assign(
                factor, *(x << plan.frac - source.frac for x in (chirp.re, chirp.im))
            )
        if spectrum is not None:
            with m.If(delayed(m, kind == Factor.FILTER, name="filtering")):
                cut = plan.bits - 2 - plan.frac
                m.d.comb += assign(
                    factor, spectrum.re.shift_right(cut), spectrum.im.shift_right(cut)
                )
        return factor

    def _write_bus(self, m: Module, counters: AddressGenerator, address: Value) -> data.View:
        """Add the FFT, and return the write port that all buffers share.

        It carries a product, to be stored at ``address``, or a bin. The two never come at once.
        """
        plan, job, valid_lead = self._plan, counters.job, self._fft_valid_lead
        fft = SdfFft(plan.fft, valid_lead=valid_lead)
        rounding = Round(fft.output, plan.bits, plan.fft_drop)
        m.submodules.fft = fft = Chain({"stages": fft, "round": rounding})
        m.d.comb += [
            fft.has_room.eq(1),
            fft.i.valid.eq(
                delayed(m, counters.step & job.transform, self.valid_lead - valid_lead, reset=True)
            ),
            *assign(fft.i.data[0], self.o.re, self.o.im),
        ]
        arriving = delayed(m, fft.o.valid, valid_lead, reset=True)
        bin_ = position(m, 2 * plan.n, arriving)

        # At most two transforms are under way, so two registers hold their targets.
        loaded = delayed(
            m, counters.step & counters.last & job.transform, reset=True, name="fft_loaded"
        )
        begun = counter(m, 2, loaded, name="begun")
        ended = counter(m, 2, arriving & bin_.last, name="ended")
        targets = Signal(data.ArrayLayout(len(job.target), 2), reset_less=True)
        with m.If(counters.running & job.transform):
            m.d.sync += targets[begun[0]].eq(job.target)
        pending = delayed(m, (begun - ended)[:2], reset=True, name="pending")
        m.d.comb += counters.admit.eq(~pending[1] & (~pending[0] | counters.i.p.overlap))

        fields = {"word": self.o.shape(), "address": len(address), "enable": len(self._buffers)}
        bus = Signal(data.StructLayout(fields), reset_less=True)
        storing = delayed(
            m, counters.step & job.store & ~job.transform, self.valid_lead, reset=True
        )
        with m.If(arriving):
            m.d.sync += [
                bus.word.eq(fft.o.data[0]),
                bus.address.eq(bin_.index[::-1] ^ plan.n),
                bus.enable.eq(1 << targets[ended[0]]),
            ]
        with m.Else():
            enable = Cat(storing & (job.target == vector) for vector in self._buffers)
            m.d.sync += [bus.word.eq(self.o), bus.address.eq(address), bus.enable.eq(enable)]
        return bus
