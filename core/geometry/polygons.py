"""Which cell centres and points lie inside polygons."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..support.arrays import Array
from ..support.errors import require
from .grid import Extent, Grid, Reprojection, Window, same_crs


def _spread(counts: Array) -> tuple[Array, Array]:
    """For each of `counts[i]` items of each owner i: the owner, and the item's number within it."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - np.repeat(np.cumsum(counts) - counts, counts)


@dataclass(frozen=True, eq=False)
class Polygons:
    """The union of polygons, as `edges` (e, 4) of x0, y0, x1, y1 that wind once around their inside."""

    edges: Array

    @staticmethod
    def of(polygons: Iterable[Sequence[Array]]) -> Polygons:
        """From polygons, each a list of rings (n, 2): the outline, then the holes."""
        edges: list[Array] = [np.empty((0, 4))]
        for rings in polygons:
            for index, ring in enumerate(ring for ring in rings if len(ring) > 2):
                x, y = (ring - ring[0]).T
                anticlockwise = np.sum(x * np.roll(y, -1) - y * np.roll(x, -1)) > 0
                turned = ring if anticlockwise == (index == 0) else ring[::-1]
                edges.append(np.hstack([turned, np.roll(turned, -1, axis=0)]))
        return Polygons(np.concatenate(edges))

    @staticmethod
    def union(shapes: Iterable[Polygons]) -> Polygons:
        """All the shapes as one. They may overlap."""
        return Polygons(np.concatenate([np.empty((0, 4)), *(shape.edges for shape in shapes)]))

    def reprojected(self, project: Reprojection, name: str) -> Polygons:
        """The polygons in another CRS. Long edges are cut up first, because they bend."""
        if project is same_crs or not len(self.edges):
            return self
        starts, ends = self.edges[:, :2], self.edges[:, 2:]
        lengths = np.linalg.norm(ends - starts, axis=1)
        pieces = np.ceil(lengths / (max(self.extent.sides) or 1.0) * 32).astype(int)
        edge, piece = _spread(pieces)
        shares = (piece[:, None] + [0, 1])[..., None] / pieces[edge, None, None]
        edges = project((starts[edge, None] * (1 - shares) + ends[edge, None] * shares).reshape(-1, 2)).reshape(-1, 4)
        require(
            np.isfinite(edges).all(),
            f"{name} cannot be transformed to the output's CRS. Its own CRS is probably wrong.",
        )
        return Polygons(edges)

    @property
    def extent(self) -> Extent:
        return Extent.around(self.edges[:, :2])

    def _crossings(self, heights: Array) -> tuple[Array, Array, Array]:
        """Where edges cross the horizontal lines at rising `heights`: the line, the x, and 1 upwards or -1
        downwards."""
        x0, y0, x1, y1 = self.edges.T
        first, last = np.searchsorted(heights, np.minimum(y0, y1)), np.searchsorted(heights, np.maximum(y0, y1))
        edge, step = _spread(last - first)
        line = first[edge] + step
        x = x0[edge] + (heights[line] - y0[edge]) / (y1[edge] - y0[edge]) * (x1[edge] - x0[edge])
        return line, x, np.sign(y1[edge] - y0[edge])

    def covers(self, grid: Grid, window: Window) -> Array:
        """Which of the window's cell centres (height * width,) are inside."""
        heights = grid.centres(window._replace(width=1))[::-1, 1]
        line, x, direction = self._crossings(heights)
        column = np.searchsorted(grid.centres(window._replace(height=1))[:, 0], x)
        turns = np.bincount(line * (window.width + 1) + column, direction, window.height * (window.width + 1))
        return (turns.reshape(window.height, -1).cumsum(axis=1)[::-1, :-1] != 0).ravel()

    def contains(self, xy: Array) -> Array:
        """Which points (n, 2) are inside."""
        order = np.argsort(xy[:, 1])
        line, x, direction = self._crossings(xy[order, 1])
        return np.bincount(order[line], direction * (x <= xy[order[line], 0]), len(xy)) != 0

    def cells(self, grid: Grid) -> Array:
        """The flat indices of the cells whose centres are inside."""
        if not len(self.edges):
            return np.empty(0, np.int64)
        west, south, east, north = self.extent
        left, right = np.clip(
            np.floor((np.array([west, east]) - grid.west) / grid.cell_width), 0, grid.columns - 1
        ).astype(int)
        top, bottom = np.clip(
            np.floor((grid.north - np.array([north, south])) / grid.cell_height), 0, grid.rows - 1
        ).astype(int)
        window = Window(left, top, right - left + 1, bottom - top + 1)
        rows, columns = np.divmod(np.flatnonzero(self.covers(grid, window)), window.width)
        return (rows + top) * grid.columns + columns + left
