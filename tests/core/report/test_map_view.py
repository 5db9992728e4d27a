"""A map's scale bar and names, as they are drawn."""

from itertools import combinations

import numpy as np
import pytest
from pyproj import Geod, Transformer

from spvine.core.geometry.ground import Projection
from spvine.core.report.map_view import PROBABILITY, MapView
from spvine.core.report.names import draw_names, place_names
from spvine.core.report.pictures import as_png

pytest.importorskip("matplotlib")
METRES = {"m": 1, "km": 1000, "ft": 0.3048}


def drawn(view, more=lambda axes: None):
    """The axes of a map that has been rendered."""
    kept = []

    def draw(axes):
        view.frame(axes, "", PROBABILITY)
        more(axes)
        kept.append(axes)

    as_png(draw, 1, 1, 5, view.height(5))
    return kept[0]


def scale_bar(axes):
    """Its length in x, and its number and unit."""
    (line,) = (each for each in axes.lines if each.get_gid() == "scale bar")
    ends = axes.transData.inverted().transform(line.get_transform().transform(line.get_xydata()))
    number, unit = axes.texts[0].get_text().split(" ", 1)
    return np.ptp(ends[:, 0]), float(number.replace(",", "")), unit


@pytest.mark.parametrize(
    ("epsg", "metres_per_unit", "corner", "sides", "unit"),
    [
        (32632, 1, (500_000, 5_700_000), (200, 120), "m"),
        (3857, 1, (1e6, 8.4e6), (30_000, 50_000), "km"),
        (2263, 0.3048006, (1e6, 2e5), (9000, 500), "ft"),
        (4326, None, (179.9, 60), (0.2, 0.1), "km"),
    ],
)
def test_the_scale_bar_is_as_long_on_the_ground_as_it_says(epsg, metres_per_unit, corner, sides, unit):
    to_degrees = Transformer.from_crs(epsg, 4326, always_xy=True).transform
    projection = metres_per_unit and Projection(lambda xy: np.column_stack(to_degrees(*xy.T)), metres_per_unit)
    corners = np.array([corner, np.add(corner, sides)], float)
    axes = drawn(MapView.around(corners, epsg == 4326, projection, []))
    length, number, written_unit = scale_bar(axes)
    x, y = corners.mean(axis=0)
    # The same bar, laid northwards, shows that the map has its true shape.
    pixels_of_x, pixels_of_y = np.diff(axes.transData.transform([(x, y), (x + 1, y + 1)]), axis=0)[0]
    for east, north in ((length, 0), (0, length * pixels_of_x / pixels_of_y)):
        ends = *to_degrees(x - east / 2, y - north / 2), *to_degrees(x + east / 2, y + north / 2)
        assert Geod(ellps="WGS84").inv(*ends)[2] == pytest.approx(number * METRES[unit], rel=0.01)
    assert written_unit == unit
    assert f"{number:e}"[:4] in ("1.00", "2.00", "5.00")


def test_without_a_crs_a_line_of_samples_has_a_bar_in_map_units():
    length, number, unit = scale_bar(drawn(MapView.around(np.array([(3.0, 0), (3, 0.7)]), False, None, [])))
    assert (length, unit) == (pytest.approx(number), "map units")


def test_names_stay_text_and_cover_neither_each_other_nor_a_station():
    xy = np.random.default_rng(0).uniform(0, 100, (70, 2))
    names = [r"$\x{$", "twice", "twice", "井戸", *(f"Borehole {number}" for number in range(66))]
    axes = drawn(MapView.around(xy, False, None, []), lambda axes: draw_names(axes, xy, names, xy))
    texts = [each for each in axes.texts if each.get_bbox_patch()]
    boxes = [each.get_window_extent() for each in texts]
    assert 20 < len(texts) < 68
    assert [each.get_text() for each in texts[:3]] == [r"\$\x{\$", "twice", "Borehole 0"]
    assert not any(first.overlaps(second) for first, second in combinations(boxes, 2))
    assert not any(box.contains(*point) for box in boxes for point in axes.transData.transform(xy))
    assert all(axes.bbox.contains(*corner) for box in boxes for corner in box.get_points())


def test_a_name_without_room_is_left_out_unless_it_is_needed():
    points, frame = np.full((2, 2), 10.0), np.array([(0, 0), (60, 22)])
    sizes = np.array([(40, 9), (40, 15)])
    assert list(place_names(points, sizes, points, frame)) == [0]
    assert list(place_names(points, sizes, points, frame, needed=2)) == [0, 1]
