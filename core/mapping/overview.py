"""What a report needs of a map, gathered as its tiles are written: a small picture, ranges and areas."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..geometry.grid import Extent, Window
from ..support.arrays import Array
from .mapping import Mapping
from .store import RasterStore

MOST_PIXELS_ACROSS = 500
# A cell's probability of exceeding a threshold is compared with these.
CERTAINTIES = (0.95, 0.5, 0.05)


class Overview:
    """A `RasterStore` that passes the map of one variable and one layer on to another.

    `images` (bands, rows, columns) holds every so many cells. `areas_above` (thresholds, 4) holds the expected area
    above each threshold, and the areas where that is more probable than each of `CERTAINTIES`.
    """

    def __init__(self, mapping: Mapping, store: RasterStore) -> None:
        self.mapping, self._store = mapping, store
        grid = mapping.area.grid
        self._step = math.ceil(max(grid.rows, grid.columns) / MOST_PIXELS_ACROSS)
        shape = [math.ceil(count / self._step) for count in (grid.rows, grid.columns)]
        self.images = np.full((len(mapping.names), *shape), np.nan)
        self.lowest_mean, self.highest_mean = np.inf, -np.inf
        self.area = 0.0
        self.areas_above = np.zeros((len(mapping.statistics.thresholds), 1 + len(CERTAINTIES)))

    @property
    def extent(self) -> Extent:
        """That of the images."""
        grid = self.mapping.area.grid
        rows, columns = (count * self._step for count in self.images.shape[1:])
        south, east = grid.north - rows * grid.cell_height, grid.west + columns * grid.cell_width
        return Extent(grid.west, south, east, grid.north)

    def image(self, band: str) -> Array:
        return self.images[self.mapping.names.index(band)]

    def write(self, bands: Sequence[int], window: Window, values: Array) -> None:
        self._store.write(bands, window, values)
        rows, columns = np.nonzero(~np.isnan(values[0]))
        cells = values[:, rows, columns]
        rows, columns = rows + window.row, columns + window.column
        shown = (rows % self._step == 0) & (columns % self._step == 0)
        self.images[:, rows[shown] // self._step, columns[shown] // self._step] = cells[:, shown]
        self.lowest_mean = float(cells[0].min(initial=self.lowest_mean))
        self.highest_mean = float(cells[0].max(initial=self.highest_mean))

        areas = self.mapping.area.cell_areas(rows * self.mapping.area.grid.columns + columns)
        self.area += float(areas.sum())
        probabilities = cells[len(cells) - len(self.areas_above) :]
        self.areas_above[:, 0] += probabilities @ areas
        for column, certainty in enumerate(CERTAINTIES, 1):
            self.areas_above[:, column] += (probabilities > certainty) @ areas

    def read(self, bands: Sequence[int], window: Window) -> Array:
        return self._store.read(bands, window)
