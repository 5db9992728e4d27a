"""Fit, interpolate, predict and cross-validate in real QGIS."""

import json
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsVectorLayer,
)

from support.fields import meuse
from support.qgis import MEUSE, MEUSE_AREA, Log, bands_of, box, columns_of, layer_of, run, write_raster

pytestmark = pytest.mark.usefixtures("qgis")


def test_the_fit_reports_its_scores_and_gives_the_same_bytes_again(zinc_model, tmp_path):
    results = run("fit", INPUT=MEUSE, FIELD="zinc", OUTPUT=tmp_path / "again.json")
    assert Path(results["OUTPUT"]).read_bytes() == Path(zinc_model).read_bytes()
    assert (results["SAMPLES_USED"], results["SAMPLES_SKIPPED"]) == (155, 0)
    assert results["CRPS"] < results["MAE"] < results["RMSE"] < 0.7 * meuse()["zinc"].std()
    assert results["COVERAGE_90"] == pytest.approx(0.9, abs=0.05)
    keys = list(json.loads(Path(zinc_model).read_text()))
    assert keys[:2] == ["format", "version"]


def test_the_raster_is_tiled_compressed_named_and_agrees_with_predict(zinc_model, tmp_path):
    log = Log()
    options = {"MODEL": zinc_model, "QUANTILES": "0.025,0.5", "THRESHOLDS": "500"}
    path = run("interpolate", log, **options, PIXEL_SIZE=20, MASK=MEUSE_AREA, OUTPUT=tmp_path / "map.tif")["OUTPUT"]
    dataset, bands = gdal.Open(path), bands_of(path)
    assert list(bands) == ["mean", "sd", "q02_5", "q50", "p_gt_500"]
    assert [file.name for file in tmp_path.iterdir()] == ["map.tif"]
    assert dataset.GetRasterBand(1).GetBlockSize() == [128, 128]
    assert dataset.GetMetadataItem("COMPRESSION", "IMAGE_STRUCTURE") == "DEFLATE"
    assert QgsCoordinateReferenceSystem.fromWkt(dataset.GetProjection()).authid() == "EPSG:28992"
    mapped_area = np.isfinite(bands["mean"]).sum() * 400
    mask_area = next(QgsVectorLayer(MEUSE_AREA).getFeatures()).geometry().area()
    assert mapped_area == pytest.approx(mask_area, rel=0.001)
    assert np.nanmin(bands["q02_5"]) > 0
    assert log.steps == sorted(log.steps)
    assert len(log.steps) > 2
    rows, columns = (axis[::500] for axis in np.nonzero(np.isfinite(bands["mean"])))
    west, _, _, north, _, _ = dataset.GetGeoTransform()
    centres = layer_of(np.column_stack([west + 20 * columns + 10, north - 20 * rows - 10]))
    predicted = columns_of(run("predict", **options, INPUT=centres, OUTPUT="memory:")["OUTPUT"])
    for name, band in bands.items():
        np.testing.assert_allclose(band[rows, columns], predicted[name], rtol=1e-6)


def test_the_default_grid_covers_the_samples_with_about_250_cells(zinc_model, tmp_path):
    path = run("interpolate", MODEL=zinc_model, OUTPUT=tmp_path / "map.tif")["OUTPUT"]
    assert bands_of(path)["mean"].shape == (355, 254)


def test_a_template_a_mask_and_a_target_in_other_crss(zinc_model, tmp_path):
    import processing

    def moved(layer, crs):
        results = processing.run("native:reprojectlayer", {"INPUT": layer, "TARGET_CRS": crs, "OUTPUT": "memory:"})
        return results["OUTPUT"]

    template = write_raster(tmp_path / "template.tif", np.zeros((1, 50, 60)), 5.71, 51.0, 0.001, 4326)
    path = run(
        "interpolate",
        MODEL=zinc_model,
        TEMPLATE=template,
        MASK=moved(MEUSE_AREA, "EPSG:3035"),
        OUTPUT=tmp_path / "map.tif",
    )["OUTPUT"]
    assert gdal.Open(path).GetGeoTransform() == gdal.Open(template).GetGeoTransform()
    mean = bands_of(path)["mean"]
    mapped_area = np.isfinite(mean).sum() * 70.2 * 111.2
    assert mapped_area == pytest.approx(4.965e6, rel=0.02)
    centre = layer_of([(5.7405, 50.9745)], "EPSG:4326")
    for points in (centre, moved(centre, "EPSG:28992")):
        predicted = columns_of(run("predict", MODEL=zinc_model, INPUT=points, OUTPUT="memory:")["OUTPUT"])
        assert predicted["mean"] == pytest.approx(mean[25, 30], rel=1e-4)
    path = run(
        "interpolate",
        MODEL=zinc_model,
        TARGET_CRS="EPSG:32631",
        PIXEL_SIZE=100,
        EXTENT="179000,180000,330000,331000 [EPSG:28992]",
        OUTPUT=tmp_path / "utm.tif",
    )["OUTPUT"]
    assert bands_of(path)["mean"].shape == (11, 11)
    assert gdal.Open(path).GetGeoTransform()[3] > 5e6


