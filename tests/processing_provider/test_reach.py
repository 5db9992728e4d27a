"""The honest verdict, reach and class covariates, through QGIS."""

import numpy as np
import pytest

from support.fields import gaussian, scatter, tracks, waves
from support.qgis import Log, bands_of, box, columns_of, layer_of, refusal, run, write_raster

pytestmark = pytest.mark.usefixtures("qgis")

COLUMNS = np.arange(50) * 2.0 + 1
# The ground rises to the east, and the stations lie in the western half.
ELEVATION = np.tile(200 + 16 * COLUMNS, (50, 1))
GEOLOGY = np.where(np.arange(50)[:, None] % 10 < 5, 11.0, 7.0) * np.ones(50)
WHOLE = {"EXTENT": "0,100,0,100 [EPSG:28992]", "PIXEL_SIZE": 2}


def under(raster, xy):
    return raster[((100 - xy[:, 1]) // 2).astype(int), (xy[:, 0] // 2).astype(int)]


def test_quick_map_follows_a_raster_up_the_mountain_and_says_how_much_is_beyond(tmp_path):
    xy = scatter(80) * [0.5, 1]
    layer = layer_of(xy, t=12 - 0.0065 * under(ELEVATION, xy) + 0.2 * gaussian(xy))
    dem = write_raster(tmp_path / "dem.tif", ELEVATION[None], 0, 100, 2)
    outputs = {"OUTPUT": tmp_path / "map.tif", "REACH": tmp_path / "reach.tif", "REPORT": tmp_path / "report.html"}
    log = Log()
    results = run("quickmap", log, INPUT=layer, FIELD="t", COVARIATE_RASTERS=[dem], **WHOLE, **outputs)
    bands, reach = bands_of(results["OUTPUT"]), bands_of(results["REACH"])["reach"]
    truth = 12 - 0.0065 * ELEVATION
    assert ((bands["q05"] < truth) & (truth < bands["q95"]))[:, 35:].all()
    sampled = under(ELEVATION, xy)
    np.testing.assert_array_equal(reach == 2, (sampled.max() < ELEVATION) | (sampled.min() > ELEVATION))
    sentence = f"Of the map, {np.mean(reach > 0):.0%} lies beyond the samples"
    assert any(sentence in warning for warning in log.warnings)
    page = (tmp_path / "report.html").read_text()
    assert sentence in page
    assert "Normal-score kriging with the covariates" in page
    assert any("use 'Fit spatial vine' with a LOWER_BOUND of 0" in warning for warning in log.warnings)


def test_clip_blanks_exactly_what_is_too_far(tmp_path):
    xy = scatter(100) * [0.4, 1]
    model = run("fit", INPUT=layer_of(xy, v=np.exp(gaussian(xy))), FIELD="v", OUTPUT=tmp_path / "m.json")["OUTPUT"]
    whole = bands_of(run("interpolate", MODEL=model, **WHOLE, OUTPUT=tmp_path / "whole.tif")["OUTPUT"])["mean"]
    results = run("interpolate", MODEL=model, **WHOLE, CLIP=True, OUTPUT=tmp_path / "a.tif", REACH=tmp_path / "b.tif")
    clipped, reach = bands_of(results["OUTPUT"])["mean"], bands_of(results["REACH"])["reach"]
    assert (reach[5:-5, 2:18] == 0).all()
    assert (reach[:, 35:] == 1).all()
    np.testing.assert_array_equal(clipped, np.where(reach == 0, whole, np.nan))


def test_a_coded_raster_is_a_class_and_an_unseen_code_is_beyond_reach(tmp_path):
    xy = scatter(120)
    layer = layer_of(xy, v=np.exp((under(GEOLOGY, xy) == 11) + 0.2 * gaussian(xy)))
    mapped = GEOLOGY.copy()
    mapped[:, 24:26] = 9
    rasters = [
        write_raster(tmp_path / f"{name}.tif", codes[None], 0, 100, 2)
        for name, codes in (("rock", GEOLOGY), ("new", mapped))
    ]
    options = {"INPUT": layer, "FIELD": "v", "OUTPUT": tmp_path / "m.json", "REPORT": tmp_path / "r.html"}
    model = run("fit", COVARIATE_RASTERS=rasters[:1], CLASS_COVARIATES="rock", **options)["OUTPUT"]
    outputs = {"OUTPUT": tmp_path / "a.tif", "REACH": tmp_path / "b.tif"}
    results = run("interpolate", MODEL=model, COVARIATE_RASTERS=rasters[1:], **WHOLE, **outputs)
    bands = bands_of(results["OUTPUT"])
    medians = {code: np.median(bands["q50"][mapped == code]) for code in (7, 11)}
    assert medians[11] / medians[7] == pytest.approx(np.e, rel=0.2)
    np.testing.assert_array_equal(bands_of(results["REACH"])["reach"] == 2, mapped == 9)
    width = bands["q95"] - bands["q05"]
    assert np.median(width[mapped == 9]) > 1.5 * np.median(width[mapped != 9])


def test_text_classes_predict_at_points_and_cannot_be_mapped_from_codes(tmp_path):
    xy = scatter(120)
    rock = np.where(under(GEOLOGY, xy) == 11, "<b>Shale", "Chalk").tolist()
    layer = layer_of(xy, v=np.exp((under(GEOLOGY, xy) == 11) + 0.2 * gaussian(xy)), rock=rock)
    options = {"INPUT": layer, "FIELD": "v", "COVARIATE_FIELDS": ["rock"]}
    model = run("fit", **options, OUTPUT=tmp_path / "m.json", REPORT=tmp_path / "r.html")["OUTPUT"]
    assert "&lt;b&gt;shale" in (tmp_path / "r.html").read_text()
    log = Log()
    targets = layer_of(np.full((3, 2), 50.0), rock=["chalk", "<B>SHALE", "granite"])
    chalk, shale, granite = columns_of(run("predict", log, MODEL=model, INPUT=targets, OUTPUT="memory:")["OUTPUT"])[
        "q50"
    ]
    assert chalk < granite < shale
    assert "33% lies beyond the samples' support: it has a covariate beyond" in log.warnings[0]
    raster = write_raster(tmp_path / "rock.tif", GEOLOGY[None], 0, 100, 2)
    output = tmp_path / "map.tif"
    assert "knows its classes by name" in refusal(
        "interpolate", tmp_path, MODEL=model, COVARIATE_RASTERS=[raster], OUTPUT=output
    )
    assert "Give a raster" in refusal("quickmap", tmp_path, **options, OUTPUT=output)


def test_as_mapped_follows_the_targets_or_the_mask(tmp_path):
    xy = tracks(5, 1.0)
    layer = layer_of(xy, v=waves(xy, 10) + 0.05 * gaussian(xy, 1))
    fitted = run("fit", INPUT=layer, FIELD="v", METHOD="gaussian", MARGIN="empirical", OUTPUT=tmp_path / "m.json")
    options = {"MODEL": fitted["OUTPUT"], "OUTPUT": "memory:"}

    def as_mapped(**places):
        return run("crossvalidate", SCHEME="as_mapped", **options, **places)

    assert as_mapped()["CRPS"] == pytest.approx(fitted["MAP_CRPS"])
    assert fitted["MAP_CRPS"] > 2 * fitted["CRPS"]
    assert as_mapped(TARGETS=layer_of(xy + [0.01, 0]))["CRPS"] == pytest.approx(fitted["CRPS"])
    midway = as_mapped(MASK=layer_of([box(0, 10, 100, 15)], kind="Polygon"))
    assert midway["CRPS"] > 1.3 * fitted["MAP_CRPS"]
    assert midway["KRIGING_CRPS"] == pytest.approx(midway["CRPS"], rel=0.3)
    assert np.isfinite(columns_of(midway["OUTPUT"])["crps"]).all()
    assert "only for SCHEME=as_mapped" in refusal("crossvalidate", tmp_path, **options, TARGETS=layer)


def test_a_stray_point_spoils_neither_the_map_nor_its_extent(tmp_path):
    xy = scatter(60) + [150_000, 400_000]
    values = np.exp(gaussian(xy))
    log = Log()
    with_stray = layer_of(np.vstack([xy, [0, 0]]), v=np.append(values, 1.0))
    maps = [
        bands_of(run("quickmap", log, INPUT=layer, FIELD="v", PIXEL_SIZE=10, OUTPUT=tmp_path / name)["OUTPUT"])["mean"]
        for layer, name in ((layer_of(xy, v=values), "a.tif"), (with_stray, "b.tif"))
    ]
    np.testing.assert_array_equal(*maps)
    assert any("row 61 at (0, 0)" in warning for warning in log.warnings)
