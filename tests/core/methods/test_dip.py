from functools import cache

import numpy as np
import pytest
from scipy.optimize import approx_fprime

from spvine.core.dependence.fitter import GeometryFitter
from spvine.core.dependence.geometry import Geometry, plane_of_continuity, starting_space
from spvine.core.dependence.parameters import Parameters
from spvine.core.geometry.sites import Sites
from spvine.core.geometry.space import Space
from spvine.core.support.errors import InputError
from support.fields import dipping_axes, fit, gaussian, scatter

COLLARS = np.indices((5, 4)).reshape(2, -1).T * 25 + scatter(20) / 7
POINTS = np.array([(x, y, -depth) for x, y in COLLARS for depth in range(0, 75, 3)])


@cache
def grades(dip, azimuth):
    return np.exp(gaussian(POINTS @ dipping_axes(dip, azimuth).T / [1, 1, 0.2], 60))


@cache
def deposit(true_dip, true_azimuth, **settings):
    values = grades(true_dip, true_azimuth)
    return fit(POINTS[:, :2], values, {"height": "z"}, columns={"z": POINTS[:, 2]}, method="gaussian", **settings)


@pytest.mark.parametrize("geographic", [False, True])
def test_a_dipping_space_stretches_only_across_its_plane(geographic):
    space = Space(0, 0, geographic, height_scale=5.0, dip=35.0, dip_azimuth=110.0)
    lags = np.insert(dipping_axes(35, 110), 2, 0, axis=1) if geographic else dipping_axes(35, 110)
    np.testing.assert_allclose(np.linalg.norm(space.scale(lags), axis=1), [1, 1, 5])


@pytest.mark.parametrize(("dip", "azimuth"), [(0, 0), (30, 110), (55, 300)])
def test_the_dip_is_found(dip, azimuth):
    field = deposit(dip, azimuth).field
    found = dipping_axes(*plane_of_continuity(Geometry(field.space, field.vine.correlation)))[2]
    assert np.degrees(np.arccos(abs(found @ dipping_axes(dip, azimuth)[2]))) < 10


def fitted_to_short_holes(stretch, seed):
    """The geometry from holes that are far apart for their depth, of a field in these stretched axes."""
    points = np.array([(x, y, -depth) for x, y in 1.6 * COLLARS for depth in range(0, 60, 2)])
    sites = Sites(points[:, :2], points[:, 2])
    return GeometryFitter(starting_space(sites, False), sites, True, 0).fit(gaussian(points @ stretch, 80, seed=seed))


@pytest.mark.parametrize("seed", [3, 11])
def test_a_dip_is_found_where_level_layers_would_not_carry_from_hole_to_hole(seed):
    # In these deposits a climb from the level fit misses the true plane.
    axes = dipping_axes(50, 30 * seed)
    found = dipping_axes(*plane_of_continuity(fitted_to_short_holes(axes.T / [1, 1, 0.15], seed)))
    assert np.degrees(np.arccos(abs(found[2] @ axes[2]))) < 10


@pytest.mark.parametrize("seed", [2, 3])
def test_axes_that_are_nearly_equal_get_no_dip(seed):
    # In these isotropic fields a tilt passes the likelihood ratio test by chance.
    assert fitted_to_short_holes(2 * np.eye(3), seed).space.dip == 0


def test_the_priors_gradient_is_that_of_its_penalty():
    points = np.array([(x, y, -depth) for x, y in COLLARS for depth in range(0, 60, 2)])
    sites = Sites(points[:, :2], points[:, 2])
    parameters = Parameters(starting_space(sites, False), sites, True)
    offsets = np.random.default_rng(0).normal(0, 2, len(parameters.centre))
    differences = approx_fprime(offsets, lambda each: parameters.penalty(each, 5.0)[0], 1e-7)
    assert parameters.penalty(offsets, 5.0)[1] == pytest.approx(differences, abs=1e-4)


def test_a_given_dip_is_kept_and_predicts_an_unseen_hole_better_than_none():
    def error(model):
        errors = []
        for hole in (5, 6, 9, 10, 13, 14):
            in_hole = np.arange(len(POINTS)) // 25 == hole
            predicted = model.given(np.flatnonzero(~in_hole)).predict(model.samples.sites[in_hole])[0]
            errors.append(predicted.crps(model.samples.values[in_hole, 0]))
        return np.mean(errors)

    given = deposit(30, 110, anisotropy="manual", dip=30.0, dip_azimuth=110.0)
    assert dict(given.describe())["Dip"] == "30° towards azimuth 110°"
    assert max(error(given), error(deposit(30, 110))) < 0.9 * error(deposit(30, 110, anisotropy="none"))


def test_the_cells_of_a_level_still_share_their_anchors():
    xy = np.indices((60, 60)).reshape(2, -1).T * 0.5 + 30
    anchors = deposit(30, 110).field.search.surroundings(Sites(xy, np.full(len(xy), -31.0))).anchors
    assert len(anchors.points) < len(xy) / 10


def test_a_dip_is_refused_where_it_would_be_ignored():
    with pytest.raises(InputError, match="needs heights"):
        fit(scatter(30), gaussian(scatter(30)), anisotropy="manual", dip=20.0)
    with pytest.raises(InputError, match="only used with ANISOTROPY=manual"):
        deposit(30, 110, dip=20.0)