@pytest.mark.parametrize("output", ["memory:", "points.gpkg", "points.shp", "points.geojson"])
def test_predict_keeps_every_feature_and_field(zinc_model, tmp_path, output):
    points = layer_of([meuse()["xy"][0], None, (180000, 331000)], Mean=[1, 2, 3], name=["Größe", "b", "河"])
    destination = output if output == "memory:" else tmp_path / output
    columns = columns_of(run("predict", MODEL=zinc_model, INPUT=points, OUTPUT=destination)["OUTPUT"])
    assert columns["Mean"].tolist() == [1, 2, 3]
    assert columns["name"].tolist() == ["Größe", "b", "河"]
    assert columns["mean_2"][0] == 1022
    assert np.isnan(columns["mean_2"][1])
    assert columns["q05"][2] < columns["q95"][2]


def test_predict_on_multipoints_on_a_table_and_on_nothing(zinc_model, tmp_path):
    xy = meuse()["xy"]
    multi = layer_of(["MultiPoint(({} {}), ({} {}))".format(*xy[:2].ravel())], kind="MultiPoint", fid=[7])
    table = layer_of([None] * 2, kind="None", east=xy[:2, 0], north=xy[:2, 1])
    for points, options in (
        (multi, {"OUTPUT": "memory:"}),
        (table, {"X_FIELD": "east", "Y_FIELD": "north", "OUTPUT": tmp_path / "table.gpkg"}),
    ):
        columns = columns_of(run("predict", MODEL=zinc_model, INPUT=points, **options)["OUTPUT"])
        assert columns["mean"].tolist() == [1022, 1141]
        assert columns["xy"].tolist() == xy[:2].tolist()
    of_nothing = run("predict", MODEL=zinc_model, INPUT=layer_of([]), OUTPUT="memory:")["OUTPUT"]
    assert of_nothing.featureCount() == 0


def test_cross_validation_beats_kriging_and_says_what_it_refits(zinc_model):
    log = Log()
    results = run("crossvalidate", log, MODEL=zinc_model, SCHEME="kfold", FOLDS=4, REFIT=True, OUTPUT="memory:")
    columns = columns_of(results["OUTPUT"])
    assert sorted(columns["observed"]) == sorted(meuse()["zinc"])
    assert set(columns["fold"]) == {1, 2, 3, 4}
    errors = columns["mean"] - columns["observed"]
    assert results["CRPS"] == pytest.approx(columns["crps"].mean())
    assert results["MAE"] == pytest.approx(np.abs(columns["q50"] - columns["observed"]).mean())
    assert results["RMSE"] == pytest.approx(np.sqrt(np.mean(errors**2)))
    assert results["BIAS"] == pytest.approx(errors.mean())
    assert results["CRPS"] < 0.9 * results["KRIGING_CRPS"]
    assert results["KRIGING_MAE"] < results["KRIGING_RMSE"]
    assert "Every parameter is refitted for each fold" in log.text


def test_outputs_load_named_and_styled(zinc_model, tmp_path):
    import processing
    from processing.gui.Postprocessing import handleAlgorithmResults
    from qgis.core import QgsApplication

    project = QgsProject.instance()

    def load(name, outputs, **parameters):
        context = QgsProcessingContext()
        context.setProject(project)
        loading = {
            output: QgsProcessingOutputLayerDefinition(str(tmp_path / file), project)
            for output, file in outputs.items()
        }
        processing.run(
            f"spvine:{name}", {"MODEL": zinc_model, **parameters, **loading}, context=context, is_child_algorithm=True
        )
        handleAlgorithmResults(QgsApplication.processingRegistry().algorithmById(f"spvine:{name}"), context, Log())
        return [
            next(layer for layer in project.mapLayers().values() if file in layer.source()) for file in outputs.values()
        ]

    zone = layer_of([box(179000, 330000, 180000, 331000)], kind="Polygon")
    (mapped,) = load("interpolate", {"OUTPUT": "map.tif"}, PIXEL_SIZE=200)
    stack, cells = load("simulate", {"OUTPUT": "stack.tif", "SUMMARY": "cells.tif"}, PIXEL_SIZE=200, REALISATIONS=3)
    for raster in (mapped, stack, cells):
        assert raster.renderer().type() == "singlebandpseudocolor"
        assert raster.renderer().usesBands() == [1]
    assert mapped.customProperty("spvine/model") == zinc_model
    (errors,) = load("crossvalidate", {"OUTPUT": "errors.gpkg"})
    assert errors.renderer().classAttribute() == '"mean" - "observed"'
    _, zones = load(
        "simulate", {"OUTPUT": "again.tif", "ZONE_SUMMARY": "zones.gpkg"}, PIXEL_SIZE=200, REALISATIONS=3, ZONES=zone
    )
    assert zones.renderer().classAttribute() == "mean_mean"
    (proposals,) = load("propose", {"OUTPUT": "next.gpkg"}, COUNT=1, PIXEL_SIZE=400)
    assert proposals.labelsEnabled()
    assert proposals.labeling().settings().fieldName == "rank"
    project.removeAllMapLayers()
