# amaranth: UnusedElaboratable=no
"""The kernel H(k) of ``compress``, computed for each bin as it passes."""

from amaranth import Cat, Const, Module, Mux, Value, signed

from ....golden.fixed.cores.compress.kernel import DIGIT_BITS, KernelPlan
from ...arith.products import (
    Term,
    logic_latency,
    logic_product,
    multiply,
    multiply_latency,
    pipelined_sum,
    sum_latency,
)
from ...chirp.phasor import Phasor, phasor_latency
from ...chirp.window import window_latency, window_value
from ...stream.counters import counter
from ...stream.rotators import CoefficientSource
from ...targets.delays import delayed
from ...targets.memories import ROM_LATENCY, rom

_PLACE_LATENCY = 1


class Kernel(CoefficientSource):
    """The pulse's chirp times the window, for bins in bit-reversed order, on two multipliers.

    The bin gives its place j in the sweep. The phase (a·j + b)·j + c is made in logic.
    """

    def __init__(self, plan: KernelPlan) -> None:
        self._plan, frac = plan, plan.phasor.frac
        self._slope_latency = ROM_LATENCY + sum_latency(len(plan.slope_tables))
        phase_latency = self._slope_latency + logic_latency(plan.window.index_bits + 1)
        # Clocks from j to the two factors.
        self._factors = phase_latency + phasor_latency(plan.phasor)
        product = multiply_latency(signed(frac + 2), signed(frac + 2))
        super().__init__(frac=frac, count=1, latency=_PLACE_LATENCY + self._factors + product + 1)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, frac = self._plan, self._plan.phasor.frac
        k = counter(m, plan.matched.n.bit_length() - 1, self.valid, name="index")[::-1]
        place = k - plan.first_bin if plan.matched.sign > 0 else plan.first_bin - k
        place = delayed(m, place[: len(k)], _PLACE_LATENCY, name="place")
        m.submodules.phasor = phasor = Phasor(plan.phasor)
        m.d.comb += phasor.phase.eq(self._phase(m, place[: plan.window.index_bits]))
        magnitude = self._magnitude(m, place)
        for part in ("re", "im"):
            product = multiply(m, phasor.o[part], magnitude, shared=True)
            rounded = product.shift_right(frac) + product[frac - 1]
            m.d.comb += self.o[0][part].eq(delayed(m, rounded[: frac + 2], name=f"kernel_{part}"))
        return m

    def _phase(self, m: Module, j: Value) -> Value:
        """The phasor's input. Whole turns do not matter, so every word wraps round."""
        plan, bits = self._plan, self._plan.turn_bits
        shares = [
            rom(m, [table], bits, j[DIGIT_BITS * digit :][:DIGIT_BITS], name="slope_share")[0]
            for digit, table in enumerate(plan.slope_tables)
        ]
        terms = [Term(share.as_signed(), 1 << bits - 1) for share in shares]
        slope = pipelined_sum(m, terms, name="slope")[:bits].as_signed()
        j = Cat(delayed(m, j, self._slope_latency, name="j"), Const(0, 1)).as_signed()
        phase = logic_product(m, j, slope, plan.offset, name="phase")
        return phase[bits - plan.phasor.phase_bits : bits]

    def _magnitude(self, m: Module, place: Value) -> Value:
        """The window, or 0 outside the sweep, on the clock of the phasor's output."""
        window = self._plan.window
        wait = self._factors - 1 - window_latency(window)
        value = window_value(m, window, delayed(m, place[: window.index_bits], wait, name="j"))
        inside = delayed(m, place < self._plan.bins, self._factors - 1, name="inside")
        return delayed(m, Mux(inside, value, 0), name="magnitude")
