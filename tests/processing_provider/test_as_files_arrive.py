"""The steps of a newcomer, who leaves the defaults alone and feeds each output to the next dialog."""

import numpy as np
import pandas
import pytest
from osgeo import gdal

import spvine
from spvine.core.input.rasters import CovariateRaster
from spvine.core.input.survey import Columns, read_survey
from spvine.core.input.table import Table
from spvine.core.input.usual_names import usual_axes
from spvine.core.mapping.area import AreaRequest, plan_area
from spvine.core.methods.model_file import read_model
from spvine.core.support.work import Progress
from support.fields import fit, gaussian, scatter
from support.qgis import Log, bands_of, columns_of, layer_of, run, write_raster

pytestmark = pytest.mark.usefixtures("qgis")


def test_composites_on_a_local_grid_are_not_taken_for_degrees():
    collars = layer_of([None], "", "None", hole=["A"], x=[5000], y=[800], z=[90])
    assays = layer_of([None], "", "None", hole=["A"], to=[4], cu=[1], **{"from": [0]})
    tables = {"COLLARS": collars, "INTERVALS": assays, "FIELDS": ["cu"], "OUTPUT": "TEMPORARY_OUTPUT"}
    assert not run("composite", **tables)["OUTPUT"].crs().isValid()
    assert run("composite", **tables, CRS="EPSG:32632")["OUTPUT"].crs().authid() == "EPSG:32632"


@pytest.fixture(scope="module")
def with_own_map(qgis, tmp_path_factory):
    """A fit whose covariate is one of spvine's maps: its model, that raster and its log."""
    folder, xy, log = tmp_path_factory.mktemp("farm"), scatter(12), Log()
    bands = np.random.default_rng(0).random((4, 5, 5))
    raster = write_raster(folder / "dem.tif", bands, 0, 100, 20, names=["mean", "sd", "q05", "p_gt_2_5"])
    samples = {"INPUT": layer_of(xy, ph=gaussian(xy)), "FIELD": "ph", "UNIT": "µg/L", "METHOD": "gaussian"}
    return run("fit", log, **samples, COVARIATE_RASTERS=[raster], OUTPUT=folder / "ph.json")["OUTPUT"], raster, log


def test_a_map_of_spvine_s_own_is_one_covariate(with_own_map, tmp_path):
    model, raster, _ = with_own_map
    assert list(read_model(model).source.covariates) == ["dem@1"]
    mapped = run("interpolate", MODEL=model, COVARIATE_RASTERS=[raster], PIXEL_SIZE=50, OUTPUT=tmp_path / "ph.tif")
    assert np.isfinite(bands_of(mapped["OUTPUT"])["mean"]).any()
    stack = CovariateRaster("ndvi", (), 1, 1, ("mean", "sd", "slope"), None, None)
    assert stack.mean_of_map() is None


def test_a_fit_s_log_gives_its_scores_without_the_paragraphs_on_their_method(with_own_map):
    assert "ph, held out one by one: CRPS" in with_own_map[2].text
    assert "folds" not in with_own_map[2].text


@pytest.mark.parametrize(("lean", "is_stacked"), [(0, True), (0.5, True), (30, False)])
def test_a_flat_fit_of_drill_holes_is_pointed_out_but_not_one_of_points_on_a_slope(lean, is_stacked):
    depth, said = np.tile(np.arange(4.0), 5), []
    xy = np.repeat(20 * scatter(5), 4, axis=0) + lean * depth[:, None]
    table = Table(xy, -depth, {"cu": list(depth)}, ["cu"])
    read_survey(table, Columns(("cu",)), "a CRS", False, (), Progress(warn=said.append))
    assert ["set USE_Z" in text for text in said] == [True] * is_stacked


def test_a_3d_model_without_levels_names_some_that_span_it():
    xy, values, said = np.repeat(scatter(3), 4, axis=0), np.random.default_rng(0).random(12), []
    model = fit(xy, values, {"height": "z"}, columns={"z": [0, 10, 20, 40] * 3}, method="gaussian", anisotropy="none")
    plan_area(model, AreaRequest(), Progress(warn=said.append))
    assert said[-1].endswith("median height, 15. For their whole depth, give Z_LEVELS such as 1:39:2.")


@pytest.mark.parametrize(
    ("names", "axes"),
    [
        ("Well XCoord YCoord", ["XCoord", "YCoord"]),
        ("Northing(m) Easting(m) pH", ["Easting(m)", "Northing(m)"]),
        # Y is yttrium here, and one of two grids may be the wrong one.
        ("Easting Northing Y", []),
        ("x y Easting Northing", []),
        ("lon lat", []),
    ],
)
def test_coordinates_are_found_by_their_names_only_where_those_leave_no_doubt(names, axes):
    assert usual_axes(names.split(), Progress()) == axes


def test_a_table_as_it_arrives_needs_no_x_and_y_field(with_own_map):
    model, raster, _ = with_own_map
    table, log = layer_of([None], "", "None", Northing=[70], Easting=[30]), Log()
    predicted = run("predict", log, MODEL=model, INPUT=table, COVARIATE_RASTERS=[raster], OUTPUT="memory:")["OUTPUT"]
    assert columns_of(predicted)["xy"].tolist() == [[30, 70]]
    assert "taken from 'Easting' and 'Northing'" in log.text


def test_the_bands_carry_their_unit_but_for_the_probabilities(with_own_map, tmp_path):
    model, raster, _ = with_own_map
    asked = {"COVARIATE_RASTERS": [raster], "PIXEL_SIZE": 50, "QUANTILES": "0.5", "THRESHOLDS": "1"}
    dataset = gdal.Open(run("interpolate", MODEL=model, **asked, OUTPUT=tmp_path / "ph.tif")["OUTPUT"])
    assert [dataset.GetRasterBand(band).GetUnitType() for band in range(1, 5)] == ["µg/L"] * 3 + [""]


def test_python_finds_the_coordinates_and_writes_the_units_too(with_own_map, tmp_path):
    model, rasters = spvine.load_model(with_own_map[0]), [with_own_map[1]]
    predicted = spvine.predict(model, pandas.DataFrame({"Y": [70], "X": [30]}), covariate_rasters=rasters)
    assert (predicted.geometry.x[0], predicted.geometry.y[0]) == (30, 70)
    grid = spvine.GridOptions(pixel_size=50, covariate_rasters=rasters)
    dataset = gdal.Open(str(spvine.interpolate(model, tmp_path / "ph.tif", grid, quantiles=[0.5], thresholds=[1])))
    assert [dataset.GetRasterBand(band).GetUnitType() for band in range(1, 5)] == ["µg/L"] * 3 + [""]
