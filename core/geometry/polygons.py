"""Which cell centres and points lie inside polygons."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..support.arrays import Array
from ..support.errors import require
from ..support.storage import stored
from .grid import Extent, Grid, Reprojection, Window, same_crs, wrapped

# Before a reprojection, an edge as long as the polygons' extent is cut into this many pieces.
PIECES_ACROSS = 32
# Polygons, each a list of rings (n, 2): the outline, then the holes.
Shape = list[list[Array]]


def signed_area(ring: Array) -> float:
    """Positive for a ring (n, 2) that runs anticlockwise: half the sum of x_i y_(i+1) - y_i x_(i+1)."""
    x, y = (ring - ring[0]).T
    return float(np.sum(x * np.roll(y, -1) - y * np.roll(x, -1)) / 2)


def _spread(counts: Array) -> tuple[Array, Array]:
    """For each of `counts[i]` items of each owner i: the owner, and the item's number within it."""
    owner = np.repeat(np.arange(len(counts)), counts)
    first_of_owner = np.cumsum(counts) - counts
    return owner, np.arange(len(owner)) - np.repeat(first_of_owner, counts)


def _jumps(edges: Array) -> Array:
    """Which short edges (e,) in degrees cross the antimeridian, and so seem to run around the globe."""
    return np.asarray(np.abs(edges[:, 2] - edges[:, 0]) > 180)


def _closed_on_globe(edges: Array) -> Array:
    """Short edges (e, 4) in degrees, changed so that none jumps from one end of the longitudes to the other."""
    jumps = _jumps(edges)
    if not jumps.any():
        return edges
    eastward = wrapped(edges.reshape(-1, 2), 180).reshape(-1, 4)
    if not _jumps(eastward).any():
        return eastward
    # The outline goes around a pole. So it is cut at the antimeridian, and led along that to the pole and back.
    x0, y0, x1, y1 = edges[jumps].T
    leaves = np.copysign(180, x0)
    span = x1 + 2 * leaves - x0
    y = y0 + (y1 - y0) * (leaves - x0) / np.where(span == 0, 1, span)
    pole = np.full(len(y), np.copysign(90, edges[:, 1].mean()))
    path = [(x0, y0), (leaves, y), (leaves, pole), (-leaves, pole), (-leaves, y), (x1, y1)]
    detours = np.stack([np.column_stack([*start, *end]) for start, end in zip(path, path[1:])], axis=1)
    # Each detour takes its edge's place, so that the ring stays in order.
    closed = np.repeat(edges, np.where(jumps, detours.shape[1], 1), axis=0)
    closed[np.repeat(jumps, np.where(jumps, detours.shape[1], 1))] = detours.reshape(-1, 4)
    return closed


