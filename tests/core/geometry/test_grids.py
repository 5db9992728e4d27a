import numpy as np
import pytest
from shapely.geometry import MultiPolygon, Point
from shapely.ops import unary_union

from spvine.core.geometry.grid import Extent, Grid, plan_grid
from spvine.core.geometry.polygons import Polygons
from support.fields import scatter


def test_the_pixel_size_is_kept_and_the_extent_grows():
    assert plan_grid(Extent(0, 0, 10, 7), 3.0, None, 250) == Grid(0, 7, 3, 3, 4, 3)
    assert plan_grid(Extent(0, 0, 0.3, 0.3), 0.1, None, 250).cells == 9
    assert plan_grid(Extent(0, 0, 1000, 2000), None, None, 250) == Grid(0, 2000, 4, 4, 250, 500)
    assert plan_grid(Extent(11, 11, 29, 19), None, Grid(1, 100, 4, 5, 9, 9), 250) == Grid(9, 20, 4, 5, 5, 2)
    line = plan_grid(Extent(0, 5, 1000, 5), None, None, 250)
    assert line.rows == 1
    assert line.extent.south < 5 < line.extent.north


@pytest.mark.parametrize("seed", range(3))
def test_polygons_agree_with_shapely(seed):
    rings = [Point(centre).buffer(25, 3).difference(Point(centre).buffer(9, 2)) for centre in scatter(4, seed)]
    direction = (-1) ** seed
    outlines = []
    for polygon in MultiPolygon(rings).geoms:
        outlines.append([np.array(ring.coords)[::direction] for ring in (polygon.exterior, *polygon.interiors)])
    own = Polygons.of(outlines)
    grid, union = Grid(0, 100, 2.5, 4, 40, 25), unary_union(rings)
    centres = grid.centres(grid.whole)
    expected = np.array([union.contains(Point(centre)) for centre in centres])
    np.testing.assert_array_equal(own.covers(grid, grid.whole), expected)
    np.testing.assert_array_equal(own.contains(centres), expected)
    np.testing.assert_array_equal(own.cells(grid), np.flatnonzero(expected))
