"""Outlines of probabilities whose shapes are known, by GDAL and by the Python API's libraries."""

import geopandas
import numpy as np
import pytest
from pyproj import Geod
from qgis.core import QgsGeometry
from scipy.special import ndtr, ndtri
from shapely.geometry import Point, Polygon, box

from spvine.core.geometry.grid import Grid, Window
from spvine.core.geometry.polygons import Polygons
from spvine.core.mapping.area import Area, AreaRequest, Layer
from spvine.core.mapping.images import LayerImages
from spvine.core.mapping.outlines import Outlining, _ground_area, nested_shapes
from spvine.processing_provider.contouring import GdalContouring
from spvine.processing_provider.contouring import geometry_of as qgis_geometry_of
from spvine.standalone.contouring import ShapelyContouring, geometry_of
from support.qgis import MEUSE_AREA, bands_of, refusal, run

pytestmark = pytest.mark.usefixtures("qgis")
GRID = Grid(0, 100, 4, 4, 25, 25)
X, Y = GRID.centres(GRID.whole).T.reshape(2, 25, 25)
RADIUS = np.hypot(X - 50, Y - 50)


@pytest.fixture(params=[GdalContouring, ShapelyContouring])
def outlined(request):
    def outlines(image, mask=(), min_area=0.0):
        rings = [[np.array(ring.coords) for ring in (each.exterior, *each.interiors)] for each in mask]
        polygons = Polygons.of(rings) if mask else None
        if mask:
            image = np.where(polygons.covers(GRID, GRID.whole).reshape(25, 25), image, np.nan)
        area = Area(GRID, (Layer(),), AreaRequest(mask=polygons), None, None)
        shapes = nested_shapes(image, GRID, area, Outlining(request.param(), (0.5, 0.05, 0.95), min_area))
        assert all(QgsGeometry.isGeosValid(qgis_geometry_of(shape)) for shape in shapes.values())
        return {probability: geometry_of(shape) for probability, shape in shapes.items()}

    return outlines


def test_a_round_plume_has_round_outlines_even_on_coarse_cells(outlined):
    outlines = outlined(ndtr((25 - RADIUS) / 5))
    assert list(outlines) == [0.05, 0.5, 0.95]
    for probability, outline in outlines.items():
        disc = Point(50, 50).buffer(25 - 5 * ndtri(probability), 64)
        assert outline.symmetric_difference(disc).area < 0.005 * disc.area


def test_outlines_follow_overlapping_masks_and_their_holes_exactly(outlined):
    field = Polygon([(3, 7), (91, 2), (77, 95)], [[(60, 30), (63, 30), (63, 33)]])
    outlines = outlined(np.full((25, 25), 0.7), [field, box(70, 50, 130, 70)], min_area=50)
    assert list(outlines) == [0.05, 0.5]
    assert outlines[0.5].symmetric_difference(field.union(box(70, 50, 100, 70))).area < 3


def test_blank_cells_are_left_out(outlined):
    outline = outlined(np.where(X < 40, np.nan, 1.0))[0.95]
    assert outline.symmetric_difference(box(40, 0, 100, 100)).area < 1


def test_small_patches_and_holes_go(outlined):
    image = np.where((RADIUS < 30) & (RADIUS > 5) | (np.hypot(X - 10, Y - 10) < 5), 0.99, 0.01)
    for min_area, expected in ((0, [0, 1]), (200, [0])):
        assert sorted(len(part.interiors) for part in outlined(image, min_area=min_area)[0.5].geoms) == expected


def test_outlines_of_noise_are_nested(outlined):
    wide, middle, narrow = outlined(np.random.default_rng(0).choice([0, 0.05, 0.5, 0.96, 1], (25, 25))).values()
    assert narrow.difference(middle).area + middle.difference(wide).area < 1e-6
    assert wide.area > middle.area > narrow.area > 0


def test_areas_in_degrees_are_square_metres():
    area = Area(Grid(5, 61, 0.1, 0.1, 10, 10), (Layer(),), AreaRequest(geographic=True), None, None)
    square = box(5.2, 60.2, 5.6, 60.5)
    expected, _ = Geod(ellps="WGS84").geometry_area_perimeter(square)
    assert _ground_area([np.array(square.exterior.coords)], area) == pytest.approx(expected, rel=0.01)


def test_a_large_map_is_thinned_to_cells_with_the_same_centres():
    fine = Grid(0, 0, 1, 1, 300, 200)
    gathered = LayerImages(fine, [0, 1], 100)
    for window in fine.tiles():
        images = gathered.add(window, fine.centres(window).T.reshape(2, window.height, window.width))
    centres = gathered.grid.centres(Window(0, 0, 100, 67))
    np.testing.assert_array_equal(np.column_stack([images[0].ravel(), images[1].ravel()]), centres)


def test_interpolate_s_outlines_agree_with_its_raster(zinc_model, tmp_path):
    outputs = {"OUTPUT": tmp_path / "map.tif", "OUTLINES": tmp_path / "outlines.gpkg"}
    grid = {"MODEL": zinc_model, "MASK": MEUSE_AREA, "PIXEL_SIZE": 25, "TARGET_CRS": "EPSG:32631"}
    assert "Give one in THRESHOLDS" in refusal("interpolate", tmp_path, **grid, **outputs)
    run("interpolate", **grid, THRESHOLDS="300,1e9", OUTLINE_PROBABILITIES="0.2,0.8", **outputs)
    outlines, probability = geopandas.read_file(outputs["OUTLINES"]), bands_of(outputs["OUTPUT"])["p_gt_300"]
    assert outlines[["variable", "threshold", "probability"]].values.tolist() == [
        ["zinc", 300, 0.2],
        ["zinc", 300, 0.8],
    ]
    np.testing.assert_allclose(outlines["area"], [625 * np.sum(probability >= each) for each in (0.2, 0.8)], rtol=0.02)
    np.testing.assert_allclose(outlines["area"], outlines.area)
    mask = geopandas.read_file(MEUSE_AREA).to_crs(32631).unary_union
    assert outlines.difference(mask.buffer(0.05)).area.sum() == 0
