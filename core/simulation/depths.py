"""Whether the samples' Z counts downwards."""

from __future__ import annotations

import numpy as np

from ..geometry.sites import Samples

# Holes that are measured in depths begin within this share of their ends' Z.
NEAR_GROUND = 1 / 3


def are_depths(samples: Samples) -> bool:
    """Depths are never negative, and every hole begins at the ground, near 0, wherever it ends.

    Heights follow the terrain, so their low ends are no more even than their high ones. Samples that form no holes
    count as one.
    """
    z = np.asarray(samples.sites.height)
    of_hole = samples.sites.xy if samples.stations is None else samples.stations[:, None]
    hole = np.unique(of_hole, axis=0, return_inverse=True)[1].ravel()
    starts, ends = np.full(hole.max() + 1, np.inf), np.full(hole.max() + 1, -np.inf)
    np.minimum.at(starts, hole, z)
    np.maximum.at(ends, hole, z)
    is_hole = starts < ends
    starts, ends = (starts[is_hole], ends[is_hole]) if is_hole.any() else (z.min(keepdims=True), z.max(keepdims=True))
    start, end = np.median(starts), np.median(ends)
    begin_evenly = np.median(np.abs(starts - start)) <= np.median(np.abs(ends - end)) / 2
    begin_at_ground = start <= NEAR_GROUND * end
    # Composites and layers differ a little in where they begin, even if the holes all end alike.
    return bool(z.min() >= 0 and begin_at_ground and (begin_evenly or starts.max() <= NEAR_GROUND * end / 2))
