"""Areas and masks where a projection distorts or wraps."""

import geopandas
import numpy as np
import pytest
import rasterio
import shapely.wkt
from pyproj import Geod, Transformer

import spvine
from support.fields import gaussian, scatter
from support.qgis import Log, box, columns_of, layer_of, run

pytestmark = pytest.mark.usefixtures("qgis")
VALUES = np.exp(gaussian(scatter(30)))


def true_area(crs, west, south, side):
    ring = np.array(shapely.wkt.loads(box(0, 0, 1, 1)).exterior.coords)
    x, y = (np.interp(np.linspace(0, 4, 401), range(5), each) * side for each in ring.T)
    degrees = Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform(west + x, south + y)
    return abs(Geod(ellps="WGS84").polygon_area_perimeter(*degrees)[0])


@pytest.mark.parametrize(
    ("crs", "west", "south", "side", "is_distorted"),
    [
        ("EPSG:3857", 1e6, 7e6, 3e6, True),
        ("EPSG:3031", -5e4, -5e4, 1e5, True),
        ("EPSG:32632", 5e5, 5e6, 1e3, False),
        ("EPSG:2263", 1e6, 2e5, 1e3, False),
    ],
    ids=["Web Mercator", "around the pole", "UTM", "feet"],
)
def test_zones_and_tonnage_have_true_areas(tmp_path, crs, west, south, side, is_distorted):
    xy = scatter(30) / 100 * side + [west, south]
    samples = geopandas.GeoDataFrame({"v": VALUES}, geometry=geopandas.points_from_xy(*xy.T), crs=crs)
    model = spvine.fit(samples, "v", method="gaussian", progress=False)
    spvine.save_model(model, tmp_path / "m.json")
    square = box(west, south, west + side, south + side)
    expected = pytest.approx(
        true_area(crs, west, south, side) if is_distorted else side**2, rel=1e-3 * is_distorted + 1e-9
    )

    log, zone = Log(), layer_of([square], crs, "Polygon")
    options = {"PIXEL_SIZE": side / 10, "REALISATIONS": 2, "CUTOFFS": "0", "DENSITY": 2, "OUTPUT": tmp_path / "a.tif"}
    tables = {"ZONE_SUMMARY": "memory:", "TONNAGE": "memory:", "REPORT": tmp_path / "r.html"}
    results = run("simulate", log, MODEL=tmp_path / "m.json", MASK=zone, ZONES=zone, **options, **tables)
    assert columns_of(results["ZONE_SUMMARY"])["area"][0] == expected
    assert columns_of(results["TONNAGE"])["tonnage_mean"][0] / 2 == expected
    assert ("true ones on the ground" in log.text) == is_distorted
    assert ("true ones on the ground" in (tmp_path / "r.html").read_text()) == is_distorted

    zones = geopandas.GeoDataFrame(geometry=[shapely.wkt.loads(square)], crs=crs)
    grid = spvine.GridOptions(side / 10, mask=zones)
    simulated = spvine.simulate(model, tmp_path / "b.tif", grid, realisations=2, zones=zones, progress=False)
    assert simulated["area"][0] == expected


@pytest.mark.parametrize(
    ("crs", "west", "south"),
    [("EPSG:3031", -1e6, -7e5), ("EPSG:3413", -6e5, -1e6), ("EPSG:32760", 2e5, 6e6)],
    ids=["south pole", "north pole", "antimeridian"],
)
def test_a_projected_mask_keeps_its_shape_in_degrees(tmp_path, crs, west, south):
    side = 2e6
    to_degrees = Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    degrees = np.column_stack(to_degrees.transform(*(scatter(30) / 100 * side + [west, south]).T))
    model = run(
        "fit", INPUT=layer_of(degrees, "EPSG:4326", v=VALUES), FIELD="v", METHOD="gaussian", OUTPUT=tmp_path / "m.json"
    )
    mask = layer_of([box(west, south, west + side, south + side)], crs, "Polygon")
    run("interpolate", MODEL=model["OUTPUT"], MASK=mask, PIXEL_SIZE=0.9, OUTPUT=tmp_path / "map.tif")
    with rasterio.open(tmp_path / "map.tif") as raster:
        latitudes = np.array(raster.xy(*np.nonzero(raster.read_masks(1)))[1])
        assert raster.bounds.top - raster.bounds.bottom < 25
    mapped_area = np.cos(np.radians(latitudes)).sum() * (0.9 * 111_400) ** 2
    assert mapped_area == pytest.approx(true_area(crs, west, south, side), rel=0.03)
