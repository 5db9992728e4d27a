"""The steps of a newcomer, who leaves the defaults alone and feeds each output to the next dialog."""

import numpy as np
import pytest

from spvine.core.methods.model_file import read_model
from support.fields import gaussian, scatter
from support.qgis import bands_of, layer_of, run, write_raster

pytestmark = pytest.mark.usefixtures("qgis")


@pytest.mark.parametrize("output", ["TEMPORARY_OUTPUT", "composites.gpkg", "composites.shp"])
def test_composites_on_a_local_grid_are_not_taken_for_degrees(tmp_path, output):
    collars = layer_of([None] * 3, "", "None", hole=list("ABC"), x=[5000, 5040, 5010], y=[800, 810, 850], z=[90] * 3)
    tops = [*range(5)] * 3
    assays = {"hole": list("AAAAABBBBBCCCCC"), "from": tops, "to": [top + 1 for top in tops], "cu": range(1, 16)}
    tables = {"COLLARS": collars, "INTERVALS": layer_of([None] * 15, "", "None", **assays)}
    composites = run("composite", **tables, FIELDS=["cu"], OUTPUT=tmp_path / output if "." in output else output)
    fit = {"INPUT": composites["OUTPUT"], "FIELD": "cu", "USE_Z": True, "METHOD": "gaussian"}
    assert run("fit", **fit, OUTPUT=tmp_path / "cu.json")["SAMPLES_USED"] == 15


@pytest.mark.parametrize(("names", "count"), [(["mean", "sd", "q05", "p_gt_2_5"], 1), (["mean", "sd", "slope"], 3)])
def test_a_map_of_spvine_s_own_is_one_covariate(tmp_path, names, count):
    xy, bands = scatter(20), np.random.default_rng(0).random((len(names), 5, 5))
    rasters = {"COVARIATE_RASTERS": [write_raster(tmp_path / "dem.tif", bands, 0, 100, 20, names=names)]}
    samples = {"INPUT": layer_of(xy, ph=gaussian(xy)), "FIELD": "ph", "METHOD": "gaussian"}
    model = run("fit", **samples, **rasters, OUTPUT=tmp_path / "ph.json")["OUTPUT"]
    assert list(read_model(model).source.covariates) == [f"dem@{band + 1}" for band in range(count)]
    mapped = run("interpolate", MODEL=model, **rasters, PIXEL_SIZE=50, OUTPUT=tmp_path / "ph.tif")
    assert np.isfinite(bands_of(mapped["OUTPUT"])["mean"]).any()
