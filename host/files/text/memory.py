"""Memory files: those of Verilog's ``$readmemh`` and ``$readmemb``, and Xilinx's .coe.

They are turned into the lines of a plain table, which is then read as any other.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from ..recording import Request
from .cells import WORD, Line, is_comment, kind

_ADDRESS = re.compile(r"@([\da-f][\da-f_]{0,16})", re.IGNORECASE)
_UNDEFINED = re.compile(r"[xz]+", re.IGNORECASE)
_BARE_WORD = re.compile(r"[\da-fxz][\da-fxz_]*", re.IGNORECASE)
_COMMENT_START = re.compile(r"//|/\*")
_COE_KEY = re.compile(r"\b(?:memory_initialization_vector|coefdata)\s*=", re.IGNORECASE)
# In a .coe file, and in the comment that heads a memory saved by ModelSim or Questa.
_RADIX = re.compile(r"(?:\b|_)radix\s*=\s*(2|8|10|16)\s*;|dataradix=([bodhu])\b", re.IGNORECASE)
_RADIX_LETTERS = {"b": 2, "o": 8, "d": 10, "u": 10, "h": 16}


@dataclass(frozen=True)
class Source:
    """The lines of a table, which can be gone through more than once.

    Attributes:
        is_memory: The file is known to hold words, by its name or its addresses.
        radix: The one that the file states.
    """

    lines: Callable[[], Iterator[Line]]
    is_memory: bool = False
    radix: int | None = None


def as_memory(
    request: Request, lines: Callable[[], Iterator[Line]], head: list[Line]
) -> Source | None:
    """The words of a memory file, or None if ``head`` is not the start of one."""
    radix = _stated_radix(request, head)
    if any(_COE_KEY.search(text) for _, text in head if not text.lstrip().startswith(";")):
        return Source(lambda: _coe_words(lines()), True, radix)
    rows = [text.split() for _, text in _uncommented(iter(head)) if not is_comment(text)]
    tokens = [token for row in rows for token in row]
    has_addresses = any(map(_ADDRESS.fullmatch, tokens))
    all_words = all(_BARE_WORD.fullmatch(t) or _ADDRESS.fullmatch(t) for t in tokens)
    is_memory = request.format == "mem" or (all_words and has_addresses)
    if not is_memory and not (all_words and any(map(_is_not_decimal, tokens))):
        return None

    # Two words to a line are I and Q. In plain text, words of several widths are columns.
    counts, lengths = set(map(len, rows)), set(map(len, tokens))
    if is_memory and all_words:
        is_run = counts not in ({1}, {2})
    else:
        is_run = max(counts, default=0) > 2 and len(lengths) == 1 and lengths != {1}
    picks_columns = any(not key.startswith("0[") for key in request.picked)
    in_order = has_addresses or request.picked == ("all",) or (is_run and not picks_columns)
    if in_order and not has_addresses and any(len(row) > 1 for row in rows):
        request.notes.append("the words of each line are read in turn; --columns picks a column")

    def words() -> Iterator[Line]:
        plain = _uncommented(lines())
        return _defined(request, _one_to_a_line(request, plain) if in_order else plain)

    return Source(words, is_memory, radix)


def _is_not_decimal(token: str) -> bool:
    is_long_binary = len(token) >= 8 and not token.strip("01")
    return is_long_binary or kind(token) == WORD or bool(re.match(r"0\d", token))


def _stated_radix(request: Request, head: list[Line]) -> int | None:
    for _, text in head:
        if not text.lstrip().startswith(";") and (match := _RADIX.search(text[:1000])):
            return int(match[1]) if match[1] else _RADIX_LETTERS[match[2].lower()]
    return 2 if request.path.suffix.lower() == ".memb" else None


def _uncommented(lines: Iterator[Line]) -> Iterator[Line]:
    """Lines less their comments. A comment alone on its line stays, since it may give the rate."""
    in_block = False
    for place, text in lines:
        if not in_block and ("/" not in text or is_comment(text)):
            yield place, text
            continue
        kept, at = [], 0
        while at < len(text):
            if in_block:
                end = text.find("*/", at)
                in_block, at = end < 0, len(text) if end < 0 else end + 2
            else:
                start = _COMMENT_START.search(text, at)
                kept.append(text[at : start.start() if start else None])
                in_block = bool(start and start[0] == "/*")
                at = start.end() if start and in_block else len(text)
        if text := " ".join(kept).strip():
            yield place, text


def _one_to_a_line(request: Request, lines: Iterator[Line]) -> Iterator[Line]:
    """Each word alone. Addresses must follow on, since a gap would be samples with no value."""
    address, has_words = 0, False
    for place, text in lines:
        if is_comment(text):
            yield place, text
            continue
        for token in text.split():
            if not (match := _ADDRESS.fullmatch(token)):
                yield place, token
                address, has_words = address + 1, True
                continue
            stated = int(match[1].replace("_", ""), 16)
            if has_words and stated != address:
                raise request.error(
                    f"line {place} moves to address @{stated:x} where @{address:x} is next: give "
                    "the words in order and without gaps"
                )
            address = stated


def _defined(request: Request, lines: Iterator[Line]) -> Iterator[Line]:
    """Lines less those at either end whose words were never written, which are all x or z."""

    def note(where: str) -> None:
        text = f"{skipped} undefined sample{'s' * (skipped > 1)} at its {where}: left out"
        if skipped and text not in request.notes:
            request.notes.append(text)

    skipped, first_skipped, has_words = 0, (0, ""), False
    for line in lines:
        text = line[1]
        if text[-1] in "xXzZ" and len(text) > 1 and all(map(_UNDEFINED.fullmatch, text.split())):
            first_skipped = first_skipped if skipped else line
            skipped += 1
            continue
        if not (has_words and not skipped) and not is_comment(text):
            if has_words:
                yield first_skipped  # It is refused, with its line number.
            else:
                note("start")
            skipped, has_words = 0, True
        yield line
    note("end")


def _coe_words(lines: Iterator[Line]) -> Iterator[Line]:
    """The values between the vector's key and the semicolon that ends it."""
    in_vector = False
    for place, text in lines:
        if not in_vector:
            if text.lstrip().startswith(";") or not (key := _COE_KEY.search(text)):
                continue
            in_vector, text = True, text[key.end() :]
        values, end, _ = text.partition(";")
        yield from ((place, word) for word in values.replace(",", " ").split())
        if end and not re.match(r"\s*;\s*\S", text):
            return
