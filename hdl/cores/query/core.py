"""What the ``zoom`` and ``point`` cores share: the frame, the query in hand and the program."""

from collections.abc import Mapping, Sequence

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring

from ....golden.fixed.chirp.order import ORDER_FRAC, pack_order
from ....golden.fixed.cores.query.plan import QueryPlan, split_order
from ....golden.fixed.engine.program import Case
from ...arith.complex import assign
from ...core import Core
from ...engine.base import FRAME_LATENCY, Engine
from ...engine.sequencer import Sequencer
from ...stream.counters import counter
from ...stream.framer import Framer
from ...stream.output import OutputStage
from ...stream.tags import answer_tag, tag_bits
from ...targets.delays import delayed
from ...targets.memories import ram

UNDER_WAY = 4
"""Bound on the answers between the sequencer and the output stage. Each takes several clocks."""


class QueryCore(Core):
    """Takes a frame, and then its queries one at a time, until one has ``last``.

    Args:
        plan: The core.
        engine: What runs the passes.
        exposed_registers: The registers that the subclass reads, beside the engine's.
    """

    def __init__(
        self, plan: QueryPlan, engine: Engine, exposed_registers: Sequence[str] = ()
    ) -> None:
        super().__init__(plan)
        self._query_plan, self._engine, self._exposed_registers = plan, engine, exposed_registers
        self._framer, self._output_stage = Framer(plan), OutputStage(plan)
        self._query = Signal(self.q.payload.shape(), name="query", reset_less=True)

    def _sequence(
        self,
        m: Module,
        settings: Mapping[str, Value],
        *,
        ends: Value | int,
        outside: Value | int = 0,
        centre: Value | int = 0,
        has_room: Value | int = 1,
    ) -> data.View:
        """Run the program on the engine for each query, and return the registers that it shows.

        Args:
            settings: The program's operands that come from ``_query``, but for the order.
            ends: Whether the answer's final beat has ``last``.
            outside: The query is out of range, as far as is known before the program runs.
            centre: The query is for position 0, whose answer the set-up has already found.
            has_room: Lets a pass start.
        """
        plan, engine = self._query_plan, self._engine
        whole, order_settings = self._order(m)
        settings = {**settings, **order_settings}
        exposed_registers = ["level", *engine.exposed_registers, *self._exposed_registers]
        m.submodules.engine = engine
        m.submodules.sequencer = sequencer = Sequencer(
            plan.program,
            engine.passes,
            settings=list(settings),
            exposed_registers=exposed_registers,
        )
        short = self._take(m, sequencer)
        refused = Signal(reset_less=True)
        m.d.sync += refused.eq(Mux(sequencer.start, outside, refused | sequencer.refuse))
        cases = {
            Case.ORDINARY: ~refused & (centre == 0),
            Case.CENTRE: centre,
            Case.REFUSED: refused,
        }
        job, registers = engine.i.payload, sequencer.registers
        m.d.comb += [
            sequencer.case.eq(Cat(whole, *cases.values())),
            *(sequencer.settings[name].eq(value) for name, value in settings.items()),
            engine.i.valid.eq(sequencer.o.valid & has_room),
            sequencer.o.ready.eq(engine.i.ready & has_room),
            *(job[name].eq(sequencer.o.payload[name]) for name, _ in engine.passes),
            job.flags.last.eq(ends),
            job.flags.short.eq(short & ends),
            job.flags.refused.eq(refused),
            engine.level.eq(registers.level.shift_right(plan.scalar_frac - plan.engine_plan.frac)),
            *(engine.registers[name].eq(registers[name]) for name in engine.exposed_registers),
        ]
        return registers

    def _add_tag(self, m: Module, beat: data.View, answered: Value) -> None:
        """Put its frame's tag on a result. ``answered`` is high on an answer's final beat."""
        if (plan := self._query_plan).tag_width:
            tag = answer_tag(
                m,
                plan,
                beat=self._framer.o.payload,
                started=self._framer.o.valid & self._framer.o.payload.first,
                queries=self.q,
                answered=answered,
                depth=UNDER_WAY + 1,
            )
            m.d.comb += tag_bits(plan, beat).eq(tag)

    def _order(self, m: Module) -> tuple[Value, dict[str, Value]]:
        """The model's ``split_order``: a flag for each whole order, and the rest as a setting."""
        plan = self._query_plan
        if plan.wrapped_order is not None:
            return Const(1 << int(split_order(pack_order(plan.wrapped_order))[0]), 4), {}
        word = self._query.order
        up = word[ORDER_FRAC - 1] & (word[: ORDER_FRAC - 1].any() | ~word[ORDER_FRAC])
        up = delayed(m, up, name="up")
        whole = delayed(m, 1 << (word[ORDER_FRAC:] + up)[:2], name="whole")
        rest = Cat(word[:ORDER_FRAC], up).as_signed()
        return whole, {"rest": rest.shift_left(plan.scalar_frac - ORDER_FRAC)}

    def _take(self, m: Module, sequencer: Sequencer) -> Value:
        """Stores the frame and starts its queries. Returns whether the frame was short."""
        n, query = self.plan.n, self._query
        m.submodules.framer = framer = self._framer
        wiring.connect(m, wiring.flipped(self.i), framer.i)
        empty = Signal(init=1)
        short = Signal(reset_less=True)
        beat = framer.o.payload
        writing = framer.o.valid
        sample = Signal(self._engine.frame.shape())
        frame = ram(
            m,
            value=sample,
            write=writing,
            write_address=counter(m, self.plan.log2n, writing, name="index") ^ n // 2,
            read_address=self._engine.frame_address,
            latency=FRAME_LATENCY,
            name="frame",
        )
        m.d.comb += [
            framer.o.has_room.eq(1),
            framer.o.can_start.eq(empty),
            *assign(sample, beat.re, beat.im),
            self._engine.frame.eq(frame),
        ]

        taking = self.q.valid & self.q.ready
        prepared = Signal()
        same = Signal(reset_less=True)
        with m.If(writing & beat.first):
            m.d.sync += empty.eq(0)
        with m.If(writing & beat.last):
            m.d.sync += [short.eq(beat.short), self.q.ready.eq(1)]
        with m.If(taking):
            m.d.sync += [query.eq(self.q.payload), self.q.ready.eq(0)]
        m.d.sync += same.eq(
            self._query_plan.wrapped_order is not None or query.order == self.q.p.order
        )
        # The frame has been read by now: an answer's passes all come after those that read it.
        with m.If(sequencer.finished):
            m.d.sync += [
                empty.eq(query.last),
                prepared.eq(~query.last),
                self.q.ready.eq(~query.last),
            ]
        m.d.comb += [
            sequencer.start.eq(delayed(m, taking, reset=True)),
            sequencer.resume.eq(prepared & same),
        ]
        return short
