import numpy as np

from spvine.core.geometry.grid import Extent
from spvine.core.geometry.sites import Sites
from spvine.core.mapping.area import AreaRequest, plan_area
from spvine.core.model.reach import Reach
from spvine.core.model.statistics import Statistics, statistics_at
from spvine.core.support.work import SILENT
from support.fields import lognormal_model, mapped, square


def test_cells_do_not_depend_on_extent_tiling_or_threads():
    model = lognormal_model()
    whole = mapped(model, square(model, 0.625)).values
    corner = plan_area(model, AreaRequest(Extent(62.5, 0, 100, 25), 0.625), SILENT)
    part = mapped(model, corner, threads=3).values
    np.testing.assert_allclose(part, whole[:, 120:, 100:], rtol=1e-9)
    cell_centre = Sites(np.array([[2.5 * 0.625, 100 - 130.5 * 0.625]]))
    at_centre = statistics_at(model, Statistics(), cell_centre)[:, 0]
    np.testing.assert_allclose(whole[:, 130, 2], at_centre, rtol=1e-9)


def test_a_cell_s_reach_is_that_of_the_cell_on_its_own():
    model = lognormal_model()
    sites = plan_area(model, AreaRequest(Extent(80, 0, 140, 30), 1.5), SILENT).all_sites()[1]
    codes = Reach(model).codes(sites)
    assert 0.2 < codes.mean() < 0.8
    assert codes.tolist() == [Reach(model).codes(sites[[row]])[0] for row in range(len(sites))]
