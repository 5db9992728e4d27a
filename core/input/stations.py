"""Which samples belong to one monitoring station or drill hole."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ..geometry.sites import Sites
from ..geometry.space import Space
from ..support.arrays import Array
from .numbers import is_missing

# Samples chain into one hole across gaps of up to this many usual steps.
LINK_STEPS = 2.5
LEAST_PER_HOLE = 3


def station_numbers(names: Sequence[object], sites: Sites) -> Array:
    """A number (n,) for each distinct name. A row without a name goes by its x and y."""
    labels = [
        f"at {x!r} {y!r}" if is_missing(name) else f"named {str(name).strip()}"
        for name, (x, y) in zip(names, sites.xy.tolist())
    ]
    return np.unique(labels, return_inverse=True)[1].astype(np.int64)


def drill_holes(sites: Sites, geographic: bool) -> Array | None:
    """Hole numbers (n,) found from the positions, or None if the samples do not lie along holes.

    A vertical hole repeats its x and y. An inclined one is a chain of samples far closer than the holes are.
    """
    vertical = station_numbers([None] * len(sites), sites)
    places = vertical.max() + 1
    if len(sites) >= LEAST_PER_HOLE * places:
        return vertical if places > 1 else None
    points = Space.around(sites, geographic).unscaled(sites)
    # Column 0 is the sample itself.
    distances, nearest = cKDTree(points).query(points, 5)
    usual_step = np.median(distances[:, 1])
    # Along a line the fourth neighbour is two steps away; in a cloud it is nearer.
    if np.median(distances[:, 4]) < 1.8 * usual_step:
        return None
    rows, ranks = np.nonzero(distances <= LINK_STEPS * usual_step)
    links = coo_matrix((np.ones(len(rows)), (rows, nearest[rows, ranks])), shape=(len(points), len(points)))
    count, holes = connected_components(links, directed=False)
    return holes.astype(np.int64) if 1 < count <= len(sites) / LEAST_PER_HOLE else None
