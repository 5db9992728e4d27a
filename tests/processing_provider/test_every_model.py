"""Every kind of model goes through every algorithm, and through its report."""

import re

import numpy as np
import pytest
from qgis.core import QgsFeature, QgsGeometry, QgsVectorLayer
from qgis.PyQt.QtCore import QDate, QDateTime, QTime

from spvine.core.methods.model_file import read_model
from support.fields import as_reported, drill_holes, gaussian, meuse, scatter, station_series
from support.qgis import MEUSE, Log, bands_of, box, columns_of, layer_of, refusal, run, write_raster
from support.reports import assert_fit_for_a_client

pytestmark = pytest.mark.usefixtures("qgis")
GRID = {"EXTENT": "0,100,0,100", "PIXEL_SIZE": 12.5}


def flat(**options):
    xy = scatter(70)
    first = gaussian(xy, 25)
    return layer_of(xy, a=np.exp(first), b=np.exp(first + 0.5 * gaussian(xy, seed=1))), options, {}, ""


def with_non_detects(**options):
    xy = scatter(70)
    first = gaussian(xy, 25)
    values = np.exp(first).round(4)
    reported = [str(cell) for cell in as_reported(values, np.quantile(values, 0.4))]
    return layer_of(xy, a=reported, b=np.exp(first + 0.5 * gaussian(xy, seed=1))), options, {}, ""


def with_covariates(folder, **options):
    xy = scatter(70)
    image = np.random.default_rng(0).standard_normal((1, 10, 10))
    raster = write_raster(folder / "soil.tif", image, 0, 100, 10)
    columns, rows_from_south = xy.astype(int).T // 10
    soil = image[0, 9 - rows_from_south, columns]
    layer = layer_of(xy, a=np.exp(gaussian(xy) / 2 + soil))
    return layer, {"COVARIATE_RASTERS": [raster], **options}, {"COVARIATE_RASTERS": [raster]}, ""


def deep(**options):
    points = drill_holes()[0][::3]
    layer = layer_of(
        ["PointZ({} {} {})".format(*point) for point in points], kind="PointZ", a=np.exp(gaussian(points, 30))
    )
    return layer, {"USE_Z": True, **options}, {"Z_LEVELS": "-15,-5"}, "_z-5"


def timed(**options):
    xy, time, station, values = station_series(14, 10)
    layer = layer_of(
        xy, a=values, day=[f"2005-01-{day + 1:02}" for day in time], name=[f"S{number}" for number in station]
    )
    return (
        layer,
        {"TIME_FIELD": "day", "STATION_FIELD": "name", **options},
        {"TIMES": "2005-01-02..2005-01-03"},
        "_2005-01-03",
    )


KINDS = {
    "classic": (
        lambda _: flat(METHOD="classic", MERGE_CLASSES=True, FAMILIES=["gumbel", "bb7"], MARGIN="gev", SECTORS=4),
        "Tree 4",
    ),
    "archimedean": (
        lambda _: flat(METHOD="archimedean", MARGIN="pot", ANISOTROPY="manual", AZIMUTH=40, RATIO=0.5),
        "azimuth 40°, ratio 0.50",
    ),
    "covariates": (with_covariates, "<h2>Covariates"),
    "covariate edges": (lambda folder: with_covariates(folder, METHOD="classic"), "Covariate 1"),
    "3D": (lambda _: deep(), "they lie in 16 holes"),
    "3D classic": (lambda _: deep(METHOD="classic"), "<h2>Three dimensions"),
    "time": (lambda _: timed(), "10 time steps from 2005-01-01 to 2005-01-10"),
    "time classic": (lambda _: timed(METHOD="classic", NEIGHBOURS=4, TIME_LAGS=1), "time lag 1"),
    "non-detects": (lambda _: with_non_detects(), "40% below a limit"),
    "non-detects classic": (lambda _: with_non_detects(METHOD="classic"), "40% below a limit"),
    "non-detects factors": (lambda _: with_non_detects(FIELDS=["a", "b"], TRANSFORM="pca"), "40% below a limit"),
    "factors": (lambda _: flat(FIELDS=["a", "b"], TRANSFORM="nlpca"), "How the variables relate"),
    "mixture": (lambda _: flat(FIELDS=["a", "b"], TRANSFORM="mixture"), "spatial copulas, with weights"),
}


