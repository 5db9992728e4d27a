"""What a user has set on a layer or an output in QGIS is honoured."""

import numpy as np
import pytest
from osgeo import gdal, ogr
from qgis.core import QgsProcessingOutputLayerDefinition, QgsRasterLayer, QgsRasterRange

from spvine.core.methods.model_file import read_model
from support.fields import gaussian, scatter
from support.qgis import MEUSE, columns_of, layer_of, run, write_raster

pytestmark = pytest.mark.usefixtures("qgis")
XY = scatter(80)
IN_WEST = XY[:, 0] < 20


def fitted_heights(raster, folder):
    samples = layer_of(XY, a=np.exp(gaussian(XY)))
    fitted = run(
        "fit", INPUT=samples, FIELD="a", METHOD="gaussian", COVARIATE_RASTERS=[raster], OUTPUT=folder / "m.json"
    )
    return read_model(fitted["OUTPUT"]).samples.sites.covariates[:, 0]


def heights_with_west(value, folder):
    heights = np.arange(100.0).reshape(1, 10, 10)
    heights[..., :2] = value
    return write_raster(folder / "height.tif", heights, 0, 100, 10)


@pytest.mark.parametrize(
    ("stored", "low", "high"), [(-999, -999, -999), (np.float32(-999.9), -999.9, -999.9), (-999, np.nan, -1)]
)
def test_a_no_data_value_on_a_covariate_layer(tmp_path, stored, low, high):
    layer = QgsRasterLayer(heights_with_west(stored, tmp_path), "height")
    layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(low, high)])
    heights = fitted_heights(layer, tmp_path)
    assert len(heights) == np.sum(~IN_WEST)
    assert heights.min() > 0


def test_a_file_s_no_data_value_that_was_switched_off(tmp_path):
    layer = QgsRasterLayer(heights_with_west(np.nan, tmp_path), "height")
    layer.dataProvider().setUseSourceNoDataValue(1, False)
    assert np.sum(fitted_heights(layer, tmp_path) == -9999) == IN_WEST.sum()


def test_a_covariate_layer_s_open_options(tmp_path):
    path = heights_with_west(1.0, tmp_path)
    gdal.Open(path, gdal.GA_Update).BuildOverviews("NEAREST", [2])
    heights = fitted_heights(QgsRasterLayer(f"{path}|option:OVERVIEW_LEVEL=0|option:NUM_THREADS=1", "height"), tmp_path)
    assert len(heights) == 80
    assert len(np.unique(heights)) <= 25


@pytest.mark.parametrize(("chosen", "written"), [("windows-1252", "cp1252"), ("System", "utf-8"), (None, "utf-8")])
@pytest.mark.parametrize(("suffix", "table"), [(".csv", ".csv"), (".shp", ".dbf")])
def test_the_chosen_encoding(zinc_model, tmp_path, chosen, written, suffix, table):
    output = QgsProcessingOutputLayerDefinition(str(tmp_path / f"out{suffix}"))
    if chosen:
        output.createOptions = {"fileEncoding": chosen}
    run("predict", MODEL=zinc_model, INPUT=layer_of([(180000, 331000)], place=["Müllhalde"]), OUTPUT=output)
    assert "Müllhalde".encode(written) in (tmp_path / f"out{table}").read_bytes()


def test_a_second_run_into_a_geodatabase_replaces_only_its_own_layer(zinc_model, tmp_path):
    path = tmp_path / "out.gdb"
    run("predict", MODEL=zinc_model, INPUT=MEUSE, OUTPUT=path)
    ogr.Open(str(path), 1).CreateLayer("parcels", geom_type=ogr.wkbPolygon)
    second = run("predict", MODEL=zinc_model, INPUT=layer_of([(180000, 331000)], place=["a"]), OUTPUT=path)

    assert columns_of(second["OUTPUT"])["place"].tolist() == ["a"]
    database = ogr.Open(str(path))
    assert sorted(layer.GetName() for layer in database) == ["out", "parcels"]
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".csv"])
def test_a_driver_that_gdal_cannot_load_stops_no_other_format(zinc_model, tmp_path, monkeypatch, suffix):
    (tmp_path / "gdal_Broken.so").write_text("no library")
    monkeypatch.setenv("GDAL_DRIVER_PATH", str(tmp_path))
    template = write_raster(tmp_path / "template.tif", np.ones((1, 20, 15)), 178500, 333700, 200)
    outputs = {"OUTPUT": tmp_path / "map.tif", "OUTLINES": tmp_path / f"outlines{suffix}"}
    run("interpolate", MODEL=zinc_model, TEMPLATE=template, THRESHOLDS="500", **outputs)
    assert set(columns_of(outputs["OUTLINES"])["threshold"].astype(float)) == {500}
