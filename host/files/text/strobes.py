"""The valid and ready signals in a logic analyser's table, which tell the rows that are samples."""

import re
from collections.abc import Sequence

from ..channels import Column, find_column, shared_start
from ..recording import Request
from .words import bit_range

_KINDS = (
    re.compile(r"valid(?!at|it)|(?<![a-z])(vld|dv|stb|strobe)(?![a-z])", re.IGNORECASE),
    re.compile(r"ready|(?<![a-z])rdy(?![a-z])", re.IGNORECASE),
)
_LOW = re.compile(r"(0x|0b|\d*'[bhd])?[0xzu]*(\.0*)?[bh]?", re.IGNORECASE)


def is_low(cell: str) -> bool:
    """Undefined counts as low, as it is before a reset."""
    return bool(_LOW.fullmatch(cell))


def _own_name(column: Column) -> str:
    return column.name[-100:].rpartition("/")[2]


def is_strobe(column: Column) -> bool:
    """One bit, with the name of a valid or a ready signal."""
    high, low = bit_range(column.name) or (0, 0)
    is_named = any(kind.search(_own_name(column)) for kind in _KINDS)
    return is_named and high == low and set(column.head.tolist()) <= {0, 1}


def given_strobes(request: Request, columns: Sequence[Column]) -> list[Column]:
    """Those of ``--valid``."""
    return [find_column(request, columns, key, "column") for key in request.valid]


def likely_strobes(columns: Sequence[Column], chosen: Sequence[Column]) -> list[Column]:
    """The valid and the ready signal whose names start most like that of the data."""

    def nearness(column: Column) -> int:
        return shared_start(column.name, chosen[0].name)

    strobes = [column for column in columns if column not in chosen and is_strobe(column)]
    valid, ready = ([c for c in strobes if kind.search(_own_name(c))] for kind in _KINDS)
    best = [max(group, key=nearness) for group in (valid, ready) if group]
    # A ready signal that is named less like the data than the valid one is another stream's.
    return [column for column in dict.fromkeys(best) if nearness(column) >= nearness(best[0])]


def note_idle_rows(request: Request, strobes: Sequence[Column], idle: int, rows: int) -> None:
    names = " or ".join(map(_own_name, strobes))
    if request.valid:
        request.notes.append(f"{idle} of {rows} rows have {names} low, and are left out")
    else:
        request.notes.append(
            f"{idle} of {rows} rows have {names} low, so they hold no valid sample, yet are read "
            f"as samples; --valid {','.join(str(column.number) for column in strobes)} leaves "
            "them out"
        )