@pytest.mark.parametrize("kind", KINDS)
def test_through_every_algorithm(tmp_path, kind):
    make, reported = KINDS[kind]
    layer, options, on_grid, suffix = make(tmp_path)
    several = "FIELDS" in options
    if several:
        algorithm, prefix, weights = "fitmultivariate", "a_", "1,2"
    else:
        algorithm, prefix, weights = "fit", "", ""
        options = {"FIELD": "a", **options}
    fitted = run(algorithm, INPUT=layer, **options, OUTPUT=tmp_path / "m.json", REPORT=tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text()
    model = {"MODEL": fitted["OUTPUT"]}
    assert reported in page
    assert page.count("<img") >= 5
    assert_fit_for_a_client(page)

    bands = bands_of(run("interpolate", **model, **GRID, **on_grid, OUTPUT=tmp_path / "map.tif")["OUTPUT"])
    low, median, high = (bands[f"{prefix}{name}{suffix}"] for name in ("q05", "q50", "q95"))
    assert (low >= 0).all()
    assert (low < median).all()
    assert (median < high).all()

    block_options = {"BLOCK_POINTS": 4, "BLOCK_STATISTICS": True, "OUTPUT": tmp_path / "blocks.tif"}
    blocks = bands_of(run("interpolate", **model, **GRID, **on_grid, **block_options)["OUTPUT"])
    assert list(blocks) == list(bands)
    assert 0.2 < np.median((blocks[f"{prefix}q95{suffix}"] - blocks[f"{prefix}q05{suffix}"]) / (high - low)) < 1

    rasters = {name: value for name, value in on_grid.items() if name == "COVARIATE_RASTERS"}
    at_samples = columns_of(run("predict", **model, **rasters, INPUT=layer, OUTPUT="memory:")["OUTPUT"])
    measured = np.array([not str(cell).startswith("<") for cell in at_samples["a"]])
    np.testing.assert_array_equal(at_samples[f"{prefix}mean"][measured], at_samples["a"][measured].astype(float))

    validated = run(
        "crossvalidate",
        **model,
        SCHEME="by_station" if suffix else "kfold",
        FOLDS=3,
        COLOCATED=kind == "mixture",
        OUTPUT="memory:",
    )
    assert 0.6 < validated["COVERAGE_90"] <= 1
    assert validated["CRPS"] < 1.3 * validated["KRIGING_CRPS"]

    zones = layer_of([box(0, 0, 25, 100)], kind="Polygon")
    simulated = run(
        "simulate",
        **model,
        **GRID,
        **on_grid,
        REALISATIONS=3,
        ZONES=zones,
        OUTPUT=tmp_path / "stack.tif",
        ZONE_SUMMARY="memory:",
        TONNAGE="memory:",
        CUTOFFS="-2,-1",
        REPORT=tmp_path / "s.html",
    )
    assert (tmp_path / "s.html").read_text().count("<img") >= 2
    assert_fit_for_a_client((tmp_path / "s.html").read_text())
    assert columns_of(simulated["TONNAGE"])["grade_mean"].min() > 0
    stack = np.array([bands_of(simulated["OUTPUT"])[f"{prefix}sim_{number}{suffix}"] for number in (1, 2, 3)])
    zone_mean = columns_of(simulated["ZONE_SUMMARY"])[f"{prefix}mean_mean{suffix}"]
    # So many of these cells hold a sample that the zone is simulated again, at finer points.
    assert zone_mean == pytest.approx(stack[..., :2].mean(), abs=float(stack.std()) / 2)

    proposed = columns_of(
        run("propose", **model, **GRID, **on_grid, COUNT=2, WEIGHTS=weights, OUTPUT="memory:")["OUTPUT"]
    )
    assert proposed["rank"].tolist() == [1, 2]
    assert proposed["gain"][0] > 0

    dropped = run("dropstations", **model, **GRID, **rasters, COUNT=6, WEIGHTS=weights, OUTPUT="memory:")["OUTPUT"]
    assert len(np.unique(columns_of(dropped)["xy"], axis=0)) == 6
    assert 0 < columns_of(dropped)["percent"][-1] < 50


def test_a_covariate_raster_in_another_crs_with_no_data(tmp_path):
    image = np.add.outer(np.arange(60.0), np.arange(60.0))[None]
    image[0, :20] = np.nan
    raster = write_raster(tmp_path / "ramp.tif", image, 5.71, 51.0, 0.001, 4326)
    log = Log()
    fitted = run(
        "fit",
        log,
        INPUT=MEUSE,
        FIELD="zinc",
        COVARIATE_FIELDS=["dist"],
        COVARIATE_RASTERS=[raster],
        OUTPUT=tmp_path / "m.json",
    )
    assert f"Skipped {fitted['SAMPLES_SKIPPED']} rows with no value of a covariate" in log.text
    import processing

    sampling = {"INPUT": MEUSE, "RASTERCOPY": raster, "COLUMN_PREFIX": "c", "OUTPUT": "memory:"}
    sampled_by_qgis = columns_of(processing.run("native:rastersampling", sampling)["OUTPUT"])["c1"]
    sampled_by_spvine = read_model(fitted["OUTPUT"]).samples.sites.covariates[:, 1]
    assert sorted(sampled_by_spvine) == sorted(sampled_by_qgis[~np.isnan(sampled_by_qgis)])
    distance = write_raster(tmp_path / "dist.tif", np.full((1, 1, 1), 0.2), 170000, 340000, 20000)
    options = {"MODEL": fitted["OUTPUT"], "PIXEL_SIZE": 200, "EXTENT": "178600,181400,329700,333600"}
    by_order, by_name = (
        bands_of(run("interpolate", **options, COVARIATE_RASTERS=each, OUTPUT=tmp_path / "map.tif")["OUTPUT"])["mean"]
        for each in ([distance, raster], [raster, distance])
    )
    np.testing.assert_array_equal(by_order, by_name)
    assert np.isnan(by_order[:5]).all()
    assert np.isfinite(by_order[-10:]).all()
    assert "dist, ramp" in refusal("interpolate", tmp_path, **options, OUTPUT=tmp_path / "other.tif")
    assert "ramp" in refusal("predict", tmp_path, MODEL=fitted["OUTPUT"], INPUT=MEUSE, OUTPUT="memory:")


def test_a_covariate_with_a_band_per_time_step(tmp_path):
    xy, time, _, values = station_series(14, 4)
    daily = np.arange(4.0)[:, None, None] * np.ones((4, 1, 1))
    layer = layer_of(xy, a=values, t=2000 + time)
    options = {"FIELD": "a", "TIME_FIELD": "t", "METHOD": "gaussian", "OUTPUT": tmp_path / "m.json"}
    for bands, names in ((daily, ()), (daily[::-1], ["2003", "2002", "2001", "2000"])):
        raster = write_raster(tmp_path / "c.tif", bands, 0, 100, 100, names=names)
        fitted = run("fit", INPUT=layer, COVARIATE_RASTERS=[raster], **options)
        sites = read_model(fitted["OUTPUT"]).samples.sites
        np.testing.assert_array_equal(sites.covariates[:, 0], sites.time - 2000)
    too_short = write_raster(tmp_path / "short.tif", daily[:3], 0, 100, 100)
    message = refusal("fit", tmp_path, INPUT=layer, COVARIATE_RASTERS=[too_short], **options)
    assert "3 bands, but the samples have 4 time steps" in message


@pytest.mark.parametrize(
    ("kind", "moment"),
    [("date", lambda day: QDate(2005, 1, day)), ("datetime", lambda day: QDateTime(QDate(2005, 1, day), QTime(0, 0)))],
)
def test_date_fields(tmp_path, kind, moment):
    xy, time, _, values = station_series(14, 3)
    layer = QgsVectorLayer(f"Point?crs=EPSG:28992&field=a:double&field=t:{kind}", "dated", "memory")
    days = [moment(step + 1) for step in time.tolist()]
    days[-1] = None
    for point, day, value in zip(xy, days, values):
        feature = QgsFeature(layer.fields())
        feature.setGeometry(QgsGeometry.fromWkt("Point({} {})".format(*point)))
        feature.setAttributes([float(value), day])
        layer.dataProvider().addFeatures([feature])
    fitted = run("fit", INPUT=layer, FIELD="a", TIME_FIELD="t", METHOD="gaussian", OUTPUT=tmp_path / "m.json")
    bands = bands_of(
        run("interpolate", MODEL=fitted["OUTPUT"], **GRID, QUANTILES="0.5", OUTPUT=tmp_path / "map.tif")["OUTPUT"]
    )
    assert list(bands)[::3] == ["mean_2005-01-01", "mean_2005-01-02", "mean_2005-01-03"]
    assert fitted["SAMPLES_SKIPPED"] >= 1


def test_block_means_have_no_thresholds(zinc_model, tmp_path):
    options = {"MODEL": zinc_model, "PIXEL_SIZE": 500, "BLOCK_POINTS": 9, "OUTPUT": tmp_path / "blocks.tif"}
    no_points = options | {"BLOCK_POINTS": 1, "BLOCK_STATISTICS": True}
    assert "needs BLOCK_POINTS" in refusal("interpolate", tmp_path, **no_points)
    assert "Set BLOCK_STATISTICS" in refusal("interpolate", tmp_path, **options, THRESHOLDS="500")
    assert list(bands_of(run("interpolate", **options)["OUTPUT"])) == ["mean"]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        (["zinc"], "2 to 10 fields, not 1"),
        (["zinc", "zinc"], "listed twice"),
        (["zinc", "twice"], "'twice' duplicates 'zinc'"),
        (["zinc", "same"], "same value|constant"),
        (["early", "late"], "Only 5 rows have all"),
    ],
)
@pytest.mark.parametrize("algorithm", ["fitmultivariate", "designevents"])
def test_unusable_variables_are_refused(tmp_path, algorithm, fields, cause):
    zinc, row = meuse()["zinc"], np.arange(155)
    layer = layer_of(
        meuse()["xy"],
        zinc=zinc,
        twice=2 * zinc,
        same=0 * zinc,
        early=np.where(row < 80, zinc, np.nan),
        late=np.where(row >= 75, row, np.nan),
    )
    message = refusal(
        algorithm,
        tmp_path,
        INPUT=layer,
        FIELDS=fields,
        OUTPUT=tmp_path / ("m.json" if "fit" in algorithm else "events.csv"),
    )
    assert re.search(cause.removeprefix("2 to 10 "), message), message
