import numpy as np
import pytest
from shapely.geometry import MultiPolygon, Point
from shapely.ops import unary_union

from spvine.core.geometry.grid import Extent, Grid, plan_grid
from spvine.core.geometry.polygons import Polygons
from spvine.core.geometry.sites import Sites
from spvine.core.mapping.area import AreaRequest, plan_area
from spvine.core.mapping.mapping import plan_mapping
from spvine.core.model.statistics import Statistics, statistics_at
from spvine.core.support.work import SILENT, run_chunks, thread_pool
from support.fields import MemoryRaster, drill_holes, fit, gaussian, lognormal_model, scatter, square


def mapped(model, area, threads=1, block_points=1):
    mapping = plan_mapping(model, area, Statistics(), block_points, 0.0, SILENT)
    raster = MemoryRaster(mapping.raster)
    with thread_pool(threads) as executor:
        mapping.run(raster, executor, SILENT)
    return raster


def test_the_pixel_size_is_kept_and_the_extent_grows():
    assert plan_grid(Extent(0, 0, 10, 7), 3.0, None, 250) == Grid(0, 7, 3, 3, 4, 3)
    assert plan_grid(Extent(0, 0, 0.3, 0.3), 0.1, None, 250).cells == 9
    assert plan_grid(Extent(0, 0, 1000, 2000), None, None, 250) == Grid(0, 2000, 4, 4, 250, 500)
    assert plan_grid(Extent(11, 11, 29, 19), None, Grid(1, 100, 4, 5, 9, 9), 250) == Grid(9, 20, 4, 5, 5, 2)
    line = plan_grid(Extent(0, 5, 1000, 5), None, None, 250)
    assert line.rows == 1 and line.extent.south < 5 < line.extent.north


@pytest.mark.parametrize("seed", range(3))
def test_polygons_agree_with_shapely(seed):
    rings = [Point(centre).buffer(25, 3).difference(Point(centre).buffer(9, 2)) for centre in scatter(4, seed)]
    own = Polygons.of(
        [
            [np.array(ring.coords)[:: (-1) ** seed] for ring in (each.exterior, *each.interiors)]
            for each in MultiPolygon(rings).geoms
        ]
    )
    grid, union = Grid(0, 100, 2.5, 4, 40, 25), unary_union(rings)
    centres = grid.centres(grid.whole)
    expected = np.array([union.contains(Point(centre)) for centre in centres])
    np.testing.assert_array_equal([own.covers(grid, grid.whole), own.contains(centres)], [expected] * 2)
    np.testing.assert_array_equal(own.cells(grid), np.flatnonzero(expected))


def test_cells_do_not_depend_on_extent_tiling_or_threads():
    model = lognormal_model()
    whole = mapped(model, square(model, 0.625)).values
    part = mapped(model, plan_area(model, AreaRequest(Extent(62.5, 0, 100, 25), 0.625), SILENT), 3).values
    np.testing.assert_allclose(part, whole[:, 120:, 100:], rtol=1e-9)
    np.testing.assert_allclose(
        whole[:, 130, 2],
        statistics_at(model, Statistics(), Sites(np.array([[2.5 * 0.625, 100 - 130.5 * 0.625]])))[:, 0],
        rtol=1e-9,
    )


def test_a_block_is_the_mean_of_its_points_and_has_no_quantiles():
    flat = lognormal_model()
    blocks, fine = (
        mapped(flat, square(flat, 30.0), block_points=9),
        mapped(flat, plan_area(flat, AreaRequest(Extent(0, -20, 120, 100), 10.0), SILENT)),
    )
    assert blocks.names == ["mean"]
    np.testing.assert_allclose(blocks.values[0], fine.values[0].reshape(4, 3, 4, 3).mean(axis=(1, 3)))
    points, _ = drill_holes()
    deep = fit(points[:, :2], gaussian(points), {"height": "z"}, columns={"z": points[:, 2]}, method="gaussian")
    blocks, fine = (
        mapped(deep, square(deep, 50.0, levels="-15,-6"), block_points=27),
        mapped(deep, square(deep, 50 / 3, levels="-18:-3:3")),
    )
    assert blocks.names == ["mean_z-15", "mean_z-6"]
    np.testing.assert_allclose(blocks.values, fine.values[::5].reshape(2, 3, 2, 3, 2, 3).mean(axis=(1, 3, 5)))


def test_the_work_in_flight_is_bounded_and_results_keep_their_order():
    drawn = []
    chunks = (drawn.append(index) or index for index in range(100))
    with thread_pool(4) as executor:
        for done, result in enumerate(run_chunks(lambda index: index**2, chunks, 100, executor, in_flight=5)):
            assert result == done**2 and len(drawn) <= done + 5
    assert len(drawn) == 100
