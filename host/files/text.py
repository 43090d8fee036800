"""CSV and other text. The whole file is parsed once, so that a bad row is found at the start."""

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from .cells import is_comment, lines, number, split
from .channels import Column, choose, from_rows
from .layout import Layout, Line, detect
from .raw import spool
from .recording import LARGEST, Recording, Request

_HEAD_LINES = 1000
_BLOCK = 1 << 15
_RATE = re.compile(
    r"\b(?:fs|sampl(?:e|ing)[ _]?(?:rate|frequency))[\s:=,;\"]+"
    r"(\d+(?:\.\d+)?(?:e[+-]?\d+)?)\s*(?:((?-i:[kMG]?))(?:Hz|Sa?/s|sps))?[\s,;\"]*$",
    re.IGNORECASE,
)
_TIME = re.compile(r"(?:time|t)[\s_(\[/]+([mµμun]?)s(?:ec(?:onds)?)?[)\]]?|seconds?", re.IGNORECASE)
_PREFIX = {"": 1, "k": 1e3, "M": 1e6, "G": 1e9, "m": 1e-3, "n": 1e-9} | dict.fromkeys("uµμ", 1e-6)


def read(request: Request) -> Recording:
    try:
        return _read(request)
    except csv.Error as error:
        raise request.error(f"it is not a table of text ({error}): try --format") from None


def _read(request: Request) -> Recording:
    file = request.open()
    head = list(islice(lines(file), _HEAD_LINES))
    if any("\0" in text for _, text in head[:3]):
        raise request.error("it is not text: name its type with --format")
    layout = detect(request, head)
    first = layout.rows[0][0]
    if layout.heading:
        text = layout.heading[-1][1].strip()
        request.notes.append(f"the samples start on line {first}, below {text[:40]!r}")

    if len(layout.rows) == 1 and layout.cells > 2 and not any(layout.names) and not request.picked:
        request.notes.append(f"its one row is read as {layout.cells} samples")
        values = np.array(_values(request, layout, layout.rows[0], range(layout.cells)))
        return Recording(request, lambda k, n: values[k : k + n], len(values), np.isrealobj(values))

    request.notes.extend(
        f"column {k} holds text such as {cell[:30]!r} and is left out"
        for k, cell in enumerate(split(layout.rows[0][1], layout.delimiter))
        if cell and k not in layout.numeric
    )
    columns = [_column(layout, k) for k in layout.numeric]
    chosen = choose(request, columns, "column")
    body = (line for line in lines(file) if line[0] >= first and not is_comment(line[1]))
    complex_blocks = []

    def blocks() -> Iterator[NDArray]:
        numbers = [column.number for column in chosen]
        while block := [_values(request, layout, line, numbers) for line in islice(body, _BLOCK)]:
            values = np.array(block)
            complex_blocks.append(len(numbers) == 2 or np.iscomplexobj(values))
            yield values.astype(np.complex128) @ np.array([[1], [1j]])[: len(numbers)]

    recording = from_rows(replace(request, picked=()), *spool(request, blocks()))
    recording.real = not any(complex_blocks)
    recording.sample_rate = _sample_rate(request, layout, [c for c in columns if c not in chosen])
    return recording


def _column(layout: Layout, index: int) -> Column:
    rows = (split(text, layout.delimiter) for _, text in layout.rows)
    values = (number(row[index], layout.decimal_comma) for row in rows if index < len(row))
    return Column(index, np.array([v for v in values if v is not None]), layout.names[index])


def _values(
    request: Request, layout: Layout, line: Line, columns: Iterable[int]
) -> list[float | complex]:
    place, text = line
    cells = split(text, layout.delimiter)
    # A last column of remarks may be left empty.
    if not layout.numeric[-1] < len(cells) <= max(layout.cells, len(layout.names)):
        raise request.error(
            f"line {place}, {text.strip()[:40]!r}, has {len(cells)} cell{'s' * (len(cells) != 1)} "
            f"where the other rows have {layout.cells}: mend or remove it"
        )
    values = []
    for column in columns:
        value = number(cells[column], layout.decimal_comma)
        if value is None or not (abs(value.real) < LARGEST and abs(value.imag) < LARGEST):
            example = "-1,5" if layout.decimal_comma else "-1.5"
            found = "NaN" if value != value else repr(cells[column][:40])
            raise request.error(
                f"line {place} has {found} in column {column}: a sample must be a finite number, "
                f"such as {example} or 1+2i"
            )
        values.append(value)
    return values


def _sample_rate(request: Request, layout: Layout, spare: list[Column]) -> float | None:
    """The rate that the heading states, or that an evenly spaced time with a unit gives."""
    for place, text in layout.heading:
        # 48.000 may have its thousands marked.
        if (match := _RATE.search(text)) and not re.fullmatch(r"\d{1,3}\.\d{3}", match[1]):
            rate = float(match[1]) * _PREFIX[match[2] or ""]
            if 0 < rate < np.inf:
                request.notes.append(f"line {place} gives the sample rate, {rate:.9g} Hz")
                return rate
    for column in spare:
        if (match := _TIME.fullmatch(column.name)) and column.counts_time:
            steps = np.diff(column.head) * _PREFIX[(match[1] or "").lower()]
            if steps.any() and np.ptp(steps) < 0.2 * steps.mean():
                rate = float(1 / steps.mean())
                request.notes.append(f"column {column} gives the sample rate, {rate:.9g} Hz")
                return rate
    return None
