"""An error that all the points of a block share does not average out."""

import numpy as np
import pytest

from spvine.core.geometry.grid import Extent
from spvine.core.geometry.sites import Sites
from spvine.core.mapping.area import AreaRequest, plan_area
from spvine.core.model.statistics import Statistics
from spvine.core.support.work import SILENT
from support.fields import fit, mapped, scatter


def sd_of_block(model, extent, points):
    area = plan_area(model, AreaRequest(extent, extent.east - extent.west), SILENT)
    return mapped(model, area, block_points=points, statistics=Statistics(())).values[1].item()


def test_a_block_over_the_whole_survey_is_no_surer_than_the_mean_of_its_independent_samples():
    values = 10 + np.random.default_rng(0).standard_normal(40)
    model = fit(scatter(40), values, method="gaussian")
    standard_error = values.std() * np.sqrt(1 / 40 + 1 / 400)
    assert sd_of_block(model, Extent(0, 0, 100, 100), 400) == pytest.approx(standard_error, rel=0.25)


def test_a_block_far_along_a_trend_is_as_uncertain_as_the_trend():
    xy, noise = scatter(80), 0.3
    values = 50 - 0.1 * xy[:, 0] + noise * np.random.default_rng(0).standard_normal(80)
    model = fit(xy, values, trend="linear", method="gaussian")
    _, of_point = model.predict(Sites(np.array([[205.0, 55]])))[0].moments()
    assert of_point > 3 * noise
    # Only the noise averages out.
    expected = np.sqrt(of_point.item() ** 2 - noise**2)
    assert sd_of_block(model, Extent(200, 50, 210, 60), 25) == pytest.approx(expected, rel=0.1)