@stored("polygons")
@dataclass(frozen=True, eq=False)
class Polygons:
    """The union of polygons, as `edges` (e, 4) of x0, y0, x1, y1 that wind once around their inside.

    If they are `geographic`, a longitude is inside wherever the same one 360 degrees on is.
    """

    edges: Array
    geographic: bool = False

    def __post_init__(self) -> None:
        require(self.edges.ndim == 2 and self.edges.shape[1] == 4, "a polygon is malformed")

    @staticmethod
    def of(polygons: Iterable[Sequence[Array]]) -> Polygons:
        """From polygons, each a list of rings (n, 2): the outline, then the holes."""
        edges: list[Array] = [np.empty((0, 4))]
        for rings in polygons:
            proper_rings = [ring for ring in rings if len(ring) > 2]
            for index, ring in enumerate(proper_rings):
                require(np.isfinite(ring).all(), "A polygon has a corner without finite coordinates. Check its layer.")
                anticlockwise = signed_area(ring) > 0
                # Outlines must run anticlockwise, and holes clockwise.
                is_outline = index == 0
                turned = ring if anticlockwise == is_outline else ring[::-1]
                edges.append(np.hstack([turned, np.roll(turned, -1, axis=0)]))
        return Polygons(np.concatenate(edges))

    @staticmethod
    def union(shapes: Iterable[Polygons]) -> Polygons:
        """All the shapes as one. They may overlap."""
        parts = list(shapes)
        edges = np.concatenate([np.empty((0, 4)), *(part.edges for part in parts)])
        return Polygons(edges, any(part.geographic for part in parts))

    def reprojected(self, project: Reprojection, name: str, geographic: bool) -> Polygons:
        """The polygons in another CRS, which may be `geographic`. Long edges are cut up first, because they bend."""
        if project is same_crs or not len(self.edges):
            return Polygons(self.edges, geographic)
        starts, ends = self.edges[:, :2], self.edges[:, 2:]
        lengths = np.linalg.norm(ends - starts, axis=1)
        size = max(self.extent.sides) or 1.0
        pieces = np.ceil(lengths / size * PIECES_ACROSS).astype(int)
        edge, piece = _spread(pieces)
        # How far along its edge each piece starts and ends: (pieces, 2, 1).
        shares = np.column_stack([piece, piece + 1])[..., None] / pieces[edge, None, None]
        vertices = starts[edge, None] * (1 - shares) + ends[edge, None] * shares
        edges = project(vertices.reshape(-1, 2)).reshape(-1, 4)
        require(
            np.isfinite(edges).all(),
            f"{name} cannot be transformed to the output's CRS. Its own CRS is probably wrong.",
        )
        return Polygons(_closed_on_globe(edges) if geographic else edges, geographic)

    @property
    def extent(self) -> Extent:
        return Extent.around(self.edges[:, :2])

    def _between(self, west: float, east: float) -> Polygons:
        """Plain polygons that are the same from west to east: on the globe, each turn of them that reaches there."""
        if not self.geographic or not len(self.edges):
            return self
        own = self.extent
        shifts = [shift for shift in (-360, 0, 360) if own.west + shift <= east and own.east + shift >= west]
        return Polygons.union(Polygons(self.edges + np.array([shift, 0, shift, 0])) for shift in shifts)

    def shape(self, extent: Extent) -> Shape:
        """The polygons as rings again, as far as they matter within an extent."""
        edges = self._between(extent.west, extent.east).edges
        rings, ring = [], []
        for x0, y0, x1, y1 in edges[(edges[:, :2] != edges[:, 2:]).any(axis=1)].tolist():
            ring.append((x0, y0))
            if (x1, y1) == ring[0]:
                rings.append(np.array([*ring, ring[0]]))
                ring = []
        rings = [each for each in rings if len(each) > 3]
        shape: Shape = []
        for each in rings:
            # Outlines turn as the first one does, since a reprojection may mirror them all.
            if not shape or signed_area(each) * signed_area(shape[0][0]) >= 0:
                shape.append([each])
            else:
                shape[-1].append(each)
        return shape

    def _crossings(self, heights: Array) -> tuple[Array, Array, Array]:
        """Where edges cross the horizontal lines at rising `heights`: the line, the x, and 1 upwards or -1
        downwards."""
        x0, y0, x1, y1 = self.edges.T
        first = np.searchsorted(heights, np.minimum(y0, y1))
        last = np.searchsorted(heights, np.maximum(y0, y1))
        edge, step = _spread(last - first)
        line = first[edge] + step
        x = x0[edge] + (heights[line] - y0[edge]) / (y1[edge] - y0[edge]) * (x1[edge] - x0[edge])
        return line, x, np.sign(y1[edge] - y0[edge])

    def covers(self, grid: Grid, window: Window) -> Array:
        """Which of the window's cell centres (height * width,) are inside.

        A point is inside if its winding number is not 0: the sum of the directions of the crossings to its west.
        """
        rising_y = grid.centres(window._replace(width=1))[::-1, 1]
        centre_x = grid.centres(window._replace(height=1))[:, 0]
        line, x, direction = self._between(centre_x[0], centre_x[-1])._crossings(rising_y)
        next_column = np.searchsorted(centre_x, x)
        # A spare column takes the crossings east of the last centre.
        width = window.width + 1
        turns = np.bincount(line * width + next_column, weights=direction, minlength=window.height * width)
        winding = turns.reshape(window.height, width).cumsum(axis=1)
        north_first = winding[::-1, :-1]
        return (north_first != 0).ravel()

    def contains(self, xy: Array) -> Array:
        """Which points (n, 2) are inside."""
        order = np.argsort(xy[:, 1])
        line, x, direction = self._between(-360, 360)._crossings(xy[order, 1])
        point = order[line]
        westward_turns = np.where(x <= xy[point, 0], direction, 0.0)
        winding = np.bincount(point, weights=westward_turns, minlength=len(xy))
        return winding != 0

    def cells(self, grid: Grid) -> Array:
        """The flat indices of the cells whose centres are inside."""
        on_grid = self._between(grid.extent.west, grid.extent.east)
        if not len(on_grid.edges):
            return np.empty(0, np.int64)
        west, south, east, north = on_grid.extent
        outer_columns = np.floor((np.array([west, east]) - grid.west) / grid.cell_width)
        outer_rows = np.floor((grid.north - np.array([north, south])) / grid.cell_height)
        left, right = np.clip(outer_columns, 0, grid.columns - 1).astype(int)
        top, bottom = np.clip(outer_rows, 0, grid.rows - 1).astype(int)
        window = Window(left, top, right - left + 1, bottom - top + 1)
        rows, columns = np.divmod(np.flatnonzero(self.covers(grid, window)), window.width)
        return (rows + top) * grid.columns + columns + left
