"""Draws of censored scores, against rejection sampling of the exact Gaussian field."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from spvine.core.dependence.correlation import Correlation, Structure
from spvine.core.dependence.imputation import impute, impute_without
from support.fields import gaussian, scatter

CORRELATION = Correlation((Structure(0.95, 40.0, 0.5),))


def matrix(points):
    lags = points.T[:, :, None] - points.T[:, None]
    return np.where(cdist(points, points) == 0, 1, CORRELATION.of_lags(lags))


def test_draws_have_the_moments_of_the_truncated_conditional():
    points = scatter(40)
    scores = np.linalg.cholesky(matrix(points)) @ np.random.default_rng(0).standard_normal(40)
    hidden = np.argsort(cdist(points, points[:1])[:, 0])[:4]
    sides = np.zeros(40, int)
    sides[hidden] = [-1, -1, -1, 1]
    scores[hidden] -= 0.1 * sides[hidden]
    generator = np.random.default_rng(1)

    precision = np.linalg.inv(matrix(points))
    covariance = np.linalg.inv(precision[np.ix_(hidden, hidden)])
    mean = -covariance @ precision[hidden][:, sides == 0] @ scores[sides == 0]
    proposed = generator.multivariate_normal(mean, covariance, 200_000)
    accepted = proposed[(sides[hidden] * (proposed - scores[hidden]) > 0).all(axis=1)]

    draws = impute(points, CORRELATION, scores, sides, 4000, generator)
    np.testing.assert_allclose(draws[hidden].mean(axis=1), accepted.mean(axis=0), atol=0.025)
    np.testing.assert_allclose(np.cov(draws[hidden]), np.cov(accepted.T), atol=0.012)
    assert (draws[sides == 0] == scores[sides == 0, None]).all()


@pytest.mark.parametrize("side", [-1, 1])
def test_a_limit_that_contradicts_its_neighbours_still_holds(side):
    points = scatter(30) / 100
    scores = np.full(30, -3.0 * side)
    sides = np.zeros(30, int)
    scores[0], sides[0] = 3.0 * side, side
    draws = impute(points, CORRELATION, scores, sides, 50, np.random.default_rng(0))[0]
    assert ((side * draws >= 3) & (side * draws < 3.5)).all()


def test_held_out_samples_have_no_part_in_the_other_draws():
    points = scatter(60)
    scores = np.maximum(gaussian(points, 40), 0)
    sides = -1 * (scores == 0)
    rows = np.arange(0, 60, 10)
    changed, changed_sides = scores.copy(), sides.copy()
    changed[rows[0]], changed_sides[rows[0]] = 3.0, 0

    before = impute_without(points, CORRELATION, scores, sides, rows, 4, 0)
    after = impute_without(points, CORRELATION, changed, changed_sides, rows, 4, 0)
    np.testing.assert_array_equal(before[1:], after[1:])


def test_the_mean_of_a_few_draws_is_steadier_than_chance():
    points = scatter(40)
    scores, sides = gaussian(points, 40), np.zeros(40, int)
    scores[0], sides[0] = 5.0, -1
    draws = np.array(
        [impute(points, CORRELATION, scores, sides, 16, np.random.default_rng(seed))[0] for seed in range(20)]
    )
    assert draws.mean(axis=1).std() < 0.4 * draws.std() / np.sqrt(16)
