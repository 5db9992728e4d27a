"""Informative neighbourhoods, and the anchors that share them."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from spvine.core.dependence.anchors import Anchors
from spvine.core.dependence.correlation import Correlation, Structure
from spvine.core.dependence.informative import InformativeSearch, coarseness_groups, thinning_unit
from spvine.core.dependence.kriging_system import KrigingSystem
from spvine.core.dependence.shared_system import SharedSystem
from support.fields import scatter, tracks

CORRELATION = Correlation((Structure(0.95, 30.0, 0.5),))


def kriging_variance(points, target):
    matrix = CORRELATION.at(cdist(points, points)) + CORRELATION.nugget * np.eye(len(points))
    covariance = CORRELATION.at(cdist(points, [target]))[:, 0]
    return 1 - covariance @ np.linalg.solve(matrix, covariance)


def test_beside_a_track_the_neighbours_come_close_to_all_the_samples_and_the_nearest_do_not():
    points, target = tracks(), np.array([50.0, 35.0])
    found = InformativeSearch(points, 24, CORRELATION).find(target[None])[:, 0]
    nearest = np.argsort(cdist([target], points)[0])[:24]
    best = kriging_variance(points, target)
    assert kriging_variance(points[found], target) < 1.05 * best
    assert kriging_variance(points[nearest], target) > 1.4 * best
    assert found[:8].tolist() == nearest[:8].tolist()


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("count", [1, 5, 32])
def test_neighbours_are_distinct_and_leave_the_own_sample_out(seed, count):
    generator = np.random.default_rng(seed)
    size, dimensions = generator.choice([3, 14, 35, 300]), generator.choice([2, 3])
    # Clusters within clusters.
    points = generator.standard_normal((size, dimensions)) * 10.0 ** generator.integers(-3, 3, (size, 1))
    found = InformativeSearch(points, count, CORRELATION).find(points, np.arange(size))
    assert found.shape == (min(count, size - 1), size)
    assert (found != np.arange(size)).all()
    assert {len(set(neighbours)) for neighbours in found.T} == {len(found)}


def test_the_groups_hold_every_point_once_and_grow_coarser():
    points = scatter(3000)
    groups = coarseness_groups(points, thinning_unit(points))
    assert sorted(np.concatenate(groups)) == list(range(3000))
    coarse = points[np.concatenate(groups[2:])]
    assert len(coarse) < 400
    assert cdist(points, coarse).min(axis=1).max() < 10


@pytest.mark.parametrize("axes", [2, 3])
def test_shares_sum_to_one_and_change_without_steps_across_lattices(axes):
    along = np.linspace(0, 1, 20_000)
    targets = np.outer(along, [*[40, 17, 5][:axes], 0]) + 0.3
    anchors = Anchors.around(targets, 1 + 9 * along, 1.0, axes)
    np.testing.assert_allclose(anchors.blend(np.ones(len(anchors.share))), 1)
    np.testing.assert_array_equal(anchors.points[:, -1], 0.3)
    of_anchors = np.random.default_rng(0).random(len(anchors.points))
    assert np.abs(np.diff(anchors.blend(of_anchors[anchors.anchor]))).max() < 0.01
    assert np.abs(np.diff(of_anchors[anchors.heaviest()])).max() > 0.3


@pytest.mark.parametrize(("nugget", "tolerance"), [(0.1, 1e-4), (2.1e-3, 1e-3), (1e-6, 1e-6)])
def test_the_quick_systems_are_each_link_s_own_plain_system(nugget, tolerance):
    # A long, smooth correlation far from the origin is the hardest for single precision.
    correlation = Correlation((Structure(1 - nugget, 60.0, 1.0),))
    points, targets = scatter(40) + 1e5, scatter(300, 1) + 1e5
    anchors = Anchors.around(targets, np.full(300, 40.0), 1.0, 2)
    generator = np.random.default_rng(0)
    found = np.column_stack([generator.permutation(40)[:32] for _ in anchors.points])
    matrix = correlation.of_lags((points[:, None] - points).T) + nugget * np.eye(40)
    values = np.linalg.cholesky(matrix) @ generator.standard_normal((40, 2))
    of_links = found[:, anchors.anchor]
    weights, sd = [], []
    for target, rows in zip(targets[anchors.target], of_links.T):
        with_target = correlation.of_lags((points[rows] - target).T)
        weights.append(np.linalg.solve(matrix[np.ix_(rows, rows)], with_target))
        sd.append(np.sqrt(1 - weights[-1] @ with_target))
    estimates = np.einsum("pk,kpr->rp", weights, values[of_links])
    shared = SharedSystem.around(correlation, targets, anchors, points[found])
    quick = KrigingSystem.quickly_between(correlation, targets[anchors.target], points[of_links])
    for system, rows in ((shared, found), (quick, of_links)):
        np.testing.assert_allclose(system.sd, sd, rtol=tolerance)
        errors = system.estimate(values[rows].transpose(0, 2, 1)).reshape(2, -1) - estimates
        assert np.abs(errors / sd).max() < tolerance


@pytest.mark.parametrize("seed", range(4))
def test_each_pick_takes_the_most_variance_away(seed):
    # Twins repeat each other, so what one is worth depends on whether the other has been picked.
    points = np.repeat(scatter(6, seed) / 2, 2, axis=0) + scatter(12, seed + 10) / 20
    target = np.array([-5.0, 25.0])
    found = InformativeSearch(points, 11, CORRELATION).find(target[None])[:, 0].tolist()
    # The first third are simply the nearest.
    for count in range(4, 11):
        left = [row for row in range(12) if row not in found[:count]]
        best = min(left, key=lambda row: kriging_variance(points[[*found[:count], row]], target))
        assert found[count] == best
