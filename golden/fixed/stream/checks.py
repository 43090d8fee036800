"""Checks on the beats that a caller gives a model, a simulator or a board."""

from collections.abc import Mapping

import numpy as np

from ...errors import FrftgenError
from ..arith.words import Ints
from .beats import LAST, Beats, Field, Stream, sample_names

_PACKERS = {"order": "pack_order", "rate": "pack_rate", "output_rate": "pack_rate"}


def checked_beats(stream: Stream, beats: object, what: str = "samples") -> Beats:
    """Return the fields of ``stream`` in ``beats``, as arrays of one length that are in range.

    A single number stands for the same value on every beat. Other keys are ignored, so the
    results of one core can be given to the next.
    """
    fields = (*stream.fields, LAST)
    names = ", ".join(field.name for field in fields)
    if not isinstance(beats, Mapping):
        raise FrftgenError(f"{what} must be a dict of the arrays {names}, not {beats!r:.40}")
    if missing := [field.name for field in fields if field.name not in beats]:
        raise FrftgenError(f"{what} lack the field {missing[0]}; they need {names}")
    parts = sample_names(len(stream.data) // 2)
    arrays = {f.name: _words(f, beats[f.name], floats=f.name in (*parts, "last")) for f in fields}
    shapes = {values.shape for values in arrays.values()} - {()}
    if len(shapes) != 1 or len(shape := shapes.pop()) != 1:
        found = ", ".join(f"{name} {values.shape}" for name, values in arrays.items())
        raise FrftgenError(f"{what} need one value of each field for each beat, not {found}")
    return {name: np.broadcast_to(values, shape) for name, values in arrays.items()}


def _words(field: Field, given: object, *, floats: bool) -> Ints:
    """``floats`` admits whole numbers of that type. A setting of 1.0 is seldom meant as a word."""
    try:
        values = np.asarray(given)
    except ValueError:
        values = np.asarray(None)
    kind = values.dtype.kind
    if values.size and kind not in "biu":
        if not (floats and kind == "f" and (values == np.rint(values)).all()):
            hint = f"; make them with {_PACKERS[field.name]}" if field.name in _PACKERS else ""
            raise FrftgenError(f"the field {field.name} takes integers{hint}")
    low, high = field.limits
    if values.size and not low <= (value := values.min()) <= (value := values.max()) <= high:
        raise FrftgenError(f"the field {field.name} takes values from {low} to {high}, not {value}")
    return values.astype(np.int64, copy=False)
