"""A map's bands with the probability of passing each standard."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..geometry.grid import Window
from ..input.standards import Standard
from ..support.arrays import Array
from .mapping import Mapping
from .store import RasterPlan, RasterStore


@dataclass(frozen=True)
class Chance:
    """A variable's standard, and the `band` of each layer with the probability of exceeding its threshold."""

    variable: int
    standard: Standard
    band: int


def chances_of(mapping: Mapping, standards: Sequence[Standard] | None = None) -> list[Chance]:
    """Those of a single variable's standards. By default each threshold is a maximum for every variable."""
    source, thresholds = mapping.model.source, mapping.statistics.thresholds
    count = len(mapping.statistics.names())
    chances = []
    for variable in range(len(source.variables)):
        first_band = (variable + 1) * count - len(thresholds)
        for standard in standards or [Standard(each, unit=source.unit(variable)) for each in thresholds]:
            chances.append(Chance(variable, standard, first_band + thresholds.index(standard.threshold)))
    return chances


def raster_with_minima(mapping: Mapping, chances: Sequence[Chance]) -> RasterPlan:
    """The map's raster, in which each layer ends with the probability of falling below each minimum."""
    added = [each.standard.band_name for each in chances if each.standard.is_minimum]
    return replace(mapping.raster, bands=mapping.area.band_names([*mapping.names, *added]))


class WithMinima:
    """A `RasterStore` that takes a map layer by layer, and writes it to one of `raster_with_minima`."""

    def __init__(self, store: RasterStore, chances: Sequence[Chance]) -> None:
        self._store = store
        self._complemented = [each.band for each in chances if each.standard.is_minimum]

    def write(self, bands: Sequence[int], window: Window, values: Array) -> None:
        if self._complemented:
            values = np.concatenate([values, 1 - values[self._complemented]])
        first = bands[0] // len(bands) * len(values)
        self._store.write(range(first, first + len(values)), window, values)

    def read(self, bands: Sequence[int], window: Window) -> Array:
        return self._store.read(bands, window)
