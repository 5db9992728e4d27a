"""The cells of a conditional simulation that hold a sample, and so keep its value."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ..geometry.sites import Sites
from ..mapping.area import Area, Layer
from ..model.model import Model
from ..model.prediction import Prediction
from ..support.arrays import Array

# The thickness of a layer in time, and in height if there is only one level: a sample must lie on it.
THIN = 1e-6


@dataclass(frozen=True, eq=False)
class HeldCells:
    """The `positions` (h,) among some cells of those that hold a sample, and that sample's row (h,) in the model."""

    model: Model
    positions: Array
    rows: Array

    def free(self, count: int) -> Array:
        """The positions among `count` cells of those in which some variable is not known exactly."""
        settled = ~np.isnan(self.model.samples[self.rows].exact_values()).any(axis=1)
        return np.setdiff1d(np.arange(count), self.positions[settled])

    @cached_property
    def _censored(self) -> tuple[Array, list[Prediction]]:
        """Which of the held samples have a censored value, and the distributions at them."""
        samples = self.model.samples[self.rows]
        censored = np.flatnonzero(samples.sides.any(axis=1))
        return censored, self.model.predict(samples.sites[censored]) if len(censored) else []

    def honour(self, drawn: Array, generator: np.random.Generator) -> Array:
        """A realisation (v, n) with the samples' values in their cells.

        A cell that was drawn on the wrong side of its sample's limit is drawn again, from the distribution there.
        """
        samples = self.model.samples[self.rows]
        exact = samples.exact_values().T
        held = np.where(np.isnan(exact), drawn[:, self.positions], exact)
        censored, predictions = self._censored
        for variable, prediction in enumerate(predictions):
            at_limit = samples.column(variable)[censored]
            crossed = at_limit.sides * (held[variable, censored] - at_limit.values) < 0
            again = prediction.draw(generator.standard_normal((1, len(censored))))[0]
            held[variable, censored[crossed]] = again[crossed]
        honoured = drawn.copy()
        honoured[:, self.positions] = held
        return honoured


def held_cells(model: Model, area: Area, cells: Array) -> HeldCells:
    """The cells that hold samples, each with the one nearest to its centre.

    `cells` (n,) are rising flat indices into (layers, rows, columns).
    """
    grid, samples = area.grid, model.samples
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
    return HeldCells(model, position[chosen], chosen)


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
