import numpy as np

from spvine.core.geometry.grid import Extent
from spvine.core.geometry.sites import Sites
from spvine.core.mapping.area import AreaRequest, plan_area
from spvine.core.mapping.mapping import plan_mapping
from spvine.core.model.statistics import Statistics, statistics_at
from spvine.core.support.work import SILENT, thread_pool
from support.fields import MemoryRaster, drill_holes, fit, gaussian, lognormal_model, square


def mapped(model, area, threads=1, block_points=1):
    mapping = plan_mapping(model, area, Statistics(), block_points, 0.0, SILENT)
    raster = MemoryRaster(mapping.raster)
    with thread_pool(threads) as executor:
        mapping.run(raster, executor, SILENT)
    return raster


def test_cells_do_not_depend_on_extent_tiling_or_threads():
    model = lognormal_model()
    whole = mapped(model, square(model, 0.625)).values
    corner = plan_area(model, AreaRequest(Extent(62.5, 0, 100, 25), 0.625), SILENT)
    part = mapped(model, corner, threads=3).values
    np.testing.assert_allclose(part, whole[:, 120:, 100:], rtol=1e-9)
    cell_centre = Sites(np.array([[2.5 * 0.625, 100 - 130.5 * 0.625]]))
    at_centre = statistics_at(model, Statistics(), cell_centre)[:, 0]
    np.testing.assert_allclose(whole[:, 130, 2], at_centre, rtol=1e-9)


def test_a_block_is_the_mean_of_its_points_and_has_no_quantiles():
    flat = lognormal_model()
    blocks = mapped(flat, square(flat, 30.0), block_points=9)
    fine = mapped(flat, plan_area(flat, AreaRequest(Extent(0, -20, 120, 100), 10.0), SILENT))
    assert blocks.names == ["mean"]
    means_of_9 = fine.values[0].reshape(4, 3, 4, 3).mean(axis=(1, 3))
    np.testing.assert_allclose(blocks.values[0], means_of_9)
    points, _ = drill_holes()
    deep = fit(points[:, :2], gaussian(points), {"height": "z"}, columns={"z": points[:, 2]}, method="gaussian")
    blocks = mapped(deep, square(deep, 50.0, levels="-15,-6"), block_points=27)
    fine = mapped(deep, square(deep, 50 / 3, levels="-18:-3:3"))
    assert blocks.names == ["mean_z-15", "mean_z-6"]
    mean_bands = fine.values[::5]
    means_of_27 = mean_bands.reshape(2, 3, 2, 3, 2, 3).mean(axis=(1, 3, 5))
    np.testing.assert_allclose(blocks.values, means_of_27)
