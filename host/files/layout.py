"""Working out how a table is written, from its first lines."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import zip_longest

from .cells import DELIMITERS, is_comment, number, split
from .recording import Request

Line = tuple[int, str]

_COMMA_NUMBER = re.compile(r"\s*[+-]?\d+(,\d+([eE][+-]?\d+)?)?")
_GROUPED = re.compile(r"[+-]?([1-9]\d{0,2},\d{3}|\d{1,3})")
_REFUSED = re.compile(r"[+-]?[1-9]\d{0,2}([ .,'’]\d{3})+([.,]\d+)?|\([\d.]+\)|[\d.]+[-%]")
_DATE = re.compile(r"\d+([-/.])\d+\1\d{2}|\d:\d\d")


@dataclass(frozen=True)
class Layout:
    delimiter: str
    decimal_comma: bool
    cells: int
    """The cells in a row."""
    numeric: tuple[int, ...]
    """The columns that hold numbers."""
    heading: list[Line]
    """The lines above the first row."""
    rows: list[Line]
    """The first rows."""
    names: list[str]


def _is_number(cell: str) -> bool:
    """Forms that are refused count too, so that their column is never dropped as mere text."""
    return number(cell, "," in cell) is not None or bool(_REFUSED.fullmatch(cell))


def _pattern(line: str, delimiter: str) -> tuple[bool, ...]:
    return tuple(map(_is_number, split(line, delimiter)))


def detect(request: Request, head: list[Line]) -> Layout:
    body = [line for line in head if not is_comment(line[1])]
    texts = [text for _, text in body]
    delimiter = _delimiter(request, texts)
    patterns = [_pattern(text, delimiter) for text in texts]
    # Counted from the end, so that rows win a tie with the lines above them.
    counts = Counter(pattern for pattern in reversed(patterns) if any(pattern))
    if not counts:
        raise request.error(
            "it holds no rows of numbers such as 0.5 or 0.5,-1 or 1+2i; if it is not text, name "
            "its type with --format"
        )
    usual = counts.most_common(1)[0][0]
    first = next(k for k, text in enumerate(texts) if _is_row(text, delimiter, usual))
    # Below a header, a line with any number in it is a row.
    if first >= 2 and len(usual) > 1 and _names(body[: first - 1], delimiter, len(usual))[0]:
        first -= len(patterns[first - 1]) == len(usual) and any(patterns[first - 1])
    heading = [line for line in head if line[0] < body[first][0]]
    numeric = tuple(k for k, is_number in enumerate(usual) if is_number)
    rows = [split(text, delimiter) for text in texts[first:]]
    cells = [row[k] for row in rows for k in numeric if k < len(row)]
    names = _names(heading, delimiter, len(usual))
    comma = _has_decimal_comma(request, cells)
    return Layout(delimiter, comma, len(usual), numeric, heading, body[first:], names)


def _delimiter(request: Request, texts: list[str]) -> str:
    def merit(delimiter: str) -> tuple[int, int]:
        rows = [[_is_number(cell) for cell in split(text, delimiter) if cell] for text in sample]
        return 2 * sum(map(all, rows)) // (len(rows) + 1), sum(map(sum, rows))

    sample = [text for text in texts if any(map(str.isdigit, text))][-100:]
    for delimiter in DELIMITERS[:3]:
        if merit(delimiter)[1] and 2 * sum(delimiter in t.strip() for t in sample) > len(sample):
            return delimiter
    allowed = [d for d in DELIMITERS if d != "," or request.format != "decimal-comma"]
    delimiter = max(allowed, key=merit)
    if delimiter != ",":
        return delimiter

    # 12,5 is either one number or two.
    rows = [text for text in texts if all(_pattern(text, ","))]
    if not rows or not all(map(_COMMA_NUMBER.fullmatch, rows)):
        return ","
    above = texts[: texts.index(rows[0])]
    if len(request.picked) == 2 or (above and len(split(above[-1], ",")) == 2):
        return ","
    if any(re.search(r",0\d", row) for row in rows):
        return ";"
    example = next(row for row in rows if "," in row).strip()
    raise request.error(
        f"{example!r:.40} is either I and Q or one number with a decimal comma: say which with "
        "--columns 0,1 or --format decimal-comma"
    )


def _is_row(text: str, delimiter: str, usual: tuple[bool, ...]) -> bool:
    """Whether a line is a row, even a damaged one, and so no part of the heading."""
    cells = split(text, delimiter)
    pattern = tuple(map(_is_number, cells))
    if len(cells) > 1 and cells == ["", *map(str, range(len(cells) - 1))] and usual[0]:
        return False  # the header that pandas writes for unnamed columns
    if pattern[: len(usual)] == usual:
        return True
    if re.match(r'\s*"?(#|(n/?a|null|none)\b)', text, re.IGNORECASE):
        return True
    if not re.search(r"[^\W\d_]{2}", text) and not _DATE.search(text):
        return any(pattern) or bool(re.match(r"\s*[-+.]?\d", text))
    return len(cells) == len(usual) and pattern[0]


def _names(heading: list[Line], delimiter: str, count: int) -> list[str]:
    """The column names: of the last lines that could be, the upper, since units stand below."""
    names = [""] * count
    for _, text in reversed(heading[-2:]):
        cells = split(text.lstrip("#% "), delimiter)
        fits = len(cells) == count or (len(cells) > count > 1 and delimiter != " ")
        if not fits or any(map(_is_number, cells)):
            break
        if any(names) and not all(re.fullmatch(r"[(\[].*|[muµnk]?[sV]?", name) for name in names):
            break
        names = [f"{cell} {unit}".strip() for cell, unit in zip_longest(cells, names, fillvalue="")]
    return names


def _has_decimal_comma(request: Request, cells: list[str]) -> bool:
    commas = [cell for cell in cells if "," in cell]
    if request.format == "decimal-comma":
        return True
    if commas and len(commas) < len(cells) and all(map(_GROUPED.fullmatch, cells)):
        raise request.error(
            f"the comma in {commas[0]!r} marks either thousands or decimals: save the numbers "
            "without grouping, or use --format decimal-comma"
        )
    return len(commas) > sum("." in cell for cell in cells)
