"""Contours by contourpy, and polygons by shapely."""

from __future__ import annotations

from typing import Any

import numpy as np
from contourpy import contour_generator
from shapely.geometry import MultiPolygon, Polygon
from shapely.ops import unary_union
from shapely.validation import make_valid

from ..core.geometry.grid import Grid
from ..core.geometry.polygons import Shape
from ..core.support.arrays import Array


class ShapelyContouring:
    """A job's `Contouring`."""

    def above_zero(self, image: Array, grid: Grid) -> Shape:
        x, y = grid.centres(grid.whole).T.reshape(2, grid.rows, grid.columns)
        points, offsets = contour_generator(x, y, image, fill_type="OuterOffset").filled(0, image.max() + 1)
        return [np.split(vertices, starts[1:-1]) for vertices, starts in zip(points, offsets)]

    def overlap(self, first: Shape, second: Shape) -> Shape:
        both = _polygons_of(_valid_union(first).intersection(_valid_union(second)))
        return [[np.array(ring.coords) for ring in (each.exterior, *each.interiors)] for each in both]


def geometry_of(shape: Shape) -> MultiPolygon:
    return MultiPolygon([Polygon(outline, holes) for outline, *holes in shape])


def _valid_union(shape: Shape) -> Any:
    # A repair may leave lines beside the polygons.
    return unary_union(
        [part for outline, *holes in shape for part in _polygons_of(make_valid(Polygon(outline, holes)))]
    )


def _polygons_of(geometry: Any) -> list[Polygon]:
    if hasattr(geometry, "geoms"):
        return [polygon for part in geometry.geoms for polygon in _polygons_of(part)]
    return [geometry] if isinstance(geometry, Polygon) and not geometry.is_empty else []
