"""What a log, a report and a layer's style need of a map, gathered as its tiles are written."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..geometry.grid import Window
from ..geometry.sites import Samples
from ..input.times import place_text
from ..model.statistics import warn_of_negative_results
from ..support.arrays import Array
from ..support.work import Progress
from .area import Layer
from .chances import Chance
from .images import LayerImages
from .layer_samples import LayerSamples
from .mapping import Mapping
from .open_areas import OpenArea, describe_open_areas, find_open_areas
from .opening import Opening, choose_opening
from .store import RasterStore

MOST_PIXELS_ACROSS = 500
# A cell's probability of passing a standard is compared with these.
CERTAINTIES = (0.95, 0.5, 0.05)


class Overview:
    """A `RasterStore` that passes a map on to another, and keeps images on a `grid` of every so many cells.

    The images and ranges are those of the first variable in the `shown` layer: at the latest time, the top level or
    with `worst_level` the one that passes a standard over the largest area. `mapped_areas` (layers,) has the area with
    data. `areas` (layers, chances, 4) holds the expected area past each standard, and the areas where that is more
    probable than each of `CERTAINTIES`. `open_areas` has, for each chance, the layers that have any.
    """

    def __init__(
        self, mapping: Mapping, chances: Sequence[Chance], store: RasterStore, worst_level: bool = False
    ) -> None:
        self.mapping, self.chances, self._store, self._worst_level = mapping, chances, store, worst_level
        layers = len(mapping.area.layers)
        self.shown = 0
        self._has_negative = False
        self.mapped_areas = np.zeros(layers)
        self.areas = np.zeros((layers, len(chances), 1 + len(CERTAINTIES)))
        self.open_areas: dict[Chance, dict[Layer, list[OpenArea]]] = {}
        self._lowest_means, self._highest_means = np.full(layers, np.inf), np.full(layers, -np.inf)

        # Bands count from 0 within a layer.
        levels = () if mapping.only_means else mapping.statistics.quantiles
        shown_levels = {0.5, min(levels, default=0.5), max(levels, default=0.5)}
        self._quantile_bands = {level: band for band, level in enumerate(levels, 2) if level in shown_levels}
        bands = [*([0] if mapping.only_means else [0, 1]), *self._quantile_bands.values()]
        self._gathered = LayerImages(mapping.area.grid, bands + [each.band for each in chances], MOST_PIXELS_ACROSS)
        self.grid = self._gathered.grid
        self._images: dict[int, Array] = {}
        variables = {0, *(each.variable for each in chances)}
        self._samples = {variable: LayerSamples(mapping.model.samples.variable(variable)) for variable in variables}

    @property
    def layer(self) -> Layer:
        """The one that is shown."""
        return self.mapping.area.layers[self.shown]

    @cached_property
    def samples(self) -> Samples:
        """Those that speak for the shown layer."""
        return self.samples_at(self.layer)

    def samples_at(self, layer: Layer) -> Samples:
        return self._samples[0].at(layer)

    @property
    def mean_range(self) -> tuple[float, float]:
        return float(self._lowest_means[self.shown]), float(self._highest_means[self.shown])

    def worst_by_time(self, chance: int) -> list[int]:
        """For each time, in their order, the layer with the largest expected area past this standard."""
        area = self.mapping.area
        worst = [max(layers, key=lambda index: self.areas[index, chance, 0]) for layers in area.layers_by_time()]
        return sorted(worst, key=lambda index: area.layers[index].time or 0)

    @property
    def mean(self) -> Array:
        return self._images[0]

    @property
    def sd(self) -> Array:
        return self._images[1]

    def quantile(self, level: float) -> Array:
        """The image of the median, or of the lowest or the highest quantile."""
        return self._images[self._quantile_bands[level]]

    def probability(self, chance: Chance) -> Array:
        return chance.standard.passing(self._images[chance.band])

    @cached_property
    def opening(self) -> Opening:
        """That of the finished map."""
        if self.mapping.only_means:
            return Opening()
        median = self.quantile(0.5) if 0.5 in self._quantile_bands else None
        return choose_opening(self.mapping.model.samples.values[:, 0], self.mean, self.sd, median)

    @property
    def opening_band(self) -> str:
        """The name of the band to show first."""
        return self.mapping.names[self._quantile_bands[0.5] if self.opening.on_median else 0] + self.layer.suffix

    def log(self, progress: Progress) -> None:
        """Say where the values or the mean mislead, and where the samples leave an area open."""
        if self._has_negative:
            warn_of_negative_results(self.mapping.model, progress)
        if self.opening.reason:
            log = progress.info if self.opening.on_median else progress.warn
            log(self.opening.reason)
        layers = self.mapping.area.layers
        for chance, by_layer in self.open_areas.items():
            name = self.mapping.model.source.variables[chance.variable]
            text = f"The area where {name} is {chance.standard.describe()} is not closed off by samples"
            # Layers run through time, and the latest state is the one to act on.
            layer, areas = list(by_layer.items())[-1]
            if len(layers) > 1:
                text += f" at {len(by_layer):,} of the {len(layers):,} mapped levels or times, the last being "
                text += place_text(layer.height, layer.time, self.mapping.model.source)
            progress.warn(f"{text}, so it may be larger than mapped. {describe_open_areas(areas)}")

    def write(self, bands: Sequence[int], window: Window, values: Array) -> None:
        self._store.write(bands, window, values)
        index = bands[0] // len(bands)
        self._add_up(index, window, values)
        images = self._gathered.add(window, values)
        if images:
            self._find_open_areas(self.mapping.area.layers[index], images)
            if not self._images or self._precedence(index) > self._precedence(self.shown):
                self.shown, self._images = index, images

    def read(self, bands: Sequence[int], window: Window) -> Array:
        return self._store.read(bands, window)

    def _precedence(self, index: int) -> tuple[float, ...]:
        layer = self.mapping.area.layers[index]
        time, height = self.mapping.model.source.prominence(layer.height, layer.time)
        passed = self.areas[index, :, 0].max(initial=0) if self._worst_level else 0
        # The top levels may lie wholly above the ground.
        return self.mapped_areas[index] > 0, time, passed, height

    def _add_up(self, index: int, window: Window, values: Array) -> None:
        area, has_data = self.mapping.area, ~np.isnan(values[0])
        rows, columns = np.nonzero(has_data)
        sizes = area.cell_areas((rows + window.row) * area.grid.columns + columns + window.column)
        means = values[0][has_data]
        self._lowest_means[index] = means.min(initial=self._lowest_means[index])
        self._highest_means[index] = means.max(initial=self._highest_means[index])
        self._has_negative |= bool((values < 0).any())
        self.mapped_areas[index] += sizes.sum()
        for chance, areas in zip(self.chances, self.areas[index]):
            probability = chance.standard.passing(values[chance.band][has_data])
            areas += [(probability * sizes).sum(), *(sizes[probability > each].sum() for each in CERTAINTIES)]

    def _find_open_areas(self, layer: Layer, images: dict[int, Array]) -> None:
        space, area = self.mapping.model.fields[0].space, self.mapping.area
        for chance in self.chances:
            # Only what is above a limit has a source, from which it can have spread beyond the samples.
            if chance.standard.is_minimum:
                continue
            samples = self._samples[chance.variable].at(layer)
            areas = find_open_areas(samples, chance.standard.threshold, space, area, self.grid, images[chance.band])
            if areas:
                self.open_areas.setdefault(chance, {})[layer] = areas
