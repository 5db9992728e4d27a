"""The parts of a map above a threshold that the samples do not close off, and the words for them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree

from ..geometry.grid import Grid
from ..geometry.sites import Samples
from ..geometry.space import Space
from ..support.arrays import Array
from .area import Area
from .open_sides import COMPASS, above_and_clean, open_sides, sides_towards

MOST_DESCRIBED = 3


@dataclass(frozen=True, eq=False)
class OpenArea:
    """The outermost samples of one flank of a hot spot, at `xy` (k, 2) in the grid's CRS, with the highest first.

    Among the eight sides of the compass, some are open, and on some of those it runs on to the map's edge.
    """

    xy: Array
    is_open: Array
    at_edge: Array
    geographic: bool

    @property
    def place(self) -> str:
        x, y = self.xy[0].round(6 if self.geographic else 2) + 0.0
        return f"({x:.12g}, {y:.12g})"

    def describe(self) -> str:
        text = f"Near {self.place} it is open {sides_text(self.is_open)}"
        if not self.at_edge.any():
            return f"{text}."
        where = "there" if (self.at_edge == self.is_open).all() else sides_text(self.at_edge)
        return f"{text}, and runs on to the map's edge {where}."


def sides_text(sides: Array) -> str:
    """Such as "to the west, north-west and north"."""
    if sides.all():
        return "on all sides"
    # Starting at a closed side keeps neighbouring sides together.
    clockwise = np.roll(np.arange(len(COMPASS)), -int(np.argmin(sides)))
    *others, last = (COMPASS[side] for side in clockwise if sides[side])
    return f"to the {', '.join(others)} and {last}" if others else f"to the {last}"


def describe_open_areas(areas: Sequence[OpenArea]) -> str:
    """Sentences on the first few."""
    sentences = [area.describe() for area in areas[:MOST_DESCRIBED]]
    if len(areas) > MOST_DESCRIBED:
        sentences.append(f"It is open at {len(areas):,} places in all.")
    return " ".join(sentences)


def find_open_areas(
    samples: Samples, threshold: float, space: Space, area: Area, grid: Grid, probability: Array
) -> list[OpenArea]:
    """The open flanks, from the highest down. `probability` is an image on `grid` of exceeding the threshold."""
    points = space.horizontal(samples.sites.xy)[:, :2]
    is_open = open_sides(points, *above_and_clean(samples, threshold))
    rows = np.flatnonzero(is_open.any(axis=1))
    is_mapped = ~np.isnan(probability)
    if not len(rows) or not is_mapped.any():
        return []
    rows = rows[np.argsort(-samples.values[rows], kind="stable")]
    xy = area.from_model(samples.sites.xy[rows])
    placed = np.isfinite(xy).all(axis=1)
    rows, xy = rows[placed], xy[placed]

    patches = ndimage.label(probability > 0.5, np.ones((3, 3)))[0].ravel()
    # A hole in the mask, such as a building, is not the map's edge.
    is_inner = ndimage.binary_erosion(ndimage.binary_fill_holes(is_mapped)).ravel()
    edge = np.flatnonzero(is_mapped.ravel() & ~is_inner)
    edge_xy = grid.centres(grid.whole)[edge]
    edge_points = space.horizontal(area.request.to_model(edge_xy))[:, :2]

    cells = grid.cell_of(xy)
    is_inside = (cells >= 0) & is_inner[cells]
    is_on_map = is_inside | np.isin(cells, edge)
    # A sample off the map counts only if the area above the threshold leaves the map towards it.
    cells = np.where(is_inside, cells, edge[cKDTree(edge_xy).query(xy)[1]])
    counts = is_on_map | (patches[cells] > 0)
    # A sample that lifts no cell above even odds is a hot spot of its own.
    spots = np.where(patches[cells] > 0, patches[cells], -1 - np.arange(len(rows)))

    found = []
    for members in _flanks(np.flatnonzero(counts), spots, is_open[rows]):
        exits = edge_points[patches[edge] == spots[members[0]]]
        at_edge = np.zeros(len(COMPASS), bool)
        for row, inside in zip(rows[members], is_inside[members]):
            towards_edge = sides_towards(exits - points[row]) if inside else True
            at_edge |= is_open[row] & towards_edge
        of_members = np.asarray(is_open[rows[members]].any(axis=0))
        found.append(OpenArea(xy[members], of_members, at_edge, area.request.geographic))
    return found


def _flanks(left: Array, spots: Array, is_open: Array) -> Iterator[Array]:
    """Groups of samples: the first that is left, and those of its hot spot that mostly face the same way."""
    while len(left):
        shared = (is_open[left] & is_open[left[0]]).sum(axis=1)
        joins = (spots[left] == spots[left[0]]) & (2 * shared > is_open[left].sum(axis=1))
        yield left[joins]
        left = left[~joins]
