import numpy as np
import pytest
from scipy.spatial import cKDTree
from shapely.geometry import MultiPoint, Point

from spvine.core.geometry.gaps import plan_gaps
from spvine.core.geometry.hull import places_in_hull
from support.fields import drill_holes, scatter, tracks


def held_out_distances(places, gaps):
    distances = cKDTree(places).query(places, 2)[0][:, 1]
    for number, rows, rest in gaps.folds():
        if number or not gaps.one_by_one:
            distances[rows] = cKDTree(places[rest]).query(places[rows])[0]
    return distances


@pytest.mark.parametrize("seed", range(3))
def test_samples_on_tracks_are_held_out_as_far_as_the_map_s_places_are(seed):
    places, targets = tracks(), scatter(2000)
    distances = held_out_distances(places, plan_gaps(places, None, targets, seed, quick=False))
    levels = [0.25, 0.5, 0.75]
    wanted = np.quantile(cKDTree(places).query(targets)[0], levels)
    np.testing.assert_allclose(np.quantile(distances, levels), wanted, rtol=0.25)


def test_scattered_samples_need_no_gaps():
    places = scatter(500)
    gaps = plan_gaps(places, None, places_in_hull(places), 1, quick=False)
    assert gaps.one_by_one
    assert (gaps.round == 0).all()


def test_a_hole_is_never_split():
    points, holes = drill_holes(dip=0.3)
    gaps = plan_gaps(points[:, :2], holes, 3 * scatter(500), 1, quick=False)
    folds = list(gaps.folds())
    assert sorted(np.concatenate([rows for _, rows, _ in folds])) == list(range(len(holes)))
    assert max(number for number, _, _ in folds) > 0
    for _, rows, rest in folds:
        assert not set(holes[rows]) & set(holes[rest])


def test_places_fill_the_hull_evenly():
    points = scatter(12)
    hull, places = MultiPoint(points).convex_hull, places_in_hull(points)
    assert all(hull.contains(Point(place)) for place in places[::10])
    np.testing.assert_allclose(places.mean(axis=0), hull.centroid.coords[0], atol=0.5)


@pytest.mark.parametrize("points", [np.outer(np.arange(10.0), [1, 2]), np.zeros((10, 2))])
def test_a_line_or_a_point_has_places_too(points):
    places = places_in_hull(points)
    np.testing.assert_allclose(places[[0, -1]], points[[0, -1]])
