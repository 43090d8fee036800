# amaranth: UnusedElaboratable=no
"""The CFAR detector of ``compress``."""

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ....golden.fixed.cores.compress.detector import (
    DEFAULT_THRESHOLD,
    DETECTED,
    LEVEL,
    NOISE_OFFSET,
    THRESHOLD,
    DetectorPlan,
)
from ....golden.fixed.stream.beats import Stream, complex_fields
from ...core import payload_layout
from ...stream.counters import counter
from ...targets.delays import delayed
from ...targets.memories import ram, ram_latency
from .cells import NoiseCells, two_clocks
from .divider import divide
from .logarithm import logarithm, logarithm_latency

VERDICT = payload_layout(Stream((DETECTED, LEVEL)))


class Detector(wiring.Component):
    """Judges each result against the mean logarithm of the cells around it. It cannot stall. ::

        logarithm ─ NoiseCells ─ divider ─ level ─ > threshold

    Args:
        hop: The samples that share a threshold.
        capacity: The most samples on their way from the core's input to ``i``.
        interval: The fewest clocks from one result to the next. More make the divider smaller.

    Ports:
        threshold: That of each hop, when its first sample enters the core.
        i: The results. After ``last``, the next stream waits for the last verdict.
        o: A verdict on each: ``latency`` clocks after the result that comes ``plan.reach`` later,
            or after as many intervals once the stream has ended.
    """

    def __init__(self, plan: DetectorPlan, *, hop: int, capacity: int, interval: int) -> None:
        self._plan, self._hop, self._interval = plan, hop, interval
        self._cells = NoiseCells(plan, interval=interval)
        self._before_cells = logarithm_latency(plan) - NoiseCells.VALID_LEAD
        to_mean = self._before_cells + NoiseCells.latency + plan.log_bits
        self._queue_bits = ceil_log2((capacity + plan.reach + to_mean) // hop + 3)
        self._queue_latency = ram_latency(1 << self._queue_bits)
        self.latency = to_mean + self._queue_latency + 1
        results = payload_layout(Stream(complex_fields(plan.bits)))
        super().__init__(
            {
                "threshold": In(stream.Signature(signed(THRESHOLD.bits), always_ready=True)),
                "i": In(stream.Signature(results, always_ready=True)),
                "o": Out(stream.Signature(VERDICT, always_ready=True)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, result, bits = self._plan, self.i.payload, self._plan.log_bits
        m.submodules.cells = cells = self._cells
        m.d.comb += [
            cells.valid.eq(delayed(m, self.i.valid, self._before_cells, reset=True)),
            cells.last.eq(delayed(m, result.last, self._before_cells, name="last")),
            cells.power.eq(logarithm(m, plan, result.re, result.im)),
        ]
        power = (cells.centre - NOISE_OFFSET)[: bits + 1]
        tag = Cat(cells.o_last, cells.count.any(), cells.peak, power)
        mean, tag = divide(
            m, cells.o_valid, cells.total, cells.count, tag, bits=bits, interval=self._interval
        )
        valid = delayed(m, cells.o_valid, bits, reset=True, name="mean_valid")
        last, known, peak, power = valid & tag[0], tag[1], tag[2], tag[3:].as_signed()

        # The level and its threshold meet after the queue's latency.
        wait = self._queue_latency
        level = delayed(m, Mux(known, power - mean, 0), wait - 1, name="early_level")
        loading = delayed(m, valid, wait - 1, reset=True)
        level, level_out = two_clocks(m, level, loading, interval=self._interval, name="level")
        eligible = delayed(m, known & peak, wait, name="eligible")
        detected = eligible & (level > self._threshold(m, valid, last))
        m.d.comb += [
            self.o.valid.eq(delayed(m, loading, 2, reset=True)),
            self.o.p.last.eq(delayed(m, last, wait + 1, reset=True, name="verdict_last")),
            self.o.p.level.eq(level_out),
            self.o.p.detected.eq(delayed(m, detected, name="detected")),
        ]
        return m

    def _threshold(self, m: Module, valid: Value, last: Value) -> Value:
        """The threshold of the sample on ``valid``, from a queue with an entry for each hop."""
        hop, bits = self._hop, self._queue_bits
        left = Signal(range(-1, hop), init=hop - 2)
        closing = left[-1] | last
        with m.If(valid):
            m.d.sync += left.eq(Mux(closing, hop - 2, left - 1))
        write = delayed(m, self.threshold.valid, reset=True, name="threshold_valid")
        return ram(
            m,
            value=delayed(m, self.threshold.payload + DEFAULT_THRESHOLD, name="threshold"),
            write=write,
            write_address=counter(m, bits, write, name="hops_in"),
            read_address=counter(m, bits, valid & closing, name="hops_out"),
            latency=self._queue_latency,
            name="thresholds",
        )
