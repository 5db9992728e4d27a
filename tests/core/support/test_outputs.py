import os
import time
from pathlib import Path

import pytest

from spvine.core.support.errors import InputError
from spvine.core.support.outputs import Outputs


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
