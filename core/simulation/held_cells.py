"""The cells of a conditional simulation that hold a sample, and so keep its value."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from ..geometry.sites import Samples, Sites
from ..mapping.area import Area, Layer
from ..support.arrays import Array

# The thickness of a layer in time, and in height if there is only one level: a sample must lie on it.
THIN = 1e-6


def held_values(samples: Samples, area: Area, cells: Array) -> Array:
    """The values (v, n) of the sample nearest to the centre of each cell that holds any; NaN elsewhere.

    `cells` (n,) are rising flat indices into (layers, rows, columns).
    """
    grid = area.grid
    xy = area.from_model(samples.sites.xy)
    cell = grid.cell_of(xy)
    layer, off_level = _layer_of(samples.sites, area.layers)
    flat = layer * grid.cells + cell
    position = np.minimum(np.searchsorted(cells, flat), len(cells) - 1)
    inside = np.flatnonzero((cell >= 0) & (layer >= 0) & (cells[position] == flat))

    in_cell_units = (xy[inside] - [grid.west, grid.north]) / [grid.cell_width, grid.cell_height]
    off_centre = in_cell_units % 1 - 0.5
    squared_distances = (off_centre**2).sum(axis=1) + off_level[inside] ** 2
    nearest_first = inside[np.argsort(squared_distances, kind="stable")]
    _, first_in_cell = np.unique(flat[nearest_first], return_index=True)
    chosen = nearest_first[first_in_cell]

    held = np.full((samples.values.shape[1], len(cells)), np.nan)
    held[:, position[chosen]] = samples.values[chosen].T
    return held


def _layer_of(sites: Sites, layers: Sequence[Layer]) -> tuple[Array, Array]:
    """The layer (n,) that holds each site, or -1, and how far off its level the site is, in level spacings."""
    levels = np.array([(layer.height or 0.0, layer.time or 0.0) for layer in layers])
    gaps = np.diff(np.unique(levels[:, 0]))
    spacing = gaps.min() if len(gaps) else THIN
    units = np.array([spacing, THIN])
    heights = np.zeros(len(sites)) if sites.height is None else sites.height
    times = np.zeros(len(sites)) if sites.time is None else sites.time
    off_level, nearest = cKDTree(levels / units).query(np.column_stack([heights, times]) / units)
    return np.where(off_level <= 0.5, nearest, -1), off_level
