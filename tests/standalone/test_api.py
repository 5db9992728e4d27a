"""The Python API gives the plugin's numbers, and model files pass both ways."""

import json
import resource
from pathlib import Path

import geopandas
import numpy as np
import pandas
import pytest
from qgis.core import QgsRasterLayer

import spvine
from support.fields import station_series
from support.qgis import MEUSE, MEUSE_AREA, bands_of, columns_of, layer_of, run, write_raster

pytestmark = pytest.mark.usefixtures("qgis")


def read(path):
    return geopandas.GeoDataFrame.from_features(json.loads(Path(path).read_text()), 28992)


SAMPLES, AREA = read(MEUSE), read(MEUSE_AREA)
GRID = spvine.GridOptions(pixel_size=200, mask=AREA.to_crs(4326))
QGIS_GRID = {"PIXEL_SIZE": 200, "MASK": MEUSE_AREA}


@pytest.fixture(scope="module")
def model():
    return spvine.fit(SAMPLES, "zinc", progress=False)


def test_maps_agree_whichever_side_fitted_the_model(model, zinc_model, tmp_path):
    spvine.save_model(model, tmp_path / "model.json")
    grid = spvine.GridOptions(pixel_size=50, mask=AREA)
    fitted_in_qgis = spvine.load_model(zinc_model)
    outside = spvine.interpolate(fitted_in_qgis, tmp_path / "api.tif", grid, thresholds=[500], progress=False)
    inside = run(
        "interpolate",
        MODEL=tmp_path / "model.json",
        PIXEL_SIZE=50,
        MASK=MEUSE_AREA,
        THRESHOLDS="500",
        OUTPUT=tmp_path / "qgis.tif",
    )["OUTPUT"]
    np.testing.assert_equal(bands_of(outside), bands_of(inside))
    assert QgsRasterLayer(str(outside)).crs().authid() == "EPSG:28992"
    assert QgsRasterLayer(inside).crs().authid() == "EPSG:28992"


def test_validation_simulation_and_proposals_agree(model, zinc_model, tmp_path):
    validation = spvine.cross_validate(model, scheme="kfold", folds=3, report=tmp_path / "r.html", progress=False)
    results = run("crossvalidate", MODEL=zinc_model, SCHEME="kfold", FOLDS=3, OUTPUT="memory:")
    assert validation.scores == {name: results[name] for name in validation.scores}
    assert len(validation.points) == 155
    grid = spvine.GridOptions(pixel_size=200, mask=AREA)
    zones = spvine.simulate(
        model,
        tmp_path / "api.tif",
        grid,
        realisations=12,
        summary=tmp_path / "cells.tif",
        zones=AREA.to_crs(3035),
        thresholds=[500],
        progress=False,
    )
    results = run(
        "simulate",
        MODEL=zinc_model,
        **QGIS_GRID,
        REALISATIONS=12,
        ZONES=MEUSE_AREA,
        THRESHOLDS="500",
        OUTPUT=tmp_path / "qgis.tif",
        SUMMARY=tmp_path / "qgis_cells.tif",
        ZONE_SUMMARY="memory:",
    )
    np.testing.assert_equal(bands_of(tmp_path / "api.tif"), bands_of(results["OUTPUT"]))
    np.testing.assert_equal(bands_of(tmp_path / "cells.tif"), bands_of(results["SUMMARY"]))
    assert zones["area_gt_500_q95"].tolist() == columns_of(results["ZONE_SUMMARY"])["area_gt_500_q95"].tolist()
    assert zones.crs == 3035
    proposed = spvine.propose(model, 3, grid, gain=tmp_path / "gain.tif", progress=False)
    results = run("propose", MODEL=zinc_model, **QGIS_GRID, COUNT=3, OUTPUT="memory:")
    assert proposed["remaining"].tolist() == columns_of(results["OUTPUT"])["remaining"].tolist()


def test_predict_keeps_rows_index_and_columns(model):
    points = SAMPLES[:3].assign(mean=1.0).set_index(pandas.Index([7, 7, 2]))
    multipoint = points.geometry[2:].unary_union.union(SAMPLES.geometry[3])
    points.geometry = [points.geometry.iloc[0], None, multipoint]
    predicted = spvine.predict(model, points, progress=False)
    np.testing.assert_array_equal(predicted["mean_2"][:2], [1022, np.nan])
    assert sorted(predicted["mean_2"][2:]) == [257, 640]
    assert predicted.index.tolist() == [7, 7, 2, 2]
    assert predicted.crs == 28992
    assert (predicted["mean"] == 1).all()
    assert "mean_2" not in points


