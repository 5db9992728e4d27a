import errno
import os
import stat
import sys
import time
from pathlib import Path

import pytest

from spvine.core.support import staging_folders
from spvine.core.support.errors import InputError
from spvine.core.support.outputs import Outputs

only_on_windows = pytest.mark.skipif(sys.platform != "win32", reason="scripts/test_windows.sh runs it")


def write(path):
    with Outputs() as outputs:
        outputs.stage(path).write_text("new")


def test_the_staging_folder_has_the_permissions_of_any_other(tmp_path):
    # Windows turns the mode 700 into rights for the owner alone, which the outputs would keep.
    (tmp_path / "plain").mkdir()
    with Outputs() as outputs:
        assert outputs.stage(tmp_path / "a.txt").parent.stat().st_mode == (tmp_path / "plain").stat().st_mode


def test_a_folder_that_cannot_be_made_is_tried_once(tmp_path, monkeypatch):
    tried = []

    def refuse(path, **_):
        if path != tmp_path:
            tried.append(path)
            raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(Path, "mkdir", refuse)
    with pytest.raises(InputError, match="Access is denied"):
        write(tmp_path / "a.txt")
    assert len(tried) == 1


@pytest.mark.parametrize(
    ("content", "days", "is_kept"), [("map.tif", 2, False), ("map.tif", 0, True), (".replaced", 2, True)]
)
def test_a_folder_without_a_lock_is_cleared_once_old_unless_it_holds_an_earlier_output(
    tmp_path, content, days, is_kept
):
    folder = tmp_path / ".spvine-abc"
    folder.mkdir()
    (folder / content).touch()
    for path in (folder / content, folder):
        os.utime(path, (time.time() - days * 86400,) * 2)
    write(tmp_path / "a.txt")
    assert folder.exists() == is_kept


def test_two_outputs_cannot_share_a_name(tmp_path):
    with Outputs() as outputs:
        outputs.stage(tmp_path / "a.txt")
        with pytest.raises(InputError, match="Two outputs"):
            outputs.stage(tmp_path / "a.txt")
    assert not list(tmp_path.iterdir())


@only_on_windows
@pytest.mark.parametrize("name", ["pb>85.tif", "pb?.tif", 'a "b".csv', "cu|zn.gpkg", "pb:85.tif", "z:1.tif", "nul.tif"])
def test_a_name_that_windows_does_not_allow_is_refused_before_the_work(tmp_path, name):
    with Outputs() as outputs, pytest.raises(InputError, match="plain name"):
        outputs.stage(f"{tmp_path}/{name}")
    assert not list(tmp_path.iterdir())


def test_a_name_that_the_disk_does_not_allow_is_refused_before_the_work(tmp_path, monkeypatch):
    def open_as_on_a_memory_stick(file, mode):
        raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(staging_folders, "open", open_as_on_a_memory_stick, raising=False)
    with Outputs() as outputs, pytest.raises(InputError, match="pb>85.tif: Invalid argument. Choose a short, plain"):
        outputs.stage(tmp_path / "pb>85.tif")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["Blei über 85.txt", "Blei u\u0308ber 85.txt", "铅 [1] 50%.txt"])
def test_an_unusual_name_that_is_allowed_is_written(tmp_path, name):
    write(tmp_path / name)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["new"]


def test_replacing_a_read_only_output_leaves_nothing_behind(tmp_path):
    output = tmp_path / "a.txt"
    output.write_text("old")
    output.chmod(stat.S_IREAD)
    write(output)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("a.txt", "new")]


@only_on_windows
def test_windows_hides_the_staging_folder_but_neither_outputs_nor_kept_results(tmp_path):
    def is_hidden(path):
        return bool(path.stat().st_file_attributes & stat.FILE_ATTRIBUTE_HIDDEN)

    folder = staging_folders.StagingFolder(tmp_path)
    assert is_hidden(folder.path)
    assert not is_hidden(folder.keep("results"))
    write(tmp_path / "a.txt")
    assert not is_hidden(tmp_path / "a.txt")
