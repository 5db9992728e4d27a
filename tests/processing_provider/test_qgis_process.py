"""The real command, the shipped model-builder chains and the zip."""

import configparser
import json
import os
import re
import shutil
import subprocess
import sys
import zipfile

import numpy as np
import pytest

import spvine
from support.fields import ROOT
from support.qgis import MEUSE, MEUSE_AREA, bands_of, columns_of, qgis_process, run

pytestmark = pytest.mark.usefixtures("qgis")


def chain(name, **parameters):
    """Run a saved model. An output is named "step:output" in QGIS 3.22, and by itself from 3.26."""
    both = {}
    for key, value in parameters.items():
        both[key.replace("__", ":")] = value
        both[key.split("__")[-1]] = value
    return qgis_process(str(ROOT / "examples" / name), samples=MEUSE, field="zinc", **both)


def test_the_saved_chain_gives_the_map_of_the_two_algorithms(zinc_model, tmp_path):
    chain("fit_and_map.model3", pixel_size=100, interpolate__map=tmp_path / "chain.tif")
    direct = run("interpolate", MODEL=zinc_model, PIXEL_SIZE=100, OUTPUT=tmp_path / "direct.tif")["OUTPUT"]
    np.testing.assert_equal(bands_of(tmp_path / "chain.tif"), bands_of(direct))


def test_the_saved_chain_simulates_and_proposes(tmp_path):
    chain(
        "next_campaign.model3",
        pixel_size=300,
        simulate__realisations=tmp_path / "stack.tif",
        propose__proposals=tmp_path / "next.gpkg",
    )
    assert list(bands_of(tmp_path / "stack.tif")) == [f"sim_{number}" for number in range(1, 6)]
    assert columns_of(tmp_path / "next.gpkg")["rank"].tolist() == [1, 2, 3, 4, 5]


def test_several_variables_and_events(tmp_path):
    fitted = qgis_process(
        "spvine:fitmultivariate", INPUT=MEUSE, FIELDS=["zinc", "om"], TRANSFORM="sct", OUTPUT=tmp_path / "m.json"
    )
    assert fitted["SAMPLES_USED"] == 155
    qgis_process("spvine:predict", MODEL=fitted["OUTPUT"], INPUT=MEUSE, QUANTILES=0.95, OUTPUT=tmp_path / "points.gpkg")
    added_fields = list(columns_of(tmp_path / "points.gpkg"))[-7:-1]
    assert added_fields == ["zinc_mean", "zinc_sd", "zinc_q95", "om_mean", "om_sd", "om_q95"]
    qgis_process(
        "spvine:designevents",
        INPUT=MEUSE,
        FIELDS="zinc;lead;om",
        APPROACH="or",
        ENSEMBLE=5,
        BOOTSTRAP=2,
        OUTPUT=tmp_path / "design.gpkg",
        EVENTS=tmp_path / "seen.gpkg",
        REPORT=tmp_path / "r.html",
    )
    design = columns_of(tmp_path / "design.gpkg")
    seen = columns_of(tmp_path / "seen.gpkg")
    assert design["kind"].tolist() == ["most likely", *["ensemble"] * 5]
    assert design["rp_or"] == pytest.approx(10, rel=1e-3)
    assert np.isnan(seen["rp_kendall"]).sum() == 2
    assert "<img" in (tmp_path / "r.html").read_text()


def test_a_refusal_is_one_clear_message(tmp_path):
    command = [
        ROOT / "scripts/qgis_process.sh",
        "run",
        "spvine:designevents",
        f"--INPUT={MEUSE}",
        "--FIELDS=zinc;lead",
        "--RETURN_PERIOD=1",
        f"--OUTPUT={tmp_path}/e.csv",
    ]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode
    assert "RETURN_PERIOD 1 is not above the mean time between events" in done.stdout + done.stderr
    assert "Traceback" not in done.stdout + done.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["spvine:interpolate", "--PIXEL_SIZE=0.01"], "the limit is 4,000,000,000"),
        (["spvine:simulate", "--PIXEL_SIZE=0.5"], "at most 10,000,000"),
        (["spvine:simulate", "--REALISATIONS=1000000"], "between 1 and 10,000"),
    ],
)
def test_limits_are_refused_before_memory_is_spent(zinc_model, tmp_path, arguments, cause):
    capped = ["bash", "-c", 'ulimit -d 1000000 && exec "$@"', "-", ROOT / "scripts/qgis_process.sh", "run"]
    done = subprocess.run(
        [*capped, *arguments, f"--MODEL={zinc_model}", f"--OUTPUT={tmp_path}/out.tif"], capture_output=True, text=True
    )
    assert done.returncode
    assert cause in done.stdout + done.stderr


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    path = tmp_path_factory.mktemp("dist") / "spvine.zip"
    subprocess.run([sys.executable, ROOT / "scripts/build_zip.py", path], check=True)
    return zipfile.ZipFile(path)


def test_the_zip_runs_the_main_job_in_an_empty_profile(archive, tmp_path):
    plugins = tmp_path / "profiles/default/python/plugins"
    archive.extractall(plugins)
    environment = {
        "QGIS_CUSTOM_CONFIG_PATH": str(tmp_path),
        "QT_QPA_PLATFORM": "offscreen",
        "PATH": "/usr/bin:/bin",
        "HOME": str(tmp_path),
        "LANG": "C.UTF-8",
    }

    def process(*arguments):
        command = [shutil.which("qgis_process.bin") or "qgis_process", *arguments]
        return subprocess.run(command, env=environment, cwd=tmp_path, capture_output=True, text=True, check=True).stdout

    process("plugins", "enable", "spvine")
    process(
        "run", "spvine:fit", f"--INPUT={plugins}/spvine/examples/meuse.geojson", "--FIELD=zinc", "--OUTPUT=zinc.json"
    )
    process(
        "run", "spvine:interpolate", "--MODEL=zinc.json", "--PIXEL_SIZE=50", f"--MASK={MEUSE_AREA}", "--OUTPUT=zinc.tif"
    )
    assert 350 < np.nanmean(bands_of(tmp_path / "zinc.tif")["mean"]) < 430


def test_the_zip_meets_the_plugin_repository_s_rules(archive, tmp_path):
    names = archive.namelist()
    assert {name.split("/")[0] for name in names} == {"spvine"}
    assert "spvine/LICENSE" in names
    unwanted = [name for name in names if re.search(r"/tests/|/\.|__pycache__|\.(so|dll|exe|pyc)$", name)]
    assert unwanted == []
    assert os.path.getsize(archive.filename) < 25e6
    metadata = configparser.ConfigParser()
    metadata.read_string(archive.read("spvine/metadata.txt").decode())
    general = metadata["general"]
    assert general["version"] == spvine.__version__
    assert f"\nversion: {spvine.__version__}\n" in archive.read("spvine/CITATION.cff").decode()
    assert f">{spvine.__version__}</h2>" in archive.read("spvine/help/changelog.html").decode()
    assert general["qgisMinimumVersion"] == "3.22"
    assert general["qgisMaximumVersion"] == "4.99"
    assert f"spvine/{general['icon']}" in names
    for key in ("name", "description", "about", "author"):
        assert general[key]
    archive.extractall(tmp_path)
    bandit = [sys.executable, "-m", "bandit", "--quiet", "--recursive", "--format", "json", tmp_path]
    scan = json.loads(subprocess.run(bandit, capture_output=True).stdout)
    assert scan["results"] == []
    assert scan["metrics"]["_totals"]["loc"] > 3000
