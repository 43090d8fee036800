"""Control for units that take a job every few clocks."""

from amaranth import Module, Signal, Value

from ...stream.delays import delayed

SLOTS = 4
"""Clocks that a serial unit spends on one complex product."""


class Timeline:
    """``timeline[k]`` is high k clocks after each ``start``."""

    def __init__(self, m: Module, start: Value, length: int) -> None:
        self._m, self._at = m, [start]
        for _ in range(length):
            self._at.append(delayed(m, self._at[-1], reset=True, name="at"))

    def __getitem__(self, clock: int) -> Value:
        return self._at[clock]

    def captured(self, value: Value, clock: int, *, name: str) -> Value:
        """What ``value`` was on that clock, from the next one on."""
        register = Signal(value.shape(), name=name, reset_less=True)
        with self._m.If(self._at[clock]):
            self._m.d.sync += register.eq(value)
        return register

    def carried(self, value: Value, since: int, until: int, *, name: str) -> Value:
        """Delay a value that holds for ``SLOTS`` clocks, with one register for each ``SLOTS``."""
        while since < until:
            since = min(since + SLOTS, until)
            value = self.captured(value, since - 1, name=name)
        return value
