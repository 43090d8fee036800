"""The base of the two engines that do the vector work of the ``zoom`` and ``point`` cores.

An engine runs passes. A pass reads a vector, multiplies each word by a chirp, a filter's word or a
real gain, and then stores the products, stores their FFT, or gives them out. A few passes make a
chirp-z transform. ``golden/fixed/cores/query/program.py`` defines their fields.
"""

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ....golden.fixed.cores.query.engines import IterativePlan, PipelinedPlan
from ....golden.fixed.cores.query.program import Factor, Pass, Span, Vector
from ...arith.complex import complex_layout

FRAME_LATENCY = 2
"""Clocks from ``frame_address`` to ``frame``."""

FLAGS = data.StructLayout({"last": 1, "short": 1, "refused": 1})
"""The flags that go with the results of a pass."""


def pass_layout(n: int) -> data.StructLayout:
    """The fields of a ``Pass``. ``store`` says that it has a target."""
    choices = {"source": range(len(Vector)), "span": range(len(Span)), "factor": range(len(Factor))}
    switches = dict.fromkeys(("add", "transform", "overlap", "store", "emit"), 1)
    return data.StructLayout(
        {**choices, **switches, "target": 2, "start": range(2 * n), "stride": signed(3)}
    )


def encode_pass(job: Pass, n: int) -> dict[str, int]:
    """The value of each field of ``pass_layout``."""
    own = {"store": job.target is not None, "target": job.target or 0, "start": job.start % (2 * n)}
    return {
        name: int(own[name] if name in own else getattr(job, name)) for name, _ in pass_layout(n)
    }


def job_layout(n: int) -> data.StructLayout:
    """A pass, with what the query adds to it."""
    return data.StructLayout({**pass_layout(n).members, "points": range(n + 1), "flags": FLAGS})


class Engine(wiring.Component):
    """Runs the passes that come on ``i``, one after another.

    Ports:
        i: Passes. One is taken only while ``idle`` is high.
        level: The real gain of this pass, latched on ``i.valid & i.ready``.
        registers: The coefficients of its chirp. They must hold on that clock and the one before.
        frame_address, frame: Read the stored input frame, with ``FRAME_LATENCY``.
        idle: No pass is under way.
        job: The pass that was taken last. It holds until that pass's last beat has left ``o``.
        has_room: Backpressure. While it is low, a pass that emits starts no further beat.
        valid: Announces an emitted beat, ``valid_lead`` clocks before it is on ``o``.
        last: With ``valid``: this is the pass's last beat.
        o: The beat's product.

    Attributes:
        exposed_registers: The names of the program's registers that ``registers`` carries.
    """

    def __init__(
        self, plan: PipelinedPlan | IterativePlan, registers: data.Layout, *, valid_lead: int
    ) -> None:
        self.valid_lead, self._n = valid_lead, plan.n
        self.exposed_registers = [name for name, _ in registers]
        super().__init__(
            {
                "i": In(stream.Signature(job_layout(plan.n))),
                "level": In(signed(plan.frac + 2)),
                "registers": In(registers),
                "frame_address": Out(range(plan.n)),
                "frame": In(complex_layout(plan.width)),
                "idle": Out(1),
                "job": Out(job_layout(plan.n)),
                "has_room": In(1),
                "valid": Out(1),
                "last": Out(1),
                "o": Out(complex_layout(plan.bits)),
            }
        )

    def _add_counters(self, m: Module) -> tuple["AddressGenerator", Signal]:
        """Add the address generator. Returns it, and the latched ``level``."""
        m.submodules.counters = counters = AddressGenerator(self._n)
        wiring.connect(m, wiring.flipped(self.i), counters.i)
        level = Signal(self.level.shape(), reset_less=True)
        with m.If(counters.idle):
            m.d.sync += level.eq(self.level)
        m.d.comb += [
            self.idle.eq(counters.idle),
            self.job.eq(counters.job),
            self.valid.eq(counters.step & counters.job.emit),
            self.last.eq(counters.last),
        ]
        return counters, level


class AddressGenerator(wiring.Component):
    """Counts through the beats of a pass, and gives each one's address.

    Ports:
        i: Passes. One is taken when ``idle`` and ``admit`` are both high.
        step: Moves to the next beat, which shows on the next clock.
        done: From the engine, once the last beat has left its pipeline. ``idle`` then rises.
        running: High from the clock after a pass is taken until its last ``step``.
        job: That pass.
        address: Where the present beat is read.
        position: Its index in the input of the FFT, which starts at N so that the DFT is centred.
        live: The beat carries a word. Other beats are zero padding.
        last: It is the pass's last beat.
    """

    def __init__(self, n: int) -> None:
        self._n = n
        super().__init__(
            {
                "i": In(stream.Signature(job_layout(n))),
                "admit": In(1, init=1),
                "step": In(1),
                "done": In(1),
                "idle": Out(1, init=1),
                "running": Out(1),
                "job": Out(job_layout(n)),
                "address": Out(range(2 * n)),
                "position": Out(range(2 * n)),
                "live": Out(1),
                "last": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        n, given = self._n, self.i.payload
        job = Signal(given.shape(), reset_less=True)
        address = Signal(range(2 * n), reset_less=True)
        position = Signal(range(2 * n), reset_less=True)
        # Counting down to −1 makes the sign bit the flag of the last beat.
        left = Signal(signed(len(address) + 1), reset_less=True)
        # The positions from 3N/2 round to N/2 − 1 are the middle half of the beats.
        middle = position[-1] == position[-2]
        was_middle = Signal(reset_less=True)
        with m.If(self.idle):
            whole = Mux(given.span == Span.TOKEN, -1, 2 * n - 2)
            m.d.sync += [
                job.eq(given),
                address.eq(given.start),
                position.eq(n),
                left.eq(Mux(given.span == Span.POINTS, given.points - 2, whole)),
                was_middle.eq(0),
            ]
        with m.Elif(self.step):
            m.d.sync += [
                address.eq(address + job.stride),
                position.eq(position + 1),
                left.eq(left - 1),
                was_middle.eq(middle),
            ]
        taken = self.i.valid & self.i.ready
        m.d.sync += [
            self.idle.eq(self.idle & ~taken | self.done),
            self.running.eq(self.running & ~(self.step & self.last) | taken),
        ]
        late = Mux(job.span == Span.LATE, was_middle, job.span != Span.TOKEN)
        m.d.comb += [
            self.i.ready.eq(self.idle & self.admit),
            self.job.eq(job),
            self.address.eq(address),
            self.position.eq(position),
            self.live.eq(Mux(job.span == Span.MIDDLE, middle, late)),
            self.last.eq(left[-1]),
        ]
        return m
