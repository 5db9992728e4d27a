"""A real Dask scheduler and worker processes, all started here on the loopback address."""

import json
import os
import shutil
import socket
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from distributed import Client

import spvine
from spvine.core.support import cluster
from support.fields import ROOT
from support.qgis import bands_of, refusal, run

pytestmark = pytest.mark.usefixtures("qgis")


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        self.start(
            Path(spvine.__file__).parents[1], "dask_scheduler", "--port", "0", "--scheduler-file", "scheduler.json"
        )
        while not (folder / "scheduler.json").exists() or not (folder / "scheduler.json").read_text().endswith("}"):
            assert self.processes[0].poll() is None
            time.sleep(0.05)
        self.address = json.loads((folder / "scheduler.json").read_text())["address"]
        self.client = Client(self.address, set_as_default=False)

    def start(self, packages, program, *arguments):
        command = [
            sys.executable,
            "-m",
            f"distributed.cli.{program}",
            "--host",
            "127.0.0.1",
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
            *arguments,
        ]
        self.processes.append(
            subprocess.Popen(
                command, cwd=self.folder, env=os.environ | {"PYTHONPATH": str(packages)}, stderr=subprocess.DEVNULL
            )
        )

    def add_workers(self, count, packages=Path(spvine.__file__).parents[1]):
        for _ in range(count):
            self.start(packages, "dask_worker", self.address, "--no-nanny", "--nthreads", "1")
        self.client.wait_for_workers(len(self.processes) - 1, timeout=60)


@pytest.fixture
def dask(tmp_path_factory):
    started = Cluster(tmp_path_factory.mktemp("dask"))
    yield started
    started.client.close()
    for process in started.processes:
        process.kill()
        process.wait()


def test_the_cluster_gives_the_local_output_even_when_a_worker_is_killed(dask, zinc_model, tmp_path):
    dask.add_workers(2)
    for algorithm, options in (
        ("interpolate", {"PIXEL_SIZE": 25}),
        ("simulate", {"PIXEL_SIZE": 100, "REALISATIONS": 25}),
    ):
        options |= {"MODEL": zinc_model, "OUTPUT": tmp_path / "out.tif"}
        local = bands_of(run(algorithm, **options, SCHEDULER="")["OUTPUT"])
        remote = bands_of(run(algorithm, **options, SCHEDULER=dask.address)["OUTPUT"])
        np.testing.assert_equal(remote, local)
    tasks_by_worker = dask.client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert sum(tasks_by_worker.values()) >= 5
    killed_at = []

    def kill_one(fraction):
        if fraction > 0.1 and not killed_at:
            dask.processes[1].kill()
            killed_at.append(fraction)

    mapping = partial(
        spvine.interpolate, spvine.load_model(zinc_model), tmp_path / "out.tif", spvine.GridOptions(pixel_size=6)
    )
    despite_the_kill = bands_of(mapping(scheduler=dask.address, progress=kill_one))
    local = bands_of(mapping(progress=False))
    np.testing.assert_equal(despite_the_kill, local)
    assert killed_at[0] < 0.5


class Counted:
    """A task that counts how often it is sent."""

    sent = 0

    def __reduce__(self):
        Counted.sent += 1
        return partial, (abs,)


def test_the_task_is_sent_once_and_unfit_clusters_are_refused(dask, zinc_model, tmp_path):
    options = {"MODEL": zinc_model, "SCHEDULER": dask.address, "OUTPUT": tmp_path / "out.tif"}
    assert "has no workers" in refusal("interpolate", tmp_path, **options)
    dask.add_workers(1)
    with cluster.open_executor(0, dask.address) as executor:
        task = Counted()
        assert executor.submit(task, -1).result() == 1
        first = Counted.sent
        results = [executor.submit(task, -number).result() for number in range(20)]
        assert results == list(range(20))
        assert Counted.sent == first
    other = dask.folder / "other/spvine"
    shutil.copytree(ROOT / "core", other / "core", ignore=shutil.ignore_patterns("__pycache__"))
    (other / "__init__.py").write_text('__version__ = "0.0.1"')
    dask.add_workers(1, other.parent)
    assert f"has spvine 0.0.1, but this computer has {spvine.__version__}" in refusal("simulate", tmp_path, **options)


@pytest.mark.parametrize(
    ("scheme", "cause"),
    [
        ("tcp", "Cannot reach a Dask scheduler at"),
        ("tls", "Dask is not set up for an address like"),
        ("ucx", "Dask is not set up for an address like"),
    ],
)
def test_an_unreachable_scheduler(zinc_model, tmp_path, monkeypatch, scheme, cause):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1)
    # A port that this test holds, and on which nothing listens.
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"{scheme}://127.0.0.1:{closed.getsockname()[1]}"
        message = refusal("interpolate", tmp_path, MODEL=zinc_model, SCHEDULER=address, OUTPUT=tmp_path / "out.tif")
        assert f"{cause} {address}" in message
