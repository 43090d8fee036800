"""Recordings in which the tuning or the sample rate changes on the way, as SigMF allows."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from ...golden.errors import whole_number
from ..units import offset_samples
from .recording import Capture, Recording


class _Change(str):
    """A note of what changes further on. It is written anew when the start moves."""


def captures_of(source: object) -> Sequence[Capture]:
    """The captures of a recording, or the one of any other signal, from where reading starts."""
    if isinstance(source, Recording) and len(source._captures) > 1:
        return source._captures
    stated = (getattr(source, name, None) for name in ("sample_rate", "center_frequency"))
    return [Capture(0, *stated)]


def first_in_file(recording: Recording | None) -> int:
    """The samples of the file that come before a recording which is one capture of it."""
    return recording._skipped if recording else 0


def set_captures(recording: Recording, captures: Sequence[Capture], first: int = 0) -> None:
    """Give a recording its ``captures``, whose starts count from its sample ``first``."""
    recording._captures = tuple(captures)
    recording.sample_rate = captures[0].sample_rate
    recording.center_frequency = captures[0].center_frequency
    notes = recording.notes
    notes[:] = [note for note in notes if not isinstance(note, _Change)]
    for name, what, effect in (
        ("sample_rate", "sample rate", ", so times and rates beyond it are wrong"),
        ("center_frequency", "centre frequency", ""),
    ):
        value = getattr(captures[0], name)
        if other := next((each for each in captures if getattr(each, name) != value), None):
            change = f"from {_hertz(value)} to {_hertz(getattr(other, name))}"
            notes.append(
                _Change(
                    f"the {what} changes {change} at sample {first + other.start}{effect}; "
                    "--capture K reads one capture alone"
                )
            )


def _hertz(value: float | None) -> str:
    return "unknown" if value is None else f"{value:.12g} Hz"


def set_sample_rate(recording: Recording, sample_rate: float) -> None:
    """The user's rate, in place of every rate that the file states."""
    captures = captures_of(recording)
    set_captures(recording, [replace(each, sample_rate=sample_rate) for each in captures])


def start_at(source: object, offset: int | str) -> int:
    """Return ``offset`` in samples, and give a recording the rate and the tuning that it has there.

    Call it once, before anything else is converted by the sample rate.
    """
    captures = captures_of(source)
    first = offset_samples(offset, captures[0].sample_rate)
    if not isinstance(source, Recording) or len(captures) == 1:
        return first
    whole_number("offset", first, 0)
    if isinstance(offset, str):
        # The part of a time that lies beyond a change of rate counts samples at the new rate.
        for before, after in pairwise(captures):
            if first > after.start and before.sample_rate and after.sample_rate:
                ratio = after.sample_rate / before.sample_rate
                first = after.start + round((first - after.start) * ratio)
    *_, current = (each for each in captures if each.start <= first)
    later = [replace(each, start=each.start - first) for each in captures if each.start > first]
    set_captures(source, [replace(current, start=0), *later], first)
    return first
