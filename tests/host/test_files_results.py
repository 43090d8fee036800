"""Results come back through NumPy and SciPy as they were written, or do not appear."""

import io

import numpy as np
import pytest
import scipy.io

from frftgen.golden import FrftgenError
from frftgen.host.files import Table, open_result, write_table
from frftgen.host.files import results as _results


def read_csv(path):
    table = np.loadtxt(path, delimiter=",", skiprows=1)
    places = table[:, :-2].astype(int)
    values = np.zeros(places.max(0) + 1, complex)
    values[tuple(places.T)] = table[:, -2:] @ [1, 1j]
    return values


READERS = {"npy": np.load, "csv": read_csv, "mat": lambda path: scipy.io.loadmat(path)["y"]}


@pytest.mark.parametrize("suffix", READERS)
@pytest.mark.parametrize("shape", [(7, 5), (7, 3, 5)])
def test_blocks_of_any_size(tmp_path, monkeypatch, suffix, shape):
    monkeypatch.setattr(_results._Mat, "_GATHERED", 12)
    values = np.random.default_rng(0).standard_normal((*shape, 2)) @ [1, 1j]
    path = tmp_path / f"out.{suffix}"
    with open_result(path, shape) as out:
        for block in np.array_split(values.ravel(), 8):
            out.write(block)
    np.testing.assert_array_equal(READERS[suffix](path), values)


def test_an_unfinished_result_leaves_the_old_file(tmp_path):
    path = tmp_path / "out.npy"
    path.write_text("old")
    with pytest.raises(RuntimeError), open_result(path, (2, 4)) as out:
        out.write(np.ones(4))
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(("name", "message"), [("out.txt", ".npy"), ("out.mat", "2 GiB")])
def test_refusals(tmp_path, name, message):
    with pytest.raises(FrftgenError, match=message), open_result(tmp_path / name, (2**20, 256)):
        pass
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("count", [0, 3])
def test_tables(tmp_path, count):
    records = np.array([(k, k / 3) for k in range(count)], [("frame", "i8"), ("rate", "f8")])
    table = Table(io.BytesIO(), records.dtype)
    table.append(records[:1])
    table.append(records[1:])
    for suffix in READERS:
        write_table(tmp_path / f"out.{suffix}", table)
    np.testing.assert_array_equal(np.load(tmp_path / "out.npy"), records)
    assert list(scipy.io.loadmat(tmp_path / "out.mat")["rate"].ravel()) == list(records["rate"])
    rows = (tmp_path / "out.csv").read_text().splitlines()
    assert rows == ["frame,rate", *(f"{k},{k / 3}" for k in range(count))]
