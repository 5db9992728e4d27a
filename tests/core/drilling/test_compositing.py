"""Paths against circles, and composites against sums by hand and against core that is cut into centimetres."""

import numpy as np
import pytest

from spvine.core.drilling.columns import HoleColumns
from spvine.core.drilling.compositing import Intervals, composite_hole, sound_intervals
from spvine.core.drilling.desurvey import HolePath, directions_of
from spvine.core.drilling.holes import Hole, Surveys, downward_dips, find_holes
from spvine.core.geometry.sites import ABOVE, BELOW, MEASURED
from spvine.core.geometry.space import Space
from spvine.core.support.errors import InputError
from spvine.core.support.work import Progress
from support.fields import recorder


def test_a_hole_follows_the_circle_through_its_surveys_and_is_straight_beyond_them():
    # From straight down at 10 to due east at 110 is a quarter of a circle.
    path = HolePath(np.array([10.0, 110.0]), directions_of(np.array([0.0, 90.0]), np.array([90.0, 0.0])))
    radius, turns = 200 / np.pi, np.linspace(0, np.pi / 2, 7)
    on_arc = np.column_stack([radius * (1 - np.cos(turns)), 0 * turns, -10 - radius * np.sin(turns)])
    np.testing.assert_allclose(path.offsets(10 + radius * turns), on_arc, atol=1e-9)
    np.testing.assert_allclose(
        path.offsets(np.array([130.0, 4])), [[radius + 20, 0, -10 - radius], [0, 0, -4]], atol=1e-9
    )


def test_a_hole_turns_the_short_way_through_north():
    path = HolePath(np.array([0.0, 100.0]), directions_of(np.array([350.0, 10.0]), np.zeros(2)))
    chord = 100 * np.sin(np.radians(10)) / np.radians(10)
    np.testing.assert_allclose(path.offsets(np.array([100.0])), [[0, chord, 0]], atol=1e-9)


def test_beside_degrees_a_hole_is_measured_in_metres():
    path = HolePath(np.zeros(1), directions_of(np.array([30.0]), np.array([0.0])))
    end = Hole("A", np.array([20.0, 60.0, 5.0]), path, np.empty(0)).points(np.array([100.0]), True)
    np.testing.assert_allclose(Space(20, 60, True).horizontal(end[:, :2])[0, :2], [50, 86.603], atol=0.01)


def composited(rows, length, coverage=0.5):
    """Rows of from, to, value, and any side and domain."""
    table = np.array([(*row, 0, 0)[:5] for row in rows], float)
    intervals = Intervals(*table.T[:2], table[:, 2:3], table[:, 3:4].astype(int), table[:, 4].astype(int))
    problems = []
    done = composite_hole("A", sound_intervals("A", intervals, problems), length, coverage, problems)
    own = done.intervals
    found = np.column_stack([own.starts, own.ends, own.values, own.sides, own.domains, done.assayed])
    return found.round(9).tolist(), [(each.kind, each.start, each.end) for each in problems]


def test_unassayed_core_is_no_zero_and_a_short_end_is_listed():
    found, problems = composited([(0, 3, np.nan), (3, 4, 1), (4, 5, np.nan), (5, 8, 4), (9, 11.5, 2)], 4)
    assert found == [[3, 7, 3, 0, 0, 3], [7, 11, pytest.approx(8 / 3), 0, 0, 3]]
    assert problems == [("gap", 8, 9), ("too short", 11, 11.5)]


def test_no_composite_crosses_a_domain_and_a_thin_one_is_kept():
    found, _ = composited([(0, 3, 1, 0, 0), (3, 3.5, 9, 0, 1), (3.5, 8, 2, 0, 0)], 2)
    assert [row[:3] for row in found] == [[0, 2, 1], [2, 3, 1], [3, 3.5, 9], [3.5, 5.5, 2], [5.5, 7.5, 2]]
    assert [row[4] for row in found] == [0, 0, 1, 0, 0]


