import numpy as np
import pytest

from spvine.core.geometry.crowding import AreaRanks, area_weights, effective_count
from support.fields import scatter


def test_scattered_places_count_alike_and_a_cluster_for_little():
    assert effective_count(area_weights(scatter(500))) > 0.98 * 500
    weights = area_weights(np.vstack([scatter(50), 40 + scatter(200, 1) / 10]))
    # The cluster covers a hundredth of the area, and has four fifths of the samples.
    assert weights[50:].sum() < 0.1 * weights.sum()


def test_repeated_visits_do_not_crowd_a_place():
    np.testing.assert_array_equal(area_weights(np.tile(scatter(30), (6, 1)))[:30], area_weights(scatter(30)))


def test_ranks_follow_the_weights_and_skip_missing_values():
    ranks = AreaRanks.of(np.array([1.0, np.nan, 10, 100]), np.array([6.0, 5, 3, 1]))
    assert ranks(np.array([1.0, 10, 100])) == pytest.approx([0.3, 0.75, 0.95])
