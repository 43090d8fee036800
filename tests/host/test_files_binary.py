"""Raw, SigMF, WAV, NumPy and MATLAB files give their whole signal, or name what is wrong."""

import json
import pickle
import struct
import tarfile
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import soundfile
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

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
    monkeypatch.chdir(tmp_path)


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


@pytest.mark.parametrize(
    ("kind", "dtype", "scale"),
    [("cf32", "<f4", 1), ("cf64", "<f8", 1), ("cs16", "<i2", 2**15), ("cs8", "i1", 2**7)],
)
def test_raw(kind, dtype, scale):
    data = PAIRS.astype(dtype).tobytes()
    assert not check(save(f"a.{kind.upper()}", data), X / scale).real
    check(save("a.bin", data), X / scale, format=kind)
    refused("a.bin", "--format")
    refused(save(f"cut.{kind}", data[:-1]), "sample 49 is truncated")


def test_unsigned_bytes_have_their_zero_at_mid_range():
    check(save("a.cu8", bytes([0, 255, 127, 128])), np.array([-127.5 + 127.5j, -0.5 + 0.5j]) / 128)


@quick
@given(start=st.integers(0, 60), count=st.integers(0, 60))
def test_any_block(start, count):
    with open_recording(save("a.cf64", X.tobytes())) as recording:
        np.testing.assert_array_equal(recording.read(start, count), X[start : start + count])


def test_nan_is_named_with_its_place():
    name = save("a.cf64", np.where(np.arange(50) == 37, complex(0, np.nan), X).tobytes())
    with open_recording(name) as recording, pytest.raises(FrftgenError, match="sample 37 is NaN"):
        recording.read(30, 10)


def test_files_and_options_that_cannot_work():
    refused("none.cf32", "no such file")
    refused(".", "folder")
    refused(save("empty.cf32", b""), "empty")
    name = save("a.cs16", PCM)
    refused(name, "must be one of", format="mp3")
    refused(name, "positive", sample_rate=0)
    refused(name, "--variable", variable="x")
    refused(name, "choices are 0", channel=1)


def sigmf(datatype, data, captures=(), **fields):
    info = {f"core:{key}": value for key, value in dict(datatype=datatype, **fields).items()}
    save("a.b.sigmf-data", data)
    return save("a.b.sigmf-meta", json.dumps({"global": info, "captures": captures}).encode())


def test_sigmf_by_either_file_or_archive():
    sigmf("ci16_be", PAIRS.astype(">i2").tobytes(), sample_rate=2e6)
    with tarfile.open("a.sigmf", "w") as tar:
        tar.add("a.b.sigmf-meta")
        tar.add("a.b.sigmf-data")
    for name in ("a.b.sigmf-meta", "a.b.sigmf-data", "a.sigmf"):
        assert check(name, X / 2**15).sample_rate == 2e6
    assert "replaces" in check("a.sigmf", X / 2**15, sample_rate=5).notes[0]


def test_sigmf_headers_channels_and_faults():
    captures = [{"core:sample_start": k, "core:header_bytes": 3} for k in (0, 10)]
    data = b"abc" + PCM[:40] + b"def" + PCM[40:] + b"z"
    check(sigmf("ci16_le", data, captures, trailing_bytes=1), X / 2**15)
    assert check(sigmf("ri16_le", PCM), PAIRS.ravel() / 2**15).real
    check(sigmf("ci16_le", PCM, num_channels=2), X[1::2] / 2**15, channel=1)
    refused("a.b.sigmf-meta", "--channel")
    assert "sha512" in check(sigmf("ci16_le", PCM, sha512="00"), X / 2**15).notes[0]
    refused(sigmf("ci12_le", PCM), "core:datatype")
    refused(save("a.b.sigmf-meta", b"{"), "JSON")
    refused(save("lone.sigmf-data", PCM), "lone.sigmf-meta, is missing")


@pytest.mark.parametrize(
    "subtype", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE", "ULAW", "ALAW"]
)
@pytest.mark.parametrize(
    ("format", "endian"), [("WAV", "FILE"), ("WAV", "BIG"), ("WAVEX", "FILE"), ("RF64", "FILE")]
)
def test_wav_sample_types(subtype, format, endian):
    soundfile.write("a.wav", PAIRS / 128, 8000, subtype, endian, format)
    both = soundfile.read("a.wav")[0]
    recording = check("a.wav", both @ [1, 1j])
    assert recording.sample_rate == 8000
    assert recording.notes == ["channels 0 and 1 are read as I and Q; --channel picks one"]
    assert check("a.wav", both[:, 1], channel=1).real


def test_compressed_wav():
    soundfile.write("a.wav", PAIRS[:, 0] / 128, 8000, "IMA_ADPCM")
    check("a.wav", soundfile.read("a.wav")[0])


def chunk(name, body, size=None):
    return name + struct.pack("<I", len(body) if size is None else size) + body


def fmt(channels=2, rate=12001, stride=4, bits=16):
    return chunk(b"fmt ", struct.pack("<HHIIHH", 1, channels, rate, 7, stride, bits))


def wav(*chunks):
    return save("a.wav", chunk(b"RIFF", b"WAVE" + b"".join(chunks), 36))


