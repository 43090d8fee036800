"""Delays that are too long for a chain of registers."""

from amaranth import Module, Signal, Value
from amaranth.utils import ceil_log2

from ...stream.counters import counter
from ...targets.delays import delayed
from ...targets.memories import ram

BEAT_DELAY_LATENCY = 2
_LONGEST_REGISTER_CHAIN = 6


def clock_delay(m: Module, value: Value, clocks: int, *, name: str) -> Value:
    """Return ``value``, ``clocks`` later. It is undefined for that long after a reset."""
    if clocks <= _LONGEST_REGISTER_CHAIN:
        return delayed(m, value, clocks, name=name)
    # Two of the clocks are the RAM's own.
    bits = ceil_log2(clocks - 1)
    write_address = Signal(bits, init=clocks - 2, name=f"{name}_write_address")
    read_address = Signal(bits, name=f"{name}_read_address")
    m.d.sync += [write_address.eq(write_address + 1), read_address.eq(read_address + 1)]
    return ram(
        m,
        value=value,
        write=1,
        write_address=write_address,
        read_address=read_address,
        latency=2,
        name=name,
    )


def beat_delay(m: Module, value: Value, valid: Value, beats: int, *, name: str) -> Value:
    """Return, ``BEAT_DELAY_LATENCY`` clocks after each beat, the value of ``beats`` before it.

    ``beats`` is a power of two. The first that many results after a reset are undefined.
    """
    if beats <= 2:
        for age in range(1, beats + 1):
            older = Signal(value.shape(), name=f"{name}_{age}", reset_less=True)
            with m.If(valid):
                m.d.sync += older.eq(value)
            value = older
        return delayed(m, value, BEAT_DELAY_LATENCY, name=name)
    # Each word is read, and then replaced on the next clock.
    address = counter(m, ceil_log2(beats), valid, name=f"{name}_address")
    return ram(
        m,
        value=delayed(m, value),
        write=delayed(m, valid, reset=True),
        write_address=delayed(m, address),
        read_address=address,
        latency=BEAT_DELAY_LATENCY,
        name=name,
    )
