"""Covariate rasters and the ways to read a table, through QGIS and through the Python API."""

import logging

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException, QgsRasterLayer

import spvine
from support.fields import gaussian, scatter
from support.qgis import QUICK_FIT, Log, bands_of, run, write_raster

pytestmark = pytest.mark.usefixtures("qgis")
# NetCDF has no name for some projections, but it has for UTM.
EPSG = 32631
XY = scatter(40)
IMAGES = np.random.default_rng(0).uniform(100, 200, (2, 12, 12))
AT_SAMPLES = IMAGES[:, ((120 - XY[:, 1]) // 10).astype(int), (XY[:, 0] // 10).astype(int)]
VALUES = (AT_SAMPLES[1] + gaussian(XY)).round(2)


class Plugin:
    def __init__(self, folder):
        self.folder, self.log = folder, Log()

    def fit(self, table, **options):
        given = {name.upper(): value for name, value in options.items()}
        place = {"X_FIELD": "x", "Y_FIELD": "y", "CRS": f"EPSG:{EPSG}", "OUTPUT": self.folder / "m.json"}
        return spvine.load_model(run("fit", self.log, INPUT=table, FIELD="v", **QUICK_FIT, **place, **given)["OUTPUT"])

    def map(self, rasters):
        grid = {"EXTENT": "0,120,0,120", "PIXEL_SIZE": 10, "COVARIATE_RASTERS": rasters}
        output = run("interpolate", self.log, MODEL=self.folder / "m.json", **grid, OUTPUT=self.folder / "map.tif")
        return bands_of(output["OUTPUT"])["mean"]

    def said(self):
        return self.log.text


class Api:
    def __init__(self, folder, caplog):
        self.folder, self.caplog = folder, caplog
        caplog.set_level(logging.INFO, "spvine")

    def fit(self, table, **options):
        self.model = spvine.fit(
            table, "v", x_field="x", y_field="y", crs=EPSG, method="gaussian", progress=False, **options
        )
        return self.model

    def map(self, rasters):
        grid = spvine.GridOptions(10, (0, 0, 120, 120), covariate_rasters=rasters)
        return bands_of(spvine.interpolate(self.model, self.folder / "map.tif", grid, progress=False))["mean"]

    def said(self):
        return self.caplog.text


@pytest.fixture(params=["plugin", "api"])
def front_end(request, tmp_path, caplog):
    return Plugin(tmp_path) if request.param == "plugin" else Api(tmp_path, caplog)


def table_in(folder, **columns):
    columns = {"x": XY[:, 0], "y": XY[:, 1], "v": VALUES} | columns
    rows = [columns, *zip(*columns.values())]
    (folder / "table.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    return folder / "table.csv"


def test_codes_the_meaning_of_yes_and_other_columns_reach_the_reader(front_end, tmp_path):
    table = table_in(tmp_path, v=[-7, -8, -9, *VALUES[3:]], q=["N", "Y"] * 20, u=["ppm", "ppb"] * 20)
    model = front_end.fit(
        table, nodata_value=-7, nodata_values=[-8, -9], qualifier_field="q", qualifier_means="detected"
    )
    assert sorted(model.samples.values[model.samples.sides < 0]) == sorted(VALUES[4::2])
    assert len(model.samples) == 37
    assert "'u' has different units" in front_end.said()


def test_every_band_is_a_covariate(front_end, tmp_path):
    stack = write_raster(tmp_path / "stack.tif", IMAGES, 0, 120, 10, EPSG)
    assert front_end.fit(table_in(tmp_path), covariate_rasters=[stack]).source.covariates == ("stack@1", "stack@2")
    mean = front_end.map([stack])
    assert np.corrcoef(mean.ravel(), IMAGES[1].ravel())[0, 1] > 0.95
    np.testing.assert_array_equal(
        front_end.map([write_raster(tmp_path / "renamed.tif", IMAGES, 0, 120, 10, EPSG)]), mean
    )


def test_a_model_that_knows_a_stack_as_one_covariate_keeps_its_first_band(front_end, tmp_path):
    (tmp_path / "one").mkdir()
    first_band = write_raster(tmp_path / "one/stack.tif", IMAGES[1:], 0, 120, 10, EPSG)
    front_end.fit(table_in(tmp_path), covariate_rasters=[first_band])
    stack = write_raster(tmp_path / "stack.tif", IMAGES[::-1], 0, 120, 10, EPSG)
    np.testing.assert_array_equal(front_end.map([stack]), front_end.map([first_band]))
    assert "Only the first of the 2 bands" in front_end.said()


@pytest.mark.parametrize("is_under_samples", [True, False])
def test_an_undeclared_code_in_a_raster_is_named(front_end, tmp_path, is_under_samples):
    image = IMAGES[1:].copy()
    image[:, : 5 if is_under_samples else 1] = -32768
    raster = write_raster(tmp_path / "height.tif", image, 0, 120, 10, EPSG)
    front_end.fit(table_in(tmp_path), covariate_rasters=[raster])
    assert ("'height' holds -32768" in front_end.said()) == is_under_samples
    front_end.map([raster])
    assert "'height' holds -32768" in front_end.said()


def test_a_raster_that_lies_elsewhere_is_named(front_end, tmp_path):
    right, wrong = (write_raster(tmp_path / f"at_{west}.tif", IMAGES[1:], west, 120, 10, EPSG) for west in (0, 9000))
    with pytest.raises((spvine.InputError, QgsProcessingException), match="'at_9000' does not reach the samples.*CRS"):
        front_end.fit(table_in(tmp_path), covariate_rasters=[wrong])
    front_end.fit(table_in(tmp_path), covariate_rasters=[right])
    with pytest.raises((spvine.InputError, QgsProcessingException), match="'at_9000' does not reach the map"):
        front_end.map([wrong])


def test_a_file_of_two_variables_is_refused_with_an_address_that_works(front_end, tmp_path):
    path = str(tmp_path / "climate.nc")
    gdal.Translate(path, write_raster(tmp_path / "stack.tif", IMAGES, 0, 120, 10, EPSG), format="netCDF")
    with pytest.raises((spvine.InputError, QgsProcessingException), match="'climate.*' holds 2 variables") as refusal:
        front_end.fit(table_in(tmp_path), covariate_rasters=[path])
    address = str(refusal.value).split(", ")[-1].strip()
    variable = QgsRasterLayer(address, "rain") if isinstance(front_end, Plugin) else address
    model = front_end.fit(table_in(tmp_path), covariate_rasters=[variable])
    assert sorted(model.samples.sites.covariates[:, 0]) == sorted(AT_SAMPLES[1])
