"""What the API meets outside the tidy case."""

import sys

import geopandas
import pytest
import rasterio
import shapely
import shapely.wkt

import spvine
from spvine.standalone.frames import read_points
from spvine.standalone.rasters import CACHE_BYTES
from support.fields import gaussian, lognormal_model, scatter


def test_the_progress_bar_does_without_a_console(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "stderr", None)
    spvine.interpolate(lognormal_model("gaussian"), tmp_path / "map.tif", grid=spvine.GridOptions(pixel_size=20))
    assert (tmp_path / "map.tif").exists()


@pytest.mark.skipif(not hasattr(shapely, "has_m"), reason="shapely before 2.1 has no measures")
def test_a_measure_is_not_a_height():
    def heights(text):
        points = [shapely.wkt.loads(text.format(x, y)) for x, y in scatter(3)]
        return read_points(geopandas.GeoDataFrame(geometry=points), [])[0].z

    assert heights("POINT M ({} {} 7)") is None
    assert heights("POINT ZM ({} {} 5 7)").tolist() == [5, 5, 5]


@pytest.mark.parametrize("crs", ["EPSG:999999", "nonsense", 3.5])
def test_an_unknown_target_crs_is_an_input_error(tmp_path, crs):
    with pytest.raises(spvine.InputError, match="target_crs .* is not a known CRS"):
        spvine.interpolate(lognormal_model("gaussian"), tmp_path / "map.tif", grid=spvine.GridOptions(target_crs=crs))


def test_gdals_cache_is_restored_inside_the_callers_environment(tmp_path):
    with rasterio.Env():
        before = rasterio.env.get_gdal_config("GDAL_CACHEMAX")
        spvine.interpolate(lognormal_model("gaussian"), tmp_path / "map.tif", grid=spvine.GridOptions(pixel_size=20))
        assert rasterio.env.get_gdal_config("GDAL_CACHEMAX") == before != CACHE_BYTES


def test_a_variables_name_is_no_formula_in_the_tonnage_table(tmp_path):
    xy = scatter(30)
    columns = {"=1+1": gaussian(xy), "b": gaussian(xy, seed=1)}
    samples = geopandas.GeoDataFrame(columns, geometry=geopandas.points_from_xy(*xy.T))
    model = spvine.fit_multivariate(samples, list(columns), transform="pca", method="gaussian", progress=False)
    table = tmp_path / "tonnage.csv"
    spvine.simulate(model, tmp_path / "s.tif", spvine.GridOptions(25), realisations=2, cutoffs=[-1], tonnage=table)
    assert table.read_text().splitlines()[1].startswith("'=1+1,-1.0,")
