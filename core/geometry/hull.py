"""Places spread evenly over a survey or an area, which stand for all the cells of a map."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.spatial import ConvexHull

from ..support.arrays import Array
from ..support.quasi_random import uniform_points
from .grid import Extent
from .space import EQUATORIAL_RADIUS

PLACES = 1999


def places_in_hull(points: Array) -> Array:
    """Places (PLACES, d) spread evenly over the convex hull of horizontal points (n, 2 or 3).

    On the globe they are spread over the hull's projection, and then lifted to the surface.
    """
    flat = points[:, :2]
    spreads = np.linalg.svd(flat - flat.mean(axis=0), compute_uv=False)
    if len(flat) < 3 or spreads[1] <= 1e-6 * spreads[0]:
        return _along_line(points)
    # The corners run anticlockwise. Starting from the first in the points' order lets the places turn with the map.
    vertices = ConvexHull(flat).vertices
    corners = flat[np.roll(vertices, -np.argmin(vertices))]
    # The hull is a fan of triangles from its first corner.
    first, second = corners[1:-1] - corners[0], corners[2:] - corners[0]
    areas = np.abs(first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0])
    pick, along, across = uniform_points(3, PLACES)
    triangle = np.searchsorted(np.cumsum(areas) / areas.sum(), pick)
    reach = np.sqrt(along)[:, None]
    places = corners[0] + reach * (first[triangle] * (1 - across[:, None]) + second[triangle] * across[:, None])
    if points.shape[1] == 2:
        return places
    squares = np.minimum((places**2).sum(axis=1), EQUATORIAL_RADIUS**2)
    return np.column_stack([places, np.sqrt(EQUATORIAL_RADIUS**2 - squares) - EQUATORIAL_RADIUS])


def places_within(extent: Extent, inside: Callable[[Array], Array]) -> Array:
    """Up to about `PLACES` places (t, 2), spread evenly over the part of an extent where `inside` holds."""
    generator = np.random.default_rng(0)
    # A narrow area fills little of its extent, and needs more tries.
    for tries in (1, 10, 100):
        xy = generator.uniform((extent.west, extent.south), (extent.east, extent.north), (tries * PLACES, 2))
        xy = xy[inside(xy)]
        if len(xy) > PLACES / 5:
            break
    return xy[:PLACES]


def _along_line(points: Array) -> Array:
    axis = np.ptp(points, axis=0).argmax()
    return np.linspace(points[points[:, axis].argmin()], points[points[:, axis].argmax()], PLACES)
