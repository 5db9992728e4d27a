import numpy as np
import pytest

from spvine.core.geometry.grid import Extent
from spvine.core.geometry.sites import Sites
from spvine.core.mapping.area import AreaRequest, plan_area
from spvine.core.model.statistics import Statistics
from spvine.core.support.work import SILENT
from support.designs import joint_outcomes
from support.fields import (
    deposit_model,
    fit,
    gaussian,
    lognormal_model,
    mapped,
    scatter,
    square,
    with_nearest_neighbours,
)


def means_of_points(model, pixel_size, per_side):
    fine = mapped(model, square(model, pixel_size / per_side)).values[0]
    return fine.reshape(-1, per_side, len(fine) // per_side, per_side).mean(axis=(1, 3))


def test_a_block_is_the_mean_of_its_points_and_has_no_quantiles():
    model = lognormal_model()
    blocks = mapped(model, square(model, 25.0), block_points=25)
    assert blocks.names == ["mean"]
    np.testing.assert_allclose(blocks.values[0], means_of_points(model, 25.0, 5))


def test_small_blocks_take_a_shortcut_that_old_models_do_not():
    model = lognormal_model()
    errors = mapped(model, square(model, 2.0), block_points=16).values[0] / means_of_points(model, 2.0, 4) - 1
    assert 0 < errors.std() < 0.003
    assert np.abs(errors).max() < 0.03
    old = with_nearest_neighbours(model)
    np.testing.assert_allclose(mapped(old, square(old, 4.0), block_points=4).values[0], means_of_points(old, 4.0, 2))


@pytest.mark.parametrize(("pixel_size", "share_of_sd"), [(12.5, 0.15), (100.0, 1e-6)])
def test_a_block_in_3d_is_close_to_the_mean_of_its_points(pixel_size, share_of_sd):
    model = deposit_model()
    blocks = mapped(model, square(model, pixel_size, levels="-15,-6"), block_points=27, statistics=Statistics(()))
    fine = mapped(model, square(model, pixel_size / 3, levels="-18:-3:3")).values[::5]
    across = len(fine[0]) // 3
    means_of_27 = fine.reshape(2, 3, across, 3, across, 3).mean(axis=(1, 3, 5))
    assert blocks.names == ["mean_z-15", "sd_z-15", "mean_z-6", "sd_z-6"]
    assert np.sqrt(np.mean(((blocks.values[::2] - means_of_27) / blocks.values[1::2]) ** 2)) < share_of_sd


@pytest.mark.parametrize("pixel_size", [2.0, 10.0, 40.0])
def test_the_statistics_are_those_of_exact_joint_draws_over_the_block(pixel_size):
    model = lognormal_model("gaussian")
    area = plan_area(model, AreaRequest(Extent(10, 10, 10 + 2 * pixel_size, 10 + 2 * pixel_size), pixel_size), SILENT)
    statistics = Statistics((0.05, 0.5, 0.95), (1.0,))
    blocks = mapped(model, area, block_points=25, statistics=statistics).values.reshape(6, 4)
    # The 25 points stand for all the ground between them.
    offsets = (np.indices((10, 10)).reshape(2, -1).T - 4.5) * pixel_size / 10
    for centre, (mean, sd, *quantiles, above) in zip(area.grid.centres(area.grid.whole), blocks.T):
        draws = joint_outcomes(model.field, Sites(centre + offsets), 4000).mean(axis=1)
        assert mean == pytest.approx(draws.mean(), abs=0.2 * sd)
        assert sd == pytest.approx(draws.std(), rel=0.15)
        np.testing.assert_allclose(quantiles, np.quantile(draws, [0.05, 0.5, 0.95]), atol=0.4 * sd)
        assert above == pytest.approx(np.mean(draws > 1), abs=0.08)


def test_the_statistics_keep_the_mean_and_depend_on_neither_extent_nor_threads():
    model = lognormal_model()
    whole = mapped(model, square(model, 5.0), block_points=9, statistics=Statistics()).values
    np.testing.assert_array_equal(whole[0], mapped(model, square(model, 5.0), block_points=9).values[0])
    corner = plan_area(model, AreaRequest(Extent(50, 0, 100, 25), 5.0), SILENT)
    np.testing.assert_allclose(mapped(model, corner, 3, 9, Statistics()).values, whole[:, 15:, 10:], rtol=1e-6)


def test_blocks_of_a_variable_that_is_mostly_zero_keep_to_its_bound():
    xy = scatter(200)
    model = fit(xy, np.maximum(gaussian(xy, 20) - 0.3, 0), method="gaussian")
    area = square(model, 4.0)
    blocks = mapped(model, area, block_points=9, statistics=Statistics((0.05, 0.95), (0.0, -1.0))).values.reshape(6, -1)
    _, _, low, high, above_zero, above_less = blocks
    assert low.min() == 0
    assert (low <= high).all()
    assert (above_less == 1).all()
    offsets = (np.indices((3, 3)).reshape(2, -1).T - 1) * 4 / 3
    centres = area.grid.centres(area.grid.whole)
    drawn = [np.mean(joint_outcomes(model.field, Sites(each + offsets), 500).mean(axis=1) > 0) for each in centres]
    assert np.min(drawn) < 0.2
    assert np.abs(above_zero - drawn).mean() < 0.15


def test_blocks_in_3d_do_not_depend_on_the_extent(monkeypatch):
    # Small batches, which are no multiple of a block's points.
    monkeypatch.setattr("spvine.core.mapping.blocks.batch_size", lambda model: 100)
    model = deposit_model()

    def blocks(west):
        area = plan_area(model, AreaRequest(Extent(west, 20, 60, 40), 5.0, levels="-15,-12"), SILENT)
        return mapped(model, area, block_points=27).values

    np.testing.assert_allclose(blocks(25), blocks(20)[..., 1:], rtol=1e-5)
