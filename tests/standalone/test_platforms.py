"""What has to work on every Python, numpy and system. The scripts that test the oldest Python and Windows run it."""

import importlib
import re
import shutil

import geopandas
import numpy as np
import pytest
import rasterio

import spvine
from spvine.core.model.statistics import Statistics
from spvine.core.support.arrays import pair_keys
from support.fields import ROOT, scatter, waves

# The square of this count does not fit into 32 bits.
MANY = 50_000


@pytest.mark.parametrize("folder", ["core", "standalone"])
def test_every_module_loads(folder):
    files = [file for file in (ROOT / folder).rglob("*.py") if file.stem != "__init__"]
    assert len(files) > 10
    for file in files:
        importlib.import_module(".".join(["spvine", *file.relative_to(ROOT).with_suffix("").parts]))


def test_the_main_job_of_the_docs_maps_the_example(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    main_job = re.search(r"```python\n(.*?)```", (ROOT / "docs/how-to/python.md").read_text("utf-8"), re.DOTALL)[1]
    exec(main_job, {})
    samples = geopandas.read_file("examples/meuse.geojson")
    with rasterio.open("zinc.tif") as raster:
        assert raster.descriptions == ("mean", "sd", "q05", "q50", "q95", "p_gt_500")
        mapped = np.array([cell[0] for cell in raster.sample(zip(samples.geometry.x, samples.geometry.y))])
    on_the_map = mapped > 0
    assert on_the_map.sum() > 150
    assert np.corrcoef(mapped[on_the_map], samples["zinc"][on_the_map])[0, 1] > 0.9


def test_every_other_job_runs_and_writes_its_report(tmp_path):
    samples = geopandas.read_file(ROOT / "examples/meuse.geojson")[::3]
    model = spvine.fit(samples, "zinc", method="gaussian", progress=False)
    grid = spvine.GridOptions(pixel_size=400)
    reports = [tmp_path / f"{job}.html" for job in ("validation", "simulation", "design", "events")]
    validation = spvine.cross_validate(model, scheme="kfold", folds=3, report=reports[0], progress=False)
    spvine.simulate(model, tmp_path / "stack.tif", grid, realisations=3, report=reports[1], progress=False)
    proposed = spvine.propose(model, 2, grid, report=reports[2], progress=False)
    spvine.design_events(samples, ["zinc", "lead"], margin="lognormal", bootstrap=0, report=reports[3], progress=False)
    assert validation.scores["RMSE"] < 1.1 * samples["zinc"].std()
    assert len(proposed) == 2
    assert all("data:image/" in report.read_text("utf-8") for report in reports)


def test_names_of_quantiles_and_thresholds_end_in_a_digit():
    # 100 times these levels is not a whole number in binary.
    statistics = Statistics((0.07, 0.14, 0.29, 0.57, 0.025), (0.1 * 3, 1.1 * 100, -2.0, -0.0))
    assert " ".join(statistics.names()[2:]) == "q07 q14 q29 q57 q02_5 p_gt_0_3 p_gt_110 p_gt_m2 p_gt_0"


def test_pairs_of_32_bit_indices_keep_their_own_keys():
    first, second = np.array([[1_999_999, 46_341], [1_999_998, 50_000]], np.int32)
    low, high = np.divmod(pair_keys(first, second, 2_000_000), 2_000_000)
    assert (low.tolist(), high.tolist()) == ([1_999_998, 46_341], [1_999_999, 50_000])


@pytest.mark.skipif(np.arange(1).itemsize == 8, reason="only numpy 1 on Windows counts in 32 bits")
def test_many_samples_fit_with_32_bit_integers():
    xy = scatter(MANY + 200)
    truth = 10 + waves(xy)
    measured = truth + 0.1 * np.random.default_rng(0).standard_normal(len(xy))
    points = geopandas.GeoDataFrame({"value": measured}, geometry=geopandas.points_from_xy(*xy.T), crs=28992)
    model = spvine.fit(points[:MANY], "value", progress=False)
    predicted = spvine.predict(model, points[MANY:], progress=False)
    assert np.std(predicted["mean"] - truth[MANY:]) < 0.05
