"""A cancelled run, a killed run, a full disk and a read-only folder leave the earlier output intact."""

import gc
import os
import resource
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest
from qgis.core import QgsProcessingException

from spvine.core.support.errors import InputError
from spvine.core.support.outputs import Outputs
from support.fields import ROOT
from support.qgis import MEUSE, Log, bands_of, refusal, run

pytestmark = pytest.mark.usefixtures("qgis")
EARLIER = b"the earlier output"
JOBS = {
    "fit": ("out.json", {"INPUT": MEUSE, "FIELD": "zinc"}),
    "fitmultivariate": ("out.json", {"INPUT": MEUSE, "FIELDS": ["zinc", "lead"], "TRANSFORM": "pca"}),
    "quickmap": ("out.tif", {"INPUT": MEUSE, "FIELD": "zinc", "PIXEL_SIZE": 40}),
    "interpolate": ("out.tif", {"PIXEL_SIZE": 20}),
    "predict": ("out.gpkg", {"INPUT": MEUSE}),
    "crossvalidate": ("out.shp", {}),
    "simulate": ("out.tif", {"PIXEL_SIZE": 80}),
    "propose": ("out.gpkg", {"COUNT": 2, "PIXEL_SIZE": 400}),
    "designevents": ("out.csv", {"INPUT": MEUSE, "FIELDS": ["zinc", "lead"], "BOOTSTRAP": 3, "ENSEMBLE": 100}),
}


@pytest.fixture(params=JOBS)
def job(request, zinc_model, tmp_path):
    name, options = JOBS[request.param]
    (tmp_path / name).write_bytes(EARLIER)
    yield request.param, {"MODEL": zinc_model, **options, "OUTPUT": tmp_path / name}
    assert [(file.name, file.read_bytes()) for file in tmp_path.iterdir()] == [(name, EARLIER)]


@pytest.mark.parametrize("percent", [15, 99])
def test_a_cancel_early_or_at_the_last_moment(job, percent):
    algorithm, parameters = job
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run(algorithm, Log(cancel_at=percent), **parameters)


def test_a_full_disk(job):
    algorithm, parameters = job
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (3000, limits[1]))
    try:
        with pytest.raises(QgsProcessingException) as failure:
            run(algorithm, **parameters)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert "Cannot write" in str(failure.value)
    assert "Traceback" not in str(failure.value)
    # Whatever the failure left behind must be safe to free.
    del failure
    gc.collect()


def test_a_stack_too_large_for_the_disk(zinc_model, tmp_path, monkeypatch):
    usage = shutil.disk_usage(tmp_path)._replace(free=10**9)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    message = refusal(
        "simulate", tmp_path, MODEL=zinc_model, PIXEL_SIZE=10, REALISATIONS=10_000, OUTPUT=tmp_path / "stack.tif"
    )
    assert "need 4.35 GB and the disk has 1 GB free. A PIXEL_SIZE of 22 fits" in message


def test_a_read_only_folder(tmp_path):
    (tmp_path / "out.tif").write_bytes(EARLIER)
    tmp_path.chmod(0o555)
    root = os.geteuid() == 0
    # Permissions do not bind root.
    if root:
        os.seteuid(65534)
    try:
        with pytest.raises(InputError, match="Cannot write .*out.tif: Permission denied"), Outputs() as outputs:
            outputs.stage(tmp_path / "out.tif")
    finally:
        if root:
            os.seteuid(0)
        tmp_path.chmod(0o755)
    assert (tmp_path / "out.tif").read_bytes() == EARLIER


def test_a_killed_run_harms_nothing_and_the_next_run_clears_its_folder(zinc_model, tmp_path):
    (tmp_path / "out.tif").write_bytes(EARLIER)
    command = [
        ROOT / "scripts/qgis_process.sh",
        "run",
        "spvine:interpolate",
        f"--MODEL={zinc_model}",
        "--PIXEL_SIZE=1",
        f"--OUTPUT={tmp_path}/out.tif",
    ]
    with subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, start_new_session=True
    ) as process:
        while process.poll() is None and not list(tmp_path.glob(".spvine-*/out.tif")):
            time.sleep(0.05)
        run("interpolate", MODEL=zinc_model, PIXEL_SIZE=500, OUTPUT=tmp_path / "other.tif")
        in_use = list(tmp_path.glob(".spvine-*/out.tif"))
        os.killpg(process.pid, signal.SIGKILL)
    assert process.returncode == -signal.SIGKILL
    assert in_use
    assert (tmp_path / "out.tif").read_bytes() == EARLIER

    # The command's shell may end before QGIS itself has.
    time.sleep(1)
    run("interpolate", MODEL=zinc_model, PIXEL_SIZE=500, OUTPUT=tmp_path / "other.tif")
    assert sorted(file.name for file in tmp_path.iterdir()) == ["other.tif", "out.tif"]


def lock_like_windows(monkeypatch, path, when=lambda: True):
    """Refuse to move or to overwrite the file."""
    replace = os.replace

    def refusing(source, target):
        if when() and path in (Path(source), Path(target)):
            raise PermissionError(13, "The file is being used by another process")
        replace(source, target)

    monkeypatch.setattr(Path, "replace", refusing)


def test_a_locked_output_is_found_before_the_work(job, monkeypatch):
    algorithm, parameters = job
    lock_like_windows(monkeypatch, parameters["OUTPUT"])
    log = Log()
    with pytest.raises(QgsProcessingException, match="Cannot replace .* remove its layer"):
        run(algorithm, log, **parameters)
    assert max(log.steps, default=0) < 5


@pytest.mark.parametrize("locked", ["OUTPUT", "SUMMARY"])
def test_an_output_that_gets_locked_replaces_nothing_and_loses_nothing(zinc_model, tmp_path, monkeypatch, locked):
    outputs = {"OUTPUT": tmp_path / "stack.tif", "SUMMARY": tmp_path / "summary.tif"}
    earlier = [*outputs.values(), tmp_path / "stack.tif.aux.xml"]
    for file in earlier:
        file.write_bytes(EARLIER)
    log = Log()
    lock_like_windows(monkeypatch, outputs[locked], lambda: max(log.steps, default=0) > 50)
    with pytest.raises(QgsProcessingException, match="No output was replaced") as failure:
        run("simulate", log, MODEL=zinc_model, PIXEL_SIZE=200, REALISATIONS=2, **outputs)

    assert [file.read_bytes() for file in earlier] == [EARLIER] * 3
    stack, summary = sorted(tmp_path.glob("*-new-*/*"))
    assert f"{stack}, {summary}" in str(failure.value)
    assert list(bands_of(stack)) == ["sim_1", "sim_2"]
    assert "q95" in bands_of(summary)
    assert not list(tmp_path.glob(".spvine-*"))


def test_a_new_raster_does_not_inherit_the_old_one_s_statistics(zinc_model, tmp_path):
    (tmp_path / "out.tif.aux.xml").write_text("<PAMDataset/>")
    run("interpolate", MODEL=zinc_model, PIXEL_SIZE=500, OUTPUT=tmp_path / "out.tif")
    assert [file.name for file in tmp_path.iterdir()] == ["out.tif"]
