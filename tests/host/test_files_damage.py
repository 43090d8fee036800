"""A damaged file gives samples or one line, and never a traceback."""

from pathlib import Path

import numpy as np
import pytest
from file_checks import (
    PCM,
    X,
    chunk,
    fmt,
    load,
    quick,
    save,
    sigmf,
    wav,
)
from file_checks import in_scratch_folder as in_scratch_folder
from hypothesis import given
from hypothesis import strategies as st

from frftgen.golden import FrftgenError


@quick
@given(data=st.data())
@pytest.mark.parametrize("name", ["a.wav", "a.npy", "a.b.sigmf-meta"])
def test_damage_gives_samples_or_one_line(name, data):
    wav(fmt(), chunk(b"data", PCM), chunk(b"LIST", b"INFOabcd"))
    np.save("a.npy", X)
    sigmf("ci16_le", PCM, [{"core:sample_start": 0}], sample_rate=10, num_channels=1)
    with Path(name).open("r+b") as file:
        file.seek(data.draw(st.integers(0, 120)))
        file.write(data.draw(st.binary(max_size=4)))
        if data.draw(st.booleans()):
            file.truncate(data.draw(st.integers(1, 300)))
    check_samples_or_one_line(name)


def check_samples_or_one_line(name, **options):
    try:
        assert np.isfinite(load(name, **options)[0]).all()
    except FrftgenError as error:
        assert name in str(error) and "\n" not in str(error)


TEXTS = [
    "Sample in Buffer,i[7:0],q[7:0]\nRadix - UNSIGNED,HEX,HEX\n0,0f,f0\n1,12,80",
    "Record Length,3,,0.0,1.5,\nSample Interval,1e-6,,1e-6,2,\n,,,2e-6,3,\n",
    "X,CH1,Start,Increment,\nSequence,Volt,0,2e-06,\n0,0.5,\n1,-1.25,\n",
    "@0 00ff 0012 /* a\n b */ @2 ffff // c\nxxxx\n",
    "memory_initialization_radix=16;\nmemory_initialization_vector=\n00,ff,\n12;\n",
    "16'h00ff 0x12\n-8'sd3 0b11\n",
    "0,1\n0.5,1.0\n2.5,3.0\n",
]
PIECES = [
    *',; \t\n"#@x_-ej(01²٣\0',
    "",
    "//",
    "/*",
    "[99:3]",
    "1e999",
    "nan",
    "9" * 5000,
    "f" * 300,
]
OPTIONS = [{}, {"columns": "1"}, {"columns": "0[3:0],0[7:4]"}, {"radix": "hex"}, {"word_bits": 4}]


@quick
@given(data=st.data(), options=st.sampled_from(OPTIONS))
@pytest.mark.parametrize("text", TEXTS, ids=lambda text: text[:8])
def test_damaged_text_gives_samples_or_one_line(text, data, options):
    for _ in range(data.draw(st.integers(1, 3))):
        at, length = data.draw(st.integers(0, len(text))), data.draw(st.integers(0, 9))
        text = text[:at] + data.draw(st.sampled_from(PIECES)) + text[at + length :]
    check_samples_or_one_line(save("a.txt", text.encode()), **options)
