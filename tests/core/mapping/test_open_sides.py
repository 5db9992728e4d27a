"""Which sides of an area the samples leave open, on layouts whose answer can be seen by eye."""

import numpy as np
import pytest

from spvine.core.geometry.sites import ABOVE, BELOW, MEASURED, Samples, Sites
from spvine.core.mapping.area import Layer
from spvine.core.mapping.layer_samples import LayerSamples
from spvine.core.mapping.open_areas import sides_text
from spvine.core.mapping.open_sides import COMPASS, above_and_clean, open_sides


def ring(radius, count, centre=(0, 0), turn=0.0):
    angles = turn + 2 * np.pi * np.arange(count) / count
    return radius * np.column_stack([np.sin(angles), np.cos(angles)]) + centre


def sides_of(above, clean):
    points = np.vstack([above, np.reshape(clean, (-1, 2))])
    is_above = np.arange(len(points)) < len(above)
    return {COMPASS[side] for side in np.flatnonzero(open_sides(points, is_above, ~is_above).any(axis=0))}


def drawn(*rows):
    """The points marked # and those marked with a dot, with north at the top."""
    marks = np.array([list(row) for row in rows[::-1]])
    return (np.argwhere(marks == mark)[:, ::-1].astype(float) for mark in "#.")


@pytest.mark.parametrize("count", [4, 5, 8, 60])
@pytest.mark.parametrize("turn", [0, 0.3, 0.7])
def test_a_ring_of_clean_samples_closes_a_cluster(count, turn):
    assert sides_of(ring(20, 30), ring(100, count, turn=turn)) == set()


@pytest.mark.parametrize("side", range(8))
def test_a_gap_in_the_ring_is_named(side):
    clean = ring(100, 8, turn=np.radians(45 * side))[2:-1]
    assert sides_of([[0, 0]], clean) == {COMPASS[(side + step) % 8] for step in (-1, 0, 1)}


def test_without_a_clean_sample_every_side_is_open():
    assert sides_of(ring(20, 12), []) == set(COMPASS)


def test_the_ring_of_a_distant_hot_spot_closes_nothing():
    western_half = ring(50, 8)[[0, 4, 5, 6, 7]]
    clean = np.vstack([western_half, ring(50, 8, (2000, 0))])
    assert sides_of([[0, 0], [2000, 0]], clean) == {"north-east", "east", "south-east"}


@pytest.mark.parametrize(("tip", "expected"), [("...", set()), ("   ", {"south"})])
def test_the_tip_of_a_bent_plume_is_judged_though_another_part_reaches_further(tip, expected):
    rows = ["............", ".##########.", ".#........#.", ".#.      .#.", f".#.      {tip}"]
    sides = sides_of(*drawn(*rows, *[".#.         "] * 4, "...         "))
    assert sides - {"south-east", "south-west"} == expected


def test_a_large_survey_is_open_only_where_the_high_values_reach_its_border():
    points = np.random.default_rng(0).uniform(-1, 1, (30_000, 2))
    for centre, expected in (((0, 0), set()), ((-1, 0), {"west"})):
        is_above = np.linalg.norm(points - centre, axis=1) < 0.3
        assert sides_of(points[is_above], points[~is_above]) - {"north-west", "south-west"} == expected


def test_a_limit_on_the_wrong_side_of_the_threshold_decides_nothing():
    values = np.array([4, 5, 6] * 3, float)
    samples = Samples(Sites(ring(1, 9)), values, censored=np.repeat([BELOW, MEASURED, ABOVE], 3))
    is_above, is_clean = above_and_clean(samples, 5)
    assert is_above.tolist() == [0, 0, 0, 0, 0, 1, 0, 1, 1]
    assert is_clean.tolist() == [1, 1, 0, 1, 1, 0, 0, 0, 0]


def test_sides_are_listed_clockwise_across_north():
    assert sides_text(np.array([1, 1, 0, 0, 0, 0, 0, 1], bool)) == "to the north-west, north and north-east"


@pytest.mark.parametrize("axis", ["height", "time"])
def test_a_layer_takes_each_station_s_sample_of_its_own_round(axis):
    # The rounds are 90 apart and take a few days. The third station misses the second round.
    station = np.array([0, 0, 0, 1, 1, 1, 2, 2])
    position = np.array([0, 90, 180, 3, 94, 182, 1, 181], float)
    samples = Samples(Sites(ring(1, 3)[station], **{axis: position}), position)
    assert LayerSamples(samples).at(Layer(**{axis: 90})).values.tolist() == [90, 94]
    assert len(LayerSamples(samples).at(Layer(**{axis: 400}))) == 0