TAGS = chunk(b"LIST", b"INFOabcd")
LAYOUTS = {
    "many data chunks": [fmt()]
    + [chunk(b"kiwi", bytes(10)) + chunk(b"data", PCM[k : k + 40]) for k in range(0, 200, 40)],
    "cut between chunks": [
        fmt(),
        chunk(b"kiwi", bytes(10)),
        chunk(b"data", PCM),
        chunk(b"kiwi", b"ab", 10),
    ],
    "two files joined": [
        fmt(),
        chunk(b"data", PCM[:80]),
        chunk(b"RIFF", b"WAVE" + fmt() + chunk(b"data", PCM[80:])),
    ],
    "format last": [chunk(b"data", PCM), fmt()],
    "padded chunk": [chunk(b"bext", b"odd") + b"\0", fmt(), chunk(b"data", PCM), TAGS],
    "unpadded chunk": [chunk(b"bext", b"odd"), fmt(), chunk(b"data", PCM)],
    "wrong stride": [fmt(stride=2), chunk(b"data", PCM)],
    "no rate": [fmt(rate=0), chunk(b"data", PCM)],
    "tag appended": [fmt(), chunk(b"data", PCM), b"TAG" + bytes(125)],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_wav_chunk_layouts(layout):
    check(wav(*LAYOUTS[layout]), X / 2**15)


@quick
@given(size=st.integers(0, 199) | st.integers(300, 2**32 - 1), trailer=st.sampled_from([b"", TAGS]))
def test_wav_is_read_whole_whatever_size_its_header_gives(size, trailer):
    recording = check(wav(fmt(), chunk(b"data", PCM, size), trailer), X / 2**15)
    assert f"gives {size} bytes" in recording.notes[0]


def test_wav_faults():
    refused(wav(fmt(), chunk(b"data", PCM[:-1], 200)), "sample 49 is truncated")
    refused(wav(fmt(), chunk(b"data", PCM), fmt(rate=5), chunk(b"data", PCM)), "format changes")
    refused(wav(fmt()), "no data chunk")
    refused(wav(fmt(), chunk(b"data", b"")), "no samples")
    refused(wav(fmt(channels=4, stride=8), chunk(b"data", PCM)), "4 channels")
    check("a.wav", X[1::2] / 2**15, columns="2,3")


@pytest.mark.parametrize(
    "array",
    [
        X,
        X[:, None].astype(">c8"),
        X[None],
        PAIRS,
        PAIRS.T,
        np.asfortranarray(PAIRS),
        np.rec.fromarrays(PAIRS.T[::-1], names="q,i"),
    ],
)
def test_npy_shapes(array):
    np.save("a.npy", array)
    check("a.npy", X)


def test_npy_ambiguous_or_damaged():
    np.save("a.npy", X.reshape(5, 10))
    refused("a.npy", "5×10.*--channel")
    check("a.npy", X[10:20], channel=1)
    check("a.npy", X, channel="all")
    np.save("a.npy", np.c_[np.arange(50) / 8, PAIRS[:, 0]])
    refused("a.npy", "time.*--columns 1")
    np.save("a.npy", X)
    whole = Path("a.npy").read_bytes()
    refused(save("a.npy", whole[:-20]), "truncated at sample 48")
    refused(save("a.npy", whole * 2), "follow its array")


class Trap:
    def __reduce__(self):
        return (pytest.fail, ("a file was unpickled",))


def test_nothing_is_unpickled():
    np.save("a.npy", np.array([Trap()]), allow_pickle=True)
    refused("a.npy", "pickled")
    refused(save("b.npy", pickle.dumps(Trap())), "not a .npy")
    np.savez("a.npz", x=np.array([Trap()]))
    refused("a.npz", "not a .npz file of numbers")


def test_variables():
    scipy.io.savemat("a.mat", {"x": X, "Fs": 8000, "title": "capture"})
    assert check("a.mat", X).sample_rate == 8000
    scipy.io.savemat("a.mat", {"rec": {"i": X.real, "q": X.imag, "fs": 5.0}}, do_compression=True)
    refused("a.mat", r"rec.i \(50\), rec.q \(50\).*--variable")
    refused("a.mat", "must be one of", variable="x")
    assert check("a.mat", X.imag, variable="rec.q").real
    assert check("a.mat", X, variable="rec.i,rec.q").sample_rate == 5
    np.savez("a.npz", x=X, sample_rate=3)
    assert check("a.npz", X).sample_rate == 3


def test_mat_version_7_3():
    with h5py.File("a.mat", "w", userblock_size=512) as file:
        file["x"] = np.rec.fromarrays([X.real, X.imag], names="real,imag")[None]
        file["fs"] = [[250.0]]
        file["title"] = np.array([[72], [105]], "u2")
        file["title"].attrs["MATLAB_class"] = np.bytes_("char")
    with Path("a.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    assert check("a.mat", X).sample_rate == 250


@quick
@given(data=st.data())
@pytest.mark.parametrize("name", ["a.wav", "a.npy", "a.b.sigmf-meta"])
def test_damage_gives_samples_or_one_line(name, data):
    wav(fmt(), chunk(b"data", PCM), TAGS)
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
