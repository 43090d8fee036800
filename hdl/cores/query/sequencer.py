"""The sequencer: runs a program's steps itself, and hands its passes to an engine."""

from collections.abc import Sequence

from amaranth import Array, Const, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ....golden.fixed.cores.query.program import Case, Pass, Program
from ...targets.delays import delayed
from .engine import encode_pass, pass_layout
from .scalars import Scalars

_BANK_BITS = 4
"""The table is read in banks of 16 rows, so that each bit of a bank is one LUT4."""


class Sequencer(wiring.Component):
    """Steps through the query's program, which it holds as a table in logic.

    It goes on as soon as a pass has been taken, so the steps for the next pass cost no time.

    Ports:
        start: A strobe that begins a query.
        resume: With ``start``: skip the program's setup, whose results still hold.
        case: The query's ``Case``, from the third clock after ``start``. An instruction whose
            ``when`` has no bit in common with it is skipped.
        settings, registers, refuse: As on ``Scalars``.
        o: The passes, for the engine.
        finished: A strobe: the last instruction is over, or under way if it is a pass.
    """

    def __init__(
        self, program: Program, n: int, *, settings: Sequence[str], exposed_registers: Sequence[str]
    ) -> None:
        self._program, self._n = program, n
        self._scalars = scalars = Scalars(program, settings, exposed_registers)
        super().__init__(
            {
                "start": In(1),
                "resume": In(1),
                "case": In(len(Case)),
                "settings": In(scalars.settings.shape()),
                "registers": Out(scalars.registers.shape()),
                "refuse": Out(1),
                "o": Out(stream.Signature(pass_layout(n))),
                "finished": Out(1),
            }
        )

    def _table(self) -> tuple[data.StructLayout, list[Const]]:
        """The layout of an instruction, and the program's instructions in it."""
        layout = data.StructLayout(
            {
                "when": len(Case),
                "final": 1,
                "is_pass": 1,
                "step": self._scalars.step.shape(),
                "job": pass_layout(self._n),
            }
        )
        instructions, rows = self._program.setup + self._program.answer, []
        for number, each in enumerate(instructions, 1):
            row: dict[str, object] = {"when": int(each.when), "final": number == len(instructions)}
            if isinstance(each, Pass):
                row |= {"is_pass": 1, "job": encode_pass(each, self._n)}
            else:
                row |= {"step": self._scalars.encode(each)}
            rows.append(layout.const(row).as_value())
        return layout, rows

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.scalars = scalars = self._scalars
        layout, rows = self._table()
        counter = Signal(range(len(rows)), reset_less=True)
        instruction = Signal(layout, reset_less=True)
        fetch = Signal()
        with m.If(self.start):
            m.d.sync += counter.eq(Mux(self.resume, len(self._program.setup), 0))
        # A table in logic, which spares small parts their block RAM, read in two short steps.
        low, high = counter[:_BANK_BITS], counter[_BANK_BITS:]
        banks = [
            delayed(m, Array(rows[k : k + 2**_BANK_BITS])[low], name="bank")
            for k in range(0, len(rows), 2**_BANK_BITS)
        ]
        with m.If(fetch):
            m.d.sync += [instruction.eq(Array(banks)[high]), counter.eq(counter + 1)]

        decide = delayed(m, fetch, reset=True, name="decide")
        applies = (instruction.when & self.case).any()
        over = decide & ~applies | scalars.done | self.o.valid & self.o.ready
        m.d.sync += [
            scalars.start.eq(decide & applies & ~instruction.is_pass),
            self.o.valid.eq(decide & applies & instruction.is_pass | self.o.valid & ~self.o.ready),
            fetch.eq(delayed(m, self.start, reset=True) | over & ~instruction.final),
            self.finished.eq(over & instruction.final),
        ]
        m.d.comb += [
            scalars.step.eq(instruction.step),
            scalars.settings.eq(self.settings),
            self.registers.eq(scalars.registers),
            self.refuse.eq(scalars.refuse),
            self.o.payload.eq(instruction.job),
        ]
        return m
