"""Writing small recordings in a scratch folder, and checking what is read from them."""

import json
import struct
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

from frftgen.golden import FrftgenError
from frftgen.host.files import open_recording

PAIRS = np.random.default_rng(1).integers(-100, 100, (50, 2))
X = PAIRS @ [1, 1j]
PCM = PAIRS.astype("<i2").tobytes()
quick = settings(
    max_examples=60,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    """It applies to every test of a module that imports it."""
    monkeypatch.chdir(tmp_path)


def write(name, *lines):
    return save(name, "".join(f"{line}\n" for line in lines).encode())


def noted(recording, words):
    return any(words in note for note in recording.notes)


def save(name, data):
    Path(name).write_bytes(data)
    return name


def load(name, **options):
    with open_recording(name, **options) as recording:
        samples = recording.read()
        assert len(samples) == recording.length
        return samples, recording


def check(name, want, **options):
    samples, recording = load(name, **options)
    np.testing.assert_array_equal(samples, want)
    return recording


def refused(name, message, **options):
    with pytest.raises(FrftgenError, match=message) as caught:
        load(name, **options)
    assert "\n" not in str(caught.value)


def sigmf(datatype, data, captures=(), **fields):
    info = {f"core:{key}": value for key, value in dict(datatype=datatype, **fields).items()}
    save("a.b.sigmf-data", data)
    return save("a.b.sigmf-meta", json.dumps({"global": info, "captures": captures}).encode())


def chunk(name, body, size=None):
    return name + struct.pack("<I", len(body) if size is None else size) + body


def fmt(channels=2, rate=12001, stride=4, bits=16):
    return chunk(b"fmt ", struct.pack("<HHIIHH", 1, channels, rate, 7, stride, bits))


def wav(*chunks):
    return save("a.wav", chunk(b"RIFF", b"WAVE" + b"".join(chunks), 36))
