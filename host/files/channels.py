"""From a table of channels or columns to one signal."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .recording import Recording, Request

Rows = Callable[[int, int], NDArray]
"""Gives ``count`` rows from ``start`` on, with a column for each channel."""

_REAL = re.compile(r"(i|re|real|in.?phase)(?![a-z])", re.IGNORECASE)
_IMAGINARY = re.compile(r"(q|im|imag|imaginary|quadrature)(?![a-z])", re.IGNORECASE)
_POLAR = re.compile(r"(phase|angle|arg)(?![a-z])", re.IGNORECASE)
_COUNTER = re.compile(r"(time|timestamp|t|zeit|sec|seconds?|index|idx|n)(?![a-z])", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Column:
    """A column, and enough of its first values to tell what it holds."""

    number: int
    head: NDArray
    name: str = ""

    def __str__(self) -> str:
        return f"{self.number} ({self.name:.30})" if self.name else str(self.number)

    @property
    def counts_time(self) -> bool:
        if _REAL.match(self.name) or _IMAGINARY.match(self.name) or np.iscomplexobj(self.head):
            return False
        with np.errstate(all="ignore"):
            steps = np.diff(self.head.astype(float))
            if _COUNTER.match(self.name):
                return bool((steps >= 0).all())
            if len(steps) < 3 or not (steps >= 0).all() or not steps.any():
                return False
            return bool(np.allclose(steps, steps[0], atol=0) or np.count_nonzero(steps) >= 12)


def choose(request: Request, columns: Sequence[Column], kind: str) -> list[Column]:
    """The column that holds the signal, or the two that hold I and Q."""
    listed = ", ".join(map(str, columns)) if len(columns) < 9 else f"0 to {columns[-1].number}"
    option = "--columns" if kind == "column" else "--channel"
    if request.picked:
        chosen = [_find(request, columns, key, kind, listed) for key in request.picked]
        if len(chosen) == 2 and any(np.iscomplexobj(column.head) for column in chosen):
            raise request.error(f"a complex {kind} cannot be I or Q: pick one with {option}")
        return chosen
    if len(columns) == 1:
        return list(columns)
    signals = [column for column in columns if not column.counts_time]
    if len(signals) < len(columns):
        clock = next(column for column in columns if column.counts_time)
        guess = ",".join(str(column.number) for column in (signals or columns[1:])[:2])
        raise request.error(
            f"{kind} {clock} looks like time or an index: of the {kind}s {listed}, pick the "
            f"signal, or I and Q, with --columns, as in --columns {guess}"
        )
    if len(columns) > 2 or any(np.iscomplexobj(c.head) or _POLAR.match(c.name) for c in columns):
        raise request.error(
            f"there are {len(columns)} {kind}s ({listed}): pick one with {option} K, or I and Q "
            "with --columns K,L"
        )
    first, second = columns
    if _IMAGINARY.match(first.name) and _REAL.match(second.name):
        first, second = second, first
    request.notes.append(f"{kind}s {first} and {second} are read as I and Q; {option} picks one")
    return [first, second]


def _find(request: Request, columns: Sequence[Column], key: str, kind: str, listed: str) -> Column:
    for label in (lambda c: str(c.number), lambda c: c.name.casefold()):
        found = [column for column in columns if label(column) == key.casefold()]
        if len(found) == 1:
            return found[0]
    raise request.error(f"{key!r} does not name one {kind}: the choices are {listed}")


def from_rows(
    request: Request,
    rows: Rows,
    length: int,
    *,
    sample_rate: float | None = None,
    names: Sequence[str] = (),
    kind: str = "channel",
    part_type: str | None = None,
) -> Recording:
    """The recording in a table of ``length`` rows. ``part_type`` is as in ``Encoding.name``."""
    if length == 0:
        raise request.error("it holds no samples")
    # A recorder's channels never hold time, so only columns are looked into.
    head = rows(0, min(length, 64) if kind == "column" else 1)
    columns = [Column(k, head[:, k], names[k] if names else "") for k in range(head.shape[1])]
    numbers = [column.number for column in choose(request, columns, kind)]

    def fetch(start: int, count: int) -> NDArray:
        block = rows(start, count)[:, numbers]
        if len(numbers) == 1:
            return block[:, 0]
        return np.ascontiguousarray(block, np.float64).view(np.complex128)[:, 0]

    real = len(numbers) == 1 and not np.iscomplexobj(head)
    return Recording(
        request,
        fetch,
        length,
        real,
        sample_rate,
        datatype=part_type and ("r" if real else "c") + part_type,
        assumed_iq=len(numbers) == 2 and not request.picked and not names,
    )
