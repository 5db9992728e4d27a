import numpy as np
import pytest
from scipy.spatial.distance import cdist

from spvine.core.simulation.path import waves
from spvine.core.simulation.walk import COARSE_CELLS, Walk
from support.fields import lognormal_model, scatter, with_nearest_neighbours


@pytest.mark.parametrize(("samples", "most_simulated"), [(150, 64), (150, 3), (12, 64), (150, 0)])
def test_a_cell_s_neighbours_are_the_nearest_samples_and_earlier_cells(samples, most_simulated):
    field = with_nearest_neighbours(lognormal_model("gaussian", samples)).field
    cells = field.space.scale(scatter(COARSE_CELLS + 500, 3) - 50)
    walk = Walk(field, field.vine, cells, field.scores[:, None], most_simulated)
    points = np.vstack([field.points, cells])
    checked = 0
    for rows, found in walk._neighbourhoods():
        for row, own in zip(rows[::7], found.T[::7]):
            distances = cdist(cells[[row]], points[: samples + row])[0]
            simulated = np.sort(distances[samples:])[:most_simulated]
            expected = np.sort(np.append(distances[:samples], simulated))[: len(own)]
            np.testing.assert_allclose(distances[own[own >= 0]], expected, rtol=1e-3)
            checked += 1
    assert checked > 300


def test_a_cell_is_drawn_in_the_wave_after_the_last_of_its_neighbours():
    first, count = 50, 300
    found = np.random.default_rng(0).integers(first + np.arange(count), size=(4, count))
    expected = [-1] * first
    for neighbours in found.T:
        expected.append(1 + max(expected[each] for each in neighbours))
    assert waves(found, first).tolist() == expected[first:]
