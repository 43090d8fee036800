"""The factor c of the iterative engine's operation b ± a·c: a twiddle, a chirp or a real gain.

One phasor, which turns a phase into its cosine and sine, serves for both twiddles and chirps.
These functions only add logic to the engine's module. ``at[k]`` is high on clock k of each
operation, and ``in_fft`` says that the operation is a butterfly and not a beat of a pass.
"""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...golden.fixed.chirp.latency import window_latency
from ...golden.fixed.engine.clocks import ButterflyTiming
from ...golden.fixed.engine.iterative import IterativePlan
from ...golden.fixed.engine.phases import PHASE_REGISTERS, PhasePlan
from ...golden.fixed.engine.program import Factor
from ..arith.complex import assign, complex_layout
from ..chirp.phasor import Phasor
from ..chirp.window import window_value
from ..targets.delays import delayed
from .addresses import AddressGenerator
from .phases import chirp_phase
from .timeline import Timeline


def real_gain(
    m: Module, timing: ButterflyTiming, at: Timeline, addresses: AddressGenerator, level: Value
) -> Value:
    """A beat's real gain, on the clock before ``timing.product_clock``.

    It is ``level``, or in a ``windowed`` pass the window's value for the beat. Beyond the window's
    size that is zero.
    """
    if (window := timing.window) is None:
        return level
    latency = window_latency(window)
    beat = _beat(timing, at, addresses, latency)
    inside = delayed(m, beat < window.size, latency, name="inside")
    value = Mux(inside, window_value(m, window, beat[: window.index_bits]), 0)
    return Mux(addresses.job.windowed, value, level)


def table_ports(plan: IterativePlan, latency: int | None) -> dict[str, wiring.Member]:
    """The port ``table`` of an engine whose ``windowed`` passes read one, with this ``latency``.

    Its members:
        beat: Out, log₂S bits. The number of a beat.
        inverse: Out, 1 bit. The pass under way ends in an inverse transform.
        factor: In, complex, with ``plan.frac`` fraction bits. That beat's, ``latency`` clocks
            later. The latency is at most 5.
    """
    members = {
        "beat": Out(plan.stages),
        "inverse": Out(1),
        "factor": In(complex_layout(plan.frac + 2)),
    }
    return {} if latency is None else {"table": Out(wiring.Signature(members))}


def table_factor(
    m: Module,
    timing: ButterflyTiming,
    at: Timeline,
    addresses: AddressGenerator,
    table: wiring.PureInterface,
    latency: int,
) -> tuple[Value, Value]:
    """A beat's factor from the port ``table``, in place of its ``real_gain``."""
    m.d.comb += [
        table.beat.eq(_beat(timing, at, addresses, latency)),
        table.inverse.eq(addresses.job.inverse),
    ]
    return table.factor.re, table.factor.im


def _beat(timing: ButterflyTiming, at: Timeline, addresses: AddressGenerator, lead: int) -> Value:
    """A beat's number, ``lead`` clocks before its gain is due."""
    beat = at.captured(addresses.position ^ timing.plan.size // 2, 0, name="beat")
    return at.carried(beat, 1, timing.product_clock - 1 - lead, name="beat")


def beat_phase(
    m: Module, plan: PhasePlan, registers: data.View, addresses: AddressGenerator, *, period: int
) -> Value:
    """The chirp's phase for a beat, on its clock 1. The chirp moves on at live beats only.

    Beats start ``period`` clocks apart or more.
    """
    coefficients = [registers[name] for name in PHASE_REGISTERS]
    step = delayed(m, addresses.step & addresses.live, name="chirp_step")
    return chirp_phase(m, plan, coefficients, load=addresses.idle, step=step, spaced=period > 1)


def complex_factor(
    m: Module,
    timing: ButterflyTiming,
    at: Timeline,
    phasor: Phasor,
    *,
    job: data.View,
    in_fft: Value,
    twiddle: Value,
    chirp: Value,
    gain: tuple[Value, Value],
) -> Value:
    """The factor of each operation, from ``timing.product_clock``. This drives ``phasor.phase``.

    Args:
        job: The pass under way, whose ``factor`` and ``inverse`` are read.
        twiddle: On clock 0, a butterfly's angle, in units of 1/S of a turn.
        chirp: On clock 1, a beat's ``beat_phase``.
        gain: A beat's ``real_gain`` and 0, or its ``table_factor``.
    """
    plan = timing.plan
    angle = Mux(job.inverse, twiddle, -twiddle)[: plan.stages]
    angle = angle.shift_left(plan.phasor.phase_bits - plan.stages)
    chirped = delayed(m, ~in_fft & (job.factor == Factor.CHIRP), name="chirped")
    # A pass with the factor UNITY gets phase 0, at which the phasor is exactly one.
    phase = at.captured(Mux(in_fft, angle, 0), 0, name="twiddle_phase")
    phase = at.captured(Mux(chirped, chirp, phase), 1, name="phase")
    due = timing.product_clock - 1 - phasor.latency
    m.d.comb += phasor.phase.eq(at.carried(phase, 2, due, name="phase"))

    factor = Signal(complex_layout(plan.frac + 2), reset_less=True)
    extra_bits = plan.frac - plan.phasor.frac
    with m.If(delayed(m, ~in_fft & (job.factor == Factor.LEVEL), name="real_factor")):
        m.d.sync += assign(factor, *gain)
    with m.Else():
        m.d.sync += assign(factor, phasor.o.re << extra_bits, phasor.o.im << extra_bits)
    return factor