def test_core_with_two_assays_counts_once_and_bad_rows_are_listed():
    found, problems = composited([(1, 4, 3), (0, 2, 1), (6, 5, 7)], 4)
    assert found == [[0, 4, (1 + 2 + 3 + 3) / 4, 0, 0, 4]]
    assert problems == [("unusable interval", 6, 5), ("overlap", 1, 2)]


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ((0.1, BELOW), (0.3, BELOW), [0.2, BELOW]),
        ((0.2, BELOW), (0.1, MEASURED), [0.15, BELOW]),
        ((0.1, BELOW), (2, MEASURED), [1.025, MEASURED]),
        ((10, ABOVE), (2, MEASURED), [6, ABOVE]),
    ],
)
def test_limits_stay_limits(first, second, expected):
    assert composited([(0, 1, *first), (1, 2, *second)], 2)[0][0][2:4] == expected


@pytest.mark.parametrize("seed", range(20))
def test_composites_are_the_means_of_their_centimetres_and_lose_none(seed):
    generator = np.random.default_rng(seed)
    edges = np.append(0, np.cumsum(generator.integers(1, 400, 40)))
    values = np.where(generator.random(40) < 0.2, np.nan, generator.random(40))
    domains = np.cumsum(generator.random(40) < 0.3) % 2
    length = generator.integers(50, 600) / 100
    rows = generator.permutation(np.column_stack([edges[:-1] / 100, edges[1:] / 100, values, 0 * domains, domains]))
    found, _ = composited(rows, length, coverage=0)
    core, rock = np.repeat(values, np.diff(edges)), np.repeat(domains, np.diff(edges))
    for start, end, value, _, domain, _ in found:
        own = slice(round(100 * start), round(100 * end))
        assert value == pytest.approx(np.nanmean(core[own]))
        assert set(rock[own]) == {domain}
        assert end - start <= length + 1e-9
    assert sum(row[2] * row[5] for row in found) == pytest.approx(np.nansum(core) / 100)


def test_the_sign_of_most_dips_is_down_and_the_log_says_so():
    infos = []
    assert downward_dips(np.array([-60.0, -90]), "auto", Progress(info=infos.append)).tolist() == [60, 90]
    assert "-90 is straight down" in infos[0]
    progress, warnings = recorder()
    assert downward_dips(np.array([60.0, 90, -20]), "auto", progress).tolist() == [60, 90, -20]
    assert downward_dips(np.array([0.0, 5]), "from_vertical", progress).tolist() == [90, 85]
    downward_dips(np.array([0.0, 5]), "auto", progress)
    assert ["point upwards" in warnings[0], "from_vertical" in warnings[1]] == [True, True]
    with pytest.raises(InputError, match="dip of 270 is impossible"):
        downward_dips(np.array([270.0, 60]), "auto", progress)


def test_holes_are_matched_however_they_are_spelled_and_the_rest_are_listed():
    collars = np.array([[0, 0, 9], [5, 0, 9], [7, 0, 9], [8, 0, 9], [np.nan, 0, 9], [1, 1, 9]], float)
    surveys = Surveys(["dh 1", "DH1"], np.array([0.0, 9]), np.array([np.nan, np.nan]), np.array([90.0, 60]))
    holes, problems = find_holes(["DH1", 2.0, "C", "C", "D", "E"], collars, surveys, ["DH1 ", "002", "C", "D", "dh1"])
    assert [(hole.name, hole.rows.tolist()) for hole in holes] == [("DH1", [0, 4]), ("2", [1])]
    assert holes[1].points(np.array([4.0]), False).tolist() == [[5, 0, 5]]
    assert [each[:2] for each in problems] == [
        ("no collar", "D"),
        ("no intervals", "E"),
        ("unusable survey", "DH1"),
        ("no survey", "2"),
        ("collars disagree", "C"),
    ]


def test_columns_are_found_by_their_usual_names_or_asked_for():
    columns = HoleColumns("INTERVALS", ["ID", "Hole_ID", "Depth From (m)", "to_ft", "X (m)", "x_ft"])
    assert [columns.needed(role, "", "") for role in ("hole", "from", "to")] == ["Hole_ID", "Depth From (m)", "to_ft"]
    for role, given, cause in (("x", "", "Choose one in P"), ("dip", "", "Give it as P"), ("x", "E", "P names 'E'")):
        with pytest.raises(InputError, match=cause):
            columns.needed(role, "P", given)
