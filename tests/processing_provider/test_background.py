"""BACKGROUND, from each front end to the map."""

import geopandas
import numpy as np
import pytest

import spvine
from support.fields import gaussian, scatter
from support.qgis import bands_of, layer_of, refusal, run

pytestmark = pytest.mark.usefixtures("qgis")
XY = scatter(40)
# Every sample lies in the hot spot, and the lowest is 23.
VALUES = 500 * np.exp(0.5 * gaussian(XY) - ((XY - 50) ** 2).sum(axis=1) / 1000)
FAR_AWAY = {"EXTENT": "550,650,550,650", "PIXEL_SIZE": 50}


@pytest.mark.parametrize("background", [0.5, 10.0])
def test_far_from_the_samples_the_median_is_the_background(tmp_path, background):
    samples = {"INPUT": layer_of(XY, a=VALUES), "FIELD": "a", "BACKGROUND": background}
    model = run("fit", **samples, OUTPUT=tmp_path / "a.json")["OUTPUT"]
    run("interpolate", MODEL=model, **FAR_AWAY, OUTPUT=tmp_path / "fit.tif")
    run("quickmap", **samples, **FAR_AWAY, OUTPUT=tmp_path / "quick.tif")
    frame = geopandas.GeoDataFrame({"a": VALUES}, geometry=geopandas.points_from_xy(*XY.T), crs=28992)
    grid = spvine.GridOptions(pixel_size=50, extent=(550, 550, 650, 650))
    spvine.quick_map(frame, "a", tmp_path / "python.tif", grid, background=background, progress=False)
    for name in ("fit", "quick", "python"):
        np.testing.assert_allclose(bands_of(tmp_path / f"{name}.tif")["q50"], background, rtol=0.2)


@pytest.mark.parametrize("wrong", [{"BACKGROUND": -1}, {"BACKGROUND": "<1"}, {"BACKGROUND": 1, "METHOD": "classic"}])
def test_a_background_that_cannot_be_used_is_refused(tmp_path, wrong):
    message = refusal("fit", tmp_path, INPUT=layer_of(XY, a=VALUES), FIELD="a", **wrong, OUTPUT=tmp_path / "a.json")
    assert "BACKGROUND" in message