def test_dates_covariate_rasters_and_missing_values(tmp_path):
    xy, time, _, values = station_series(14, 4)
    days = pandas.Timestamp("2005-01-01") + pandas.to_timedelta(time, "D")
    frame = geopandas.GeoDataFrame(
        {"v": pandas.array([None, *values[1:]], "Float64"), "day": days},
        geometry=geopandas.points_from_xy(*xy.T),
        crs=28992,
    )
    raster = write_raster(tmp_path / "soil.tif", np.array([[[1.0, 2], [np.nan, 4]]]), 0, 100, 50)
    model = spvine.fit(frame, "v", time_field="day", covariate_rasters=[raster], method="gaussian", progress=False)
    has_covariate = (xy[1:] > 50).any(axis=1)
    assert len(model.samples) == np.sum(has_covariate)
    grid = spvine.GridOptions(template=raster, covariate_rasters=[raster], times=[days[-1]])
    bands = bands_of(spvine.interpolate(model, tmp_path / "map.tif", grid, progress=False))
    assert np.isnan(bands["mean_2005-01-04"]).tolist() == [[False, False], [True, False]]


def test_several_variables_candidates_and_events():
    model = spvine.fit_multivariate(SAMPLES, ["zinc", "lead"], transform="pca", method="gaussian", progress=False)
    sites = geopandas.GeoDataFrame({"price": [1, 50, 1]}, geometry=SAMPLES.translate(90, 0)[:3], crs=28992)
    proposed = spvine.propose(
        model, 3, GRID, candidates=sites, cost_field="price", budget=5, weights=[1, 3], progress=False
    )
    assert proposed["price"].tolist() == [1, 1]
    events = spvine.design_events(
        pandas.DataFrame(SAMPLES), ["zinc", "lead"], return_period=20, bootstrap=0, progress=False
    )
    assert events["rp_kendall"][0] == pytest.approx(20, rel=1e-3)


def test_lines_are_proposed_as_in_qgis(model, zinc_model):
    lines = ["LineString(179000 330000, 179800 330400)", "MultiLineString((179500 331000, 180300 331400))"]
    frame = geopandas.GeoDataFrame({"name": ["a", "b"]}, geometry=geopandas.GeoSeries.from_wkt(lines), crs=28992)
    options = {"criterion": "misclassification", "threshold": 500, "loss_ratio": 3, "sample_spacing": 200}
    proposed = spvine.propose(model, 2, GRID, candidates=frame.to_crs(4326), **options, progress=False)
    given = {name.upper(): value for name, value in options.items()}
    layer = layer_of(lines, kind="MultiLineString", name=["a", "b"])
    results = run("propose", MODEL=zinc_model, **QGIS_GRID, COUNT=2, CANDIDATES=layer, **given, OUTPUT="memory:")
    assert proposed["name"].tolist() == columns_of(results["OUTPUT"])["name"].tolist()
    np.testing.assert_allclose(proposed["gain"], columns_of(results["OUTPUT"])["gain"], rtol=1e-3)
    np.testing.assert_allclose(proposed.length, np.hypot(800, 400), atol=0.1)


def test_progress_and_errors(model, tmp_path, capsys):
    fractions = []
    spvine.interpolate(model, tmp_path / "map.tif", GRID, progress=fractions.append)
    spvine.interpolate(model, tmp_path / "map.tif", GRID)
    assert fractions[-1] == 1
    assert "Interpolating [##############################] 100%" in capsys.readouterr().err
    earlier = (tmp_path / "map.tif").read_bytes()

    def interrupt(_fraction):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        spvine.simulate(model, tmp_path / "map.tif", GRID, progress=interrupt)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, limits[1]))
    try:
        with pytest.raises(spvine.InputError, match="Cannot write"):
            spvine.interpolate(model, tmp_path / "map.tif", spvine.GridOptions(pixel_size=30), progress=False)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [earlier]
    with pytest.raises(spvine.InputError, match="no field 'zink'"):
        spvine.fit(SAMPLES, "zink", progress=False)
