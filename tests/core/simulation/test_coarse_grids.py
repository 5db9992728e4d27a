"""Zones and tonnage on grids so coarse that many cells hold a sample."""

from functools import cache

import numpy as np
import pytest

from spvine.core.geometry.polygons import Polygons
from spvine.core.geometry.sites import Sites
from spvine.core.model.statistics import Statistics
from spvine.core.simulation.tonnage import Tonnage
from spvine.core.simulation.zones import Zones
from spvine.core.support.work import SILENT
from support.designs import joint_outcomes
from support.fields import drill_holes, fit, gaussian, simulate

# The centres of 6 by 6 cells that fill the square.
XY = (np.indices((6, 6)).reshape(2, -1).T + 0.5) * 100 / 6


def box(west, south, east, north):
    return Polygons.of([[np.array([[west, south], [east, south], [east, north], [west, north]], float)]])


@cache
def regular_survey():
    return fit(XY, np.exp(gaussian(XY, 20, 0.2) / 2), method="gaussian")


@cache
def results(cells_across):
    """The mean of the western half, and the area above 1 of points and of blocks: each one's mean and sd."""
    simulation, raster = simulate(regular_survey(), 100 / cells_across, 100)
    zones = Zones(simulation, [box(0, 0, 50, 100)]).summarise(raster, Statistics(), SILENT).wide()
    table = [(zones["mean_mean"][0], zones["mean_sd"][0])]
    for block_size in (0, 100 / 3):
        tonnage = Tonnage.of(simulation, "1", None, block_size, 0, SILENT)
        areas = tonnage.curves(raster, SILENT)[0].amounts
        table.append((areas.mean(), areas.std()))
    return np.array(table).T


@pytest.mark.parametrize("cells_across", [6, 2])
def test_the_statistics_do_not_depend_on_the_pixel_size(cells_across):
    # Blocks of a third of the square cannot be made of its halves.
    comparable = slice(None if cells_across == 6 else 2)
    (means, sds), (fine_means, fine_sds) = (results(each)[:, comparable] for each in (cells_across, 30))
    np.testing.assert_allclose(sds, fine_sds, rtol=0.25)
    assert (np.abs(means - fine_means) < 0.5 * fine_sds).all()


def test_a_zone_s_mean_is_about_as_uncertain_as_in_exact_joint_draws():
    points = (np.indices((12, 24)).reshape(2, -1).T + 0.5) * 100 / 24
    exact = joint_outcomes(regular_survey().field, Sites(points), 1000).mean(axis=1)
    mean, sd = results(6)[:, 0]
    assert mean == pytest.approx(exact.mean(), abs=0.5 * exact.std())
    # The realisations also carry the margin's error.
    assert 0.85 < sd / exact.std() < 1.6


def test_a_crowded_patch_keeps_its_uncertainty_and_other_zones_stay_those_of_the_stack():
    xy = np.vstack([XY[6:], 2.0 + 4 * np.indices((3, 3)).reshape(2, -1).T])
    model = fit(xy, np.exp(gaussian(xy, 10, 0.5) / 4) + 5 * (xy[:, 0] < 12), method="gaussian")
    simulation, raster = simulate(model, 4.0, 10)
    assert not np.ptp(raster.values[:, -3:, :3], axis=0).any()
    zones = Zones(simulation, [box(0, 0, 12, 12), box(40, 0, 100, 100)]).summarise(raster, Statistics(), SILENT).wide()
    assert zones["mean_sd"][0] > 0.01
    assert zones["mean_mean"][1] == pytest.approx(raster.values[..., 10:].mean())
    # In a stack whose only ore is the held patch, the area above the cut-off would be the same every time.
    raster.values[:, :-3] = raster.values[:, :, 3:] = 1
    assert Tonnage.of(simulation, "0,5", None, 0, 0, SILENT).curves(raster, SILENT)[0].amounts[:, 1].std() > 0


def test_finer_points_lie_in_their_own_levels_and_volumes():
    points = drill_holes()[0][::4]
    values = 30 + points[:, 2] + gaussian(points, 30)
    model = fit(points[:, :2], values, {"height": "z"}, columns={"z": points[:, 2]}, method="gaussian")
    simulation, raster = simulate(model, 25.0, 10, levels=[-4, -12, -20])
    by_level = Zones(simulation, [box(0, 0, 100, 100)]).summarise(raster, Statistics(), SILENT).wide()
    assert [by_level[f"mean_mean_z{z}"][0] for z in (-4, -12, -20)] == pytest.approx([26, 18, 10], abs=1.5)
    lower = (
        Zones(simulation, [box(0, 0, 100, 100)], None, np.array([-8.0])).summarise(raster, Statistics(), SILENT).wide()
    )
    assert lower["mean_mean"][0] == pytest.approx(14, abs=1.5)
    assert lower["mean_sd"][0] > 0.02
