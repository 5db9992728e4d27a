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


def cells_of(sites: Sites, area: Area) -> tuple[Array, Array]:
    """The cell (n,) that holds each site, or -1, and the squared distance from its centre, in cells.

    Cells are flat indices into (layers, rows, columns).
    """
    grid = area.grid
    xy = area.from_model(sites.xy)
    cell = grid.cell_of(xy)
    layer, off_level = _layer_of(sites, area.layers)
    in_cell_units = (xy - [grid.west, grid.north]) / [grid.cell_width, grid.cell_height]
    off_centre = in_cell_units % 1 - 0.5
    flat = np.where((cell >= 0) & (layer >= 0), layer * grid.cells + cell, -1)
    return flat, (off_centre**2).sum(axis=1) + off_level**2


def held_cells(model: Model, area: Area, cells: Array, domains: Array | None = None) -> HeldCells:
    """Those of the rising `cells` (n,) that hold samples of their own `domains` (n,), each with the most central."""
    flat, squared_distances = cells_of(model.samples.sites, area)
    inside = np.flatnonzero(np.isin(flat, cells))
    if domains is not None:
        inside = inside[model.samples.sites[inside].domain == domains[np.searchsorted(cells, flat[inside])]]
    nearest_first = inside[np.argsort(squared_distances[inside], kind="stable")]
    holding, first_in_cell = np.unique(flat[nearest_first], return_index=True)
    return HeldCells(model, np.asarray(np.searchsorted(cells, holding)), nearest_first[first_in_cell])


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
