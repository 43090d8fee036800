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
    try:
        assert np.isfinite(load(name)[0]).all()
    except FrftgenError as error:
        assert name in str(error) and "\n" not in str(error)
