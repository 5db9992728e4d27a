"""A map's bands with the probability of passing each standard."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..geometry.grid import Window
from ..input.standards import Standard
from ..support.arrays import Array
from .mapping import Mapping
from .store import RasterPlan, RasterStore


@dataclass(frozen=True)
class Chance:
    """A variable's standard, and the `band` of each layer with the probability of exceeding its cut."""

    variable: int
    standard: Standard
    band: int


def thresholds_for(standards: Sequence[Standard]) -> tuple[float, ...]:
    """Those to map: the standards' own, and then the cuts of the minima."""
    return tuple(dict.fromkeys([*(each.threshold for each in standards), *(each.cut for each in standards)]))


def chances_of(mapping: Mapping, standards: Sequence[Standard] | None = None) -> list[Chance]:
    """Those of a single variable's standards. By default each threshold is a maximum for every variable."""
    source, thresholds = mapping.model.source, mapping.statistics.thresholds
    count = len(mapping.statistics.names())
    chances = []
    for variable in range(len(source.variables)):
        first_band = (variable + 1) * count - len(thresholds)
        for standard in standards or [Standard(each, unit=source.unit(variable)) for each in thresholds]:
            chances.append(Chance(variable, standard, first_band + thresholds.index(standard.cut)))
    return chances


def raster_with_minima(mapping: Mapping, chances: Sequence[Chance]) -> RasterPlan:
    """The map's raster, in which the band of each minimum's cut holds the probability of falling below it."""
    renamed = {each.band: each.standard.band_name for each in chances if each.standard.is_minimum}
    names = [renamed.get(band, name) for band, name in enumerate(mapping.names)]
    return replace(mapping.raster, bands=mapping.area.band_names(names))


class WithMinima:
    """A `RasterStore` that takes a map layer by layer, and writes it to one of `raster_with_minima`."""

    def __init__(self, store: RasterStore, chances: Sequence[Chance]) -> None:
        self._store = store
        self._complemented = [each.band for each in chances if each.standard.is_minimum]

    def write(self, bands: Sequence[int], window: Window, values: Array) -> None:
        if self._complemented:
            values = values.copy()
            values[self._complemented] = 1 - values[self._complemented]
        self._store.write(bands, window, values)

    def read(self, bands: Sequence[int], window: Window) -> Array:
        return self._store.read(bands, window)
