"""What is done to the rows, and how the log and the report say so."""

import numpy as np
import pytest

from spvine.core.methods.model_file import read_model
from spvine.core.report.data_summary import describe_data
from support.fields import clean, gaussian, scatter
from support.qgis import Log, bands_of, box, columns_of, layer_of, refusal, run, write_raster
from support.reports import APPENDIX, assert_fit_for_a_client, main_text

pytestmark = pytest.mark.usefixtures("qgis")
XY = scatter(50)
VALUES = np.exp(gaussian(XY)).round(2)
EASTWARD = XY / 25 + [280, 40]


def fit(layer, folder, log=None, **options):
    parameters = {"INPUT": layer, "FIELD": "v", "METHOD": "gaussian", "OUTPUT": folder / "m.json"} | options
    return run("fit", log, **parameters)["OUTPUT"]


def test_equal_values_of_different_days_all_count(tmp_path):
    log = Log()
    rain = np.concatenate([0 * VALUES, 0 * VALUES, 3 * VALUES, 3 * VALUES])
    # The last day was pasted in twice.
    layer = layer_of(np.tile(XY, (4, 1)), v=rain, day=np.repeat([1, 2, 3, 3], 50), fid=np.arange(200))
    samples = read_model(fit(layer, tmp_path, log)).samples
    np.testing.assert_allclose(np.sort(samples.values[:, 0]), np.sort(VALUES))
    assert "TIME_FIELD" in log.warnings[0]
    assert "50 rows that repeat" in log.text


def test_the_points_z_can_be_the_value(tmp_path):
    layer = layer_of([f"PointZ({x} {y} {z})" for (x, y), z in zip(XY, VALUES)], kind="PointZ")
    for field in (None, "Z"):
        assert sorted(read_model(fit(layer, tmp_path, FIELD=field)).samples.values[:, 0]) == sorted(VALUES)
    output = tmp_path / "m.json"
    assert "Turn off USE_Z" in refusal("fit", tmp_path, INPUT=layer, USE_Z=True, OUTPUT=output)
    assert "Choose the value field" in refusal("fit", tmp_path, INPUT=layer_of(XY, v=VALUES), OUTPUT=output)


def test_swapped_coordinates_are_suspected(tmp_path):
    layer = layer_of(EASTWARD[:, ::-1], "EPSG:4326", v=VALUES)
    assert "may be swapped" in refusal("fit", tmp_path, INPUT=layer, FIELD="v", OUTPUT=tmp_path / "m.json")


def test_longitudes_wrap_for_rasters_zones_and_masks(tmp_path):
    raster = write_raster(tmp_path / "height.tif", np.arange(64.0).reshape(1, 8, 8), -82, 46, 1, 4326)
    model = fit(layer_of(EASTWARD, "EPSG:4326", v=VALUES), tmp_path, COVARIATE_RASTERS=[raster])
    sites = read_model(model).samples.sites
    expected = 8 * np.floor(46 - sites.xy[:, 1]) + np.floor(sites.xy[:, 0] - 278)
    np.testing.assert_array_equal(sites.covariates[:, 0], expected)
    zone = layer_of([box(-79, 41, -77, 43)], "EPSG:4326", "Polygon")
    grid = {"MODEL": model, "COVARIATE_RASTERS": [raster], "EXTENT": "280,284,40,44", "PIXEL_SIZE": 0.5}
    zones = run("simulate", **grid, REALISATIONS=3, ZONES=zone, ZONE_SUMMARY="memory:", OUTPUT=tmp_path / "s.tif")
    assert np.isfinite(columns_of(zones["ZONE_SUMMARY"])["mean_mean"]).all()
    masked = run("interpolate", **grid, MASK=zone, OUTPUT=tmp_path / "m.tif")["OUTPUT"]
    assert np.isfinite(bands_of(masked)["mean"]).sum() == 16


def test_the_report_has_the_rows_and_every_warning(tmp_path):
    log, report = Log(), tmp_path / "report.html"
    cells = [*map(str, VALUES), "<b>lost", "1.5", str(VALUES[2])]
    layer = layer_of([*EASTWARD, *EASTWARD[:3]], "EPSG:4326", v=cells)
    outputs = {"OUTPUT": tmp_path / "m.tif", "OUTPUT_MODEL": tmp_path / "m.json", "REPORT": report}
    run("quickmap", log, INPUT=layer, FIELD="v", PIXEL_SIZE=25, THRESHOLDS="0,5", **outputs)
    page = report.read_text()
    assert_fit_for_a_client(page)
    for fact in (
        "53 rows were read, and gave 50 samples",
        "1 rows with no value; 1 rows that repeat",
        "same place: 1 rows",
        "No value is censored",
        "<b>lost",
        "read as 0 and 5",
        "The cell size is 25 degrees",
        "A size of 0.01",
    ):
        assert fact in main_text(page)
    assert page.partition(APPENDIX)[2].count("<li>") == len(log.warnings)
    run("crossvalidate", MODEL=tmp_path / "m.json", OUTPUT="memory:", REPORT=report)
    assert "holds 50 samples" in main_text(report.read_text())


def test_the_report_counts_censored_samples():
    cleaned = clean(XY, {"v": ["<0.1", "ND", ">90", *VALUES[3:]]})
    text = describe_data(cleaned.samples, cleaned.source, cleaned.account)
    assert "2 samples of v (4%) below a detection limit; 1 samples of v (2%) above" in text
