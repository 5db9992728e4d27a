"""The steps of a newcomer, who leaves the defaults alone and feeds each output to the next dialog."""

import numpy as np
import pytest

from spvine.core.input.survey import Columns, read_survey
from spvine.core.input.table import Table
from spvine.core.methods.model_file import read_model
from spvine.core.support.work import Progress
from support.fields import gaussian, scatter
from support.qgis import Log, bands_of, layer_of, run, write_raster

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


@pytest.mark.parametrize(("lean", "is_stacked"), [(0, True), (0.5, True), (30, False)])
def test_a_flat_fit_of_drill_holes_is_pointed_out_but_not_one_of_points_on_a_slope(lean, is_stacked):
    depth = np.tile(np.arange(4.0), 5)
    xy = np.repeat(20 * scatter(5), 4, axis=0) + lean * depth[:, None]
    warnings = []
    read_survey(
        Table(xy, -depth, {"cu": list(depth)}, ["cu"]),
        Columns(("cu",)),
        "a CRS",
        False,
        (),
        Progress(warn=warnings.append),
    )
    assert ["set USE_Z" in warning for warning in warnings] == [True] * is_stacked


def test_a_3d_model_without_levels_warns_and_names_levels_that_span_it(tmp_path):
    xy = np.repeat(scatter(5), 4, axis=0)
    samples = layer_of(xy, z=np.tile([0.0, 10, 20, 40], 5), cu=np.random.default_rng(0).random(20))
    model = run("fit", INPUT=samples, FIELD="cu", Z_FIELD="z", METHOD="gaussian", OUTPUT=tmp_path / "cu.json")["OUTPUT"]
    log = Log()
    run("propose", log, MODEL=model, COUNT=1, PIXEL_SIZE=30, OUTPUT="memory:")
    assert log.warnings[0].endswith("median height, 15. For their whole depth, give Z_LEVELS such as 1:39:2.")


def test_a_fit_s_log_gives_its_scores_without_the_paragraphs_on_their_method(tmp_path):
    xy, log = scatter(20), Log()
    run("fit", log, INPUT=layer_of(xy, ph=gaussian(xy)), FIELD="ph", METHOD="gaussian", OUTPUT=tmp_path / "ph.json")
    assert "ph, held out one by one: CRPS" in log.text
    assert "folds" not in log.text
