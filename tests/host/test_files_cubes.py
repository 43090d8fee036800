"""HDF5, arrays of three axes or more, and the scalars that instruments save beside an array."""

import h5py
import numpy as np
import pytest
import scipy.io
from file_checks import PAIRS, X, check, in_scratch_folder, load, noted, refused, save  # noqa: F401

from frftgen.host import open_recording

PARTS = np.random.default_rng(2).integers(-99, 99, (3, 4, 20, 2)).astype(np.int16)
CUBE = PARTS @ [1, 1j]


def hdf5(name="a.h5", attrs=(), **datasets):
    with h5py.File(name, "w") as file:
        for path, values in datasets.items():
            file[path.replace("__", "/")] = values
        for (path, key), value in dict(attrs).items():
            file[path].attrs[key] = value
    return name


def npy(array):
    np.save("a.npy", array)
    return "a.npy"


def mat(array=None, **variables):
    scipy.io.savemat("a.mat", variables or {"x": array})
    return "a.mat"


def mat73(array):
    with h5py.File("a.mat", "w", userblock_size=512) as file:
        file["x"] = array.T
    with open("a.mat", "r+b") as file:  # noqa: PTH123
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return "a.mat"


@pytest.fixture(params=[npy, lambda a: npy(np.asfortranarray(a)), mat, mat73, lambda a: hdf5(x=a)])
def stored(request):
    return request.param


@pytest.mark.parametrize("array", [PARTS, CUBE])
def test_every_way_to_pick_from_a_cube(stored, array):
    name = stored(array)
    for channel, want in {
        "all": CUBE,
        6: CUBE[1, 2],
        "1,2": CUBE[1, 2],
        ":,1,:": CUBE[:, 1],
        "t,1,:": CUBE[:, 1].T,
        "t, 3, 7": CUBE[:, 3, 7],
    }.items():
        assert not check(name, want.ravel(), channel=channel).real
    refused(name, "0 to 11 with --channel K.*--channel all.*--channel :,0,t")
    for channel in (12, "3,0", "1,:", "t,t,0", "0,9,:", "iq,0,t", "-1"):
        refused(name, "--channel", channel=channel)


def test_a_cube_is_read_in_pieces_of_any_size():
    with open_recording(hdf5(x=PARTS), channel=":,t,:") as recording:
        want = CUBE.transpose(0, 2, 1).ravel()
        for start in (0, 3, 79, 158):
            for count in (1, 3, 5, 79, 81, 240):
                assert np.array_equal(recording.read(start, count), want[start : start + count])


@pytest.mark.parametrize("shape", [(1, 50, 2), (50, 1, 2), (1, 1, 50, 2)])
def test_one_signal_with_a_last_axis_of_two(shape):
    for channel in (None, "all", 0):
        assert noted(check(npy(PAIRS.reshape(shape)), X, channel=channel), "I and Q")


def test_joining_says_when_another_axis_may_hold_time_or_i_and_q():
    frames = PARTS[0].transpose(0, 2, 1)
    assert noted(check(npy(frames), frames.ravel(), channel="all"), "--channel :,iq,t")
    check("a.npy", CUBE[0].ravel(), channel=":,iq,t")
    assert noted(check(npy(CUBE.T), CUBE.T.ravel(), channel="all"), "--channel t,:,:")
    assert not check(npy(CUBE), CUBE.ravel(), channel="all").notes


@pytest.mark.parametrize("names", [("r", "i"), ("Real", "Imag"), ("I", "Q"), ("re", "im")])
def test_records_of_two_parts_are_complex(names):
    records = PAIRS.astype("<i2").view([(name, "<i2") for name in names])
    check(hdf5(x=records), X)
    check(hdf5(x=records.reshape(5, 10)), X, channel="all")


def test_hdf5_is_known_by_its_mark_and_its_datasets_by_their_paths():
    name = hdf5("a.dat", rx__one__iq=X, rx__two__iq=X[::-1], rx__two__i=X.real, q=X.imag, text="a")
    refused(name, r"q \(50\), rx/one/iq \(50\).*--variable")
    for variable in ("rx/one/iq", "/rx/one/iq", "one/iq", "i,q"):
        assert check(name, X, variable=variable).format == "hdf5"
    refused(name, "must be one of", variable="iq")
    with h5py.File("b.mat", "w", userblock_size=1024) as file:
        file.create_dataset("x", data=X.astype(">c8"), compression="gzip")
        file["times"] = np.arange(50)
        file["times"].make_scale()
        file["loop"], file["link"] = file["/"], h5py.ExternalLink("missing.h5", "/x")
    check("b.mat", X)


def test_hdf5_that_cannot_be_read():
    with h5py.File("a.h5", "w") as file:
        layout = h5py.VirtualLayout((50,), "f8")
        layout[:] = h5py.VirtualSource("missing.h5", "x", (50,))
        file.create_virtual_dataset("x", layout)
    refused("a.h5", "kept in other files")
    with open(hdf5(x=X), "r+b") as file:  # noqa: PTH123
        file.truncate(1000)
    refused("a.h5", "not a whole HDF5 file")
    refused(save("a.h5", bytes(100)), "not a whole HDF5 file")


@pytest.mark.parametrize(
    ("attrs", "rate", "center"),
    [
        ({("/", "sample_rate"): 2e6, ("/", "center_freq"): 9e8}, 2e6, 9e8),
        ({("/", "fs"): 1, ("rx/iq", "Sample Rate (Hz)"): [2e6]}, 2e6, None),
        ({("rx", "fs"): "2.5 MHz", ("tx", "fs"): 1}, 2.5e6, None),
        ({("rx/iq", "Xspacing"): 1 / 4096}, 4096, None),
        ({("rx", "fs"): 1, ("rx", "sr"): 2}, None, None),
        ({("rx", "fs"): "fast", ("rx", "dt"): [1, 2]}, None, None),
    ],
)
def test_attributes_give_the_rate_and_the_tuning(attrs, rate, center):
    recording = check(hdf5(attrs=attrs, rx__iq=X, tx__gain=1), X)
    assert (recording.sample_rate, recording.center_frequency) == (rate, center)
    assert rate or recording.notes


def test_an_analysers_mat_file():
    recording = check(mat(Y=X[:, None], XDelta=1e-5, InputCenter=2.4e9, XDomain=2), X)
    assert (recording.sample_rate, recording.center_frequency) == (1e5, 2.4e9)
    assert load(mat(Y=X.real, XDelta=1e-5, InputCenter=2.4e9))[1].center_frequency is None
    recording = check(mat(Y=X, XDelta=10.0, XDomain=1), X)
    assert recording.sample_rate is None and noted(recording, "spectrum")
    assert check(mat(Y=X, XDelta=0), X).sample_rate is None
