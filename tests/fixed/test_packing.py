"""Beats to port words and back, against plain Python integers."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from frftgen.golden import FrftgenError
from frftgen.golden.fixed.stream.beats import Field, Stream, complex_fields
from frftgen.golden.fixed.stream.packing import Layout, first_difference


@st.composite
def streams_with_a_beat(draw):
    shapes = draw(st.lists(st.tuples(st.integers(1, 63), st.booleans()), min_size=1, max_size=7))
    fields = [Field(f"f{k}", *shape) for k, shape in enumerate(shapes)]
    split = draw(st.integers(1, len(fields)))
    beat = {"last": draw(st.integers(0, 1))}
    for field in fields:
        low = -(2 ** (field.bits - 1)) * field.signed
        beat[field.name] = draw(st.integers(low, low + 2**field.bits - 1))
    return Stream(tuple(fields[:split]), tuple(fields[split:])), beat


@settings(derandomize=True, deadline=None)
@given(streams_with_a_beat(), st.booleans())
def test_words_follow_the_definition_and_come_back(case, aligned):
    stream, beat = case
    word = offset = 0
    for field in (*stream.data, *stream.user):
        span = 8 * ((field.bits + 7) // 8) if aligned and field in stream.data else field.bits
        word |= beat[field.name] % 2**span << offset
        offset += span
    word |= beat["last"] << offset

    layout = Layout(stream, aligned=aligned)
    assert layout.to_words({name: np.array([value]) for name, value in beat.items()}) == [word]
    assert {name: int(x[0]) for name, x in layout.from_words([word]).items()} == beat


def test_parts_are_sign_extended_to_bytes():
    layout = Layout(Stream(complex_fields(12), (Field("flag", 1, signed=False),)))
    beats = {"re": [-2], "im": [0x123], "flag": [0], "last": [1]}
    assert layout.pack(beats).tolist() == [[0xFE, 0xFF, 0x23, 0x01, 0b10]]


def test_a_value_too_wide_for_its_field_is_refused():
    with pytest.raises(FrftgenError, match="re takes values from -128 to 127"):
        Layout(Stream(complex_fields(8))).pack({"re": [128], "im": [0], "last": [0]})


def test_first_difference_names_the_beat_or_the_count():
    beats = {"re": np.arange(4), "last": np.zeros(4, int)}
    assert first_difference(beats, beats) is None
    assert "beat 2" in first_difference(beats, {**beats, "re": np.array([0, 1, 7, 3])})
    assert "3 beats came out, not 4" in first_difference(
        beats, {k: v[:3] for k, v in beats.items()}
    )
