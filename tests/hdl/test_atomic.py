"""Files are written whole or not at all."""

import pytest

from frftgen.golden import FrftgenError
from frftgen.support.atomic import atomic_path, write_files


def test_an_interrupt_keeps_the_old_file(tmp_path):
    path = tmp_path / "out.npy"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic_path(path) as scratch:
        scratch.write_text("ne")
        raise KeyboardInterrupt
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_link_is_followed(tmp_path):
    (tmp_path / "link").symlink_to(tmp_path / "real")
    write_files(tmp_path, {"link": "new"})
    assert (tmp_path / "link").is_symlink()
    assert (tmp_path / "real").read_text() == "new"


def test_one_file_that_cannot_be_written_stops_all(tmp_path):
    (tmp_path / "b").mkdir()
    with pytest.raises(FrftgenError, match="it is a folder"):
        write_files(tmp_path, {"a": "text", "b": b"bytes"})
    assert [path.name for path in tmp_path.iterdir()] == ["b"]


def test_new_folders_go_again_after_a_failure(tmp_path):
    with pytest.raises(FrftgenError, match="there is no folder"):
        write_files(tmp_path / "new" / "deep", {"a": "text", "missing/b": "text"})
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("folder", ["file", "file/below"])
def test_a_file_in_place_of_the_folder_is_named(tmp_path, folder):
    (tmp_path / "file").touch()
    with pytest.raises(FrftgenError, match="file is a file"):
        write_files(tmp_path / folder, {"a": "text"})
