"""What a log, a report and a layer's style need of a map, gathered as its tiles are written."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..geometry.grid import Window
from ..support.arrays import Array
from ..support.work import Progress
from .area import Layer
from .layer_samples import LayerSamples
from .mapping import Mapping
from .open_areas import OpenArea, describe_open_areas, find_open_areas
from .opening import Opening, choose_opening
from .store import RasterStore

MOST_PIXELS_ACROSS = 500
# A cell's probability of exceeding a threshold is compared with these.
CERTAINTIES = (0.95, 0.5, 0.05)


class Overview:
    """A `RasterStore` that passes a map on to another, and keeps images on a `grid` of every so many cells.

    The images, ranges and areas are those of the first variable and layer. `areas_above` (thresholds, 4) holds the
    expected area above each threshold, and the areas where that is more probable than each of `CERTAINTIES`.
    `open_areas` has, for each variable's number and threshold, the layers that have any.
    """

    def __init__(self, mapping: Mapping, store: RasterStore) -> None:
        self.mapping, self._store = mapping, store
        fine, statistics = mapping.area.grid, mapping.statistics
        self._step = math.ceil(max(fine.rows, fine.columns) / MOST_PIXELS_ACROSS)
        self.grid = replace(
            fine,
            cell_width=fine.cell_width * self._step,
            cell_height=fine.cell_height * self._step,
            columns=math.ceil(fine.columns / self._step),
            rows=math.ceil(fine.rows / self._step),
        )
        self.lowest_mean, self.highest_mean = np.inf, -np.inf
        self.area = 0.0
        self.areas_above = np.zeros((len(statistics.thresholds), 1 + len(CERTAINTIES)))
        self.open_areas: dict[tuple[int, float], dict[Layer, list[OpenArea]]] = {}

        # Bands count from 0 within a layer.
        levels = () if mapping.only_means else statistics.quantiles
        shown_levels = {0.5, min(levels, default=0.5), max(levels, default=0.5)}
        self._quantile_bands = {level: band for band, level in enumerate(levels, 2) if level in shown_levels}
        variables = range(len(mapping.model.source.variables))
        self._probability_bands = {
            (variable, threshold): variable * len(statistics.names()) + band
            for variable in variables
            for band, threshold in enumerate(statistics.thresholds, 2 + len(levels))
        }
        self._samples = {
            variable: LayerSamples(mapping.model.samples.variable(variable))
            for variable in variables
            if statistics.thresholds
        }
        moments = [0] if mapping.only_means else [0, 1]
        self._images = self._blank([*moments, *self._quantile_bands.values(), *self._probability_bands.values()])
        self._being_written = self._images

    @property
    def mean(self) -> Array:
        return self._images[0]

    @property
    def sd(self) -> Array:
        return self._images[1]

    def quantile(self, level: float) -> Array:
        """The image of the median, or of the lowest or the highest quantile."""
        return self._images[self._quantile_bands[level]]

    def probability(self, threshold: float) -> Array:
        return self._images[self._probability_bands[0, threshold]]

    @cached_property
    def opening(self) -> Opening:
        """That of the finished map."""
        if self.mapping.only_means:
            return Opening()
        median = self.quantile(0.5) if 0.5 in self._quantile_bands else None
        return choose_opening(self.mapping.model.samples.values[:, 0], self.mean, self.sd, median)

    @property
    def opening_band(self) -> int:
        """The band to show first, counted from 0."""
        return self._quantile_bands[0.5] if self.opening.on_median else 0

    def log(self, progress: Progress) -> None:
        """Say where the mean misleads, and where the samples leave an area open."""
        if self.opening.reason:
            log = progress.info if self.opening.on_median else progress.warn
            log(self.opening.reason)
        layers = self.mapping.area.layers
        for (variable, threshold), by_layer in self.open_areas.items():
            name = self.mapping.model.source.variables[variable]
            text = f"The area where {name} is above {threshold:g} is not closed off by samples"
            # Layers run through time, and the latest state is the one to act on.
            layer, areas = list(by_layer.items())[-1]
            if len(layers) > 1:
                text += f" at {len(by_layer):,} of the {len(layers):,} mapped levels or times, the last being that of "
                text += f"the bands that end in {layer.suffix}"
            progress.warn(f"{text}, so it may be larger than mapped. {describe_open_areas(areas)}")

    def write(self, bands: Sequence[int], window: Window, values: Array) -> None:
        self._store.write(bands, window, values)
        grid = self.mapping.area.grid
        index = bands[0] // len(bands)
        if index > 0 and window.row == window.column == 0:
            self._being_written = self._blank(list(self._probability_bands.values()))
        rows, columns = np.nonzero(~np.isnan(values[0]))
        cells = values[:, rows, columns]
        rows, columns = rows + window.row, columns + window.column
        shown = (rows % self._step == 0) & (columns % self._step == 0)
        for band, image in self._being_written.items():
            image[rows[shown] // self._step, columns[shown] // self._step] = cells[band, shown]
        if index == 0:
            self._add_up(cells, self.mapping.area.cell_areas(rows * grid.columns + columns))
        if (window.row + window.height, window.column + window.width) == (grid.rows, grid.columns):
            self._find_open_areas(self.mapping.area.layers[index])

    def read(self, bands: Sequence[int], window: Window) -> Array:
        return self._store.read(bands, window)

    def _blank(self, bands: Sequence[int]) -> dict[int, Array]:
        return {band: np.full((self.grid.rows, self.grid.columns), np.nan) for band in bands}

    def _add_up(self, cells: Array, areas: Array) -> None:
        self.lowest_mean = float(cells[0].min(initial=self.lowest_mean))
        self.highest_mean = float(cells[0].max(initial=self.highest_mean))
        self.area += float(areas.sum())
        probabilities = cells[[self._probability_bands[0, each] for each in self.mapping.statistics.thresholds]]
        self.areas_above[:, 0] += probabilities @ areas
        for column, certainty in enumerate(CERTAINTIES, 1):
            self.areas_above[:, column] += (probabilities > certainty) @ areas

    def _find_open_areas(self, layer: Layer) -> None:
        space = self.mapping.model.fields[0].space
        samples = {variable: each.at(layer) for variable, each in self._samples.items()}
        for (variable, threshold), band in self._probability_bands.items():
            probability = self._being_written[band]
            areas = find_open_areas(samples[variable], threshold, space, self.mapping.area, self.grid, probability)
            if areas:
                self.open_areas.setdefault((variable, threshold), {})[layer] = areas
