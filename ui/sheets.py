"""A raster's bands by variable, level and time, as their names tell them."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from qgis.core import QgsRasterLayer

from ..core.geometry.sites import Source
from ..core.input.times import times_like_model
from ..processing_provider.presentation import AXES_PROPERTY

# The name of a sheet's first band. Its groups are the variable, the statistic, the level and the time.
_FIRST_BAND = re.compile(r"(?:(.+)_)?(mean|sim_1|reach)(?:_z(-?\d[\d.e+-]*))?(?:_(-?\d[\d.e+:T-]*))?")
_DATE = re.compile(r"\d{4}-\d\d-\d\d")


class Sheet(NamedTuple):
    """The `bands` of one variable at one level and time, of which the first has the `statistic`.

    The variable has no name if it is the only one.
    """

    variable: str
    level: float | None
    time: float | None
    statistic: str
    bands: range


class Sheets:
    """All those of a layer, of which there are none unless spvine wrote it, and the `source` of their axes."""

    def __init__(self, layer: Any) -> None:
        self.layer = layer
        names = band_names(layer) if isinstance(layer, QgsRasterLayer) and layer.isValid() else []
        firsts = {band: match for band, match in enumerate(map(_FIRST_BAND.fullmatch, names), 1) if match}
        labels = list(dict.fromkeys(match[4] for match in firsts.values() if match[4]))
        dated = any(map(_DATE.match, labels))
        try:
            times = dict(zip(labels, times_like_model(labels, dated, "the bands").tolist()))
            self.all = [
                Sheet(
                    match[1] or "",
                    float(match[3]) if match[3] else None,
                    times.get(match[4]),
                    match[2],
                    range(band, end),
                )
                for (band, match), end in zip(firsts.items(), [*list(firsts)[1:], len(names) + 1])
            ]
        except ValueError:
            self.all = []
        self.source = replace(source_of(layer) if names else Source(), dated=dated)

    @property
    def kind(self) -> str:
        """The first statistic, which tells a map from realisations and from a reach."""
        return self.all[0].statistic if self.all else ""

    @property
    def variables(self) -> list[str]:
        return list(dict.fromkeys(sheet.variable for sheet in self.all))

    @property
    def levels(self) -> list[float]:
        """From the top down."""
        return sorted({each.level for each in self.all if each.level is not None}, key=self.source.upwards)[::-1]

    @property
    def times(self) -> list[float]:
        return sorted({each.time for each in self.all if each.time is not None})

    @property
    def opening(self) -> Sheet:
        """The first variable's at the latest time and the top level."""
        return max(self.all, key=lambda each: self.source.prominence(each.level, each.time))

    @property
    def shown_band(self) -> int:
        return int((self.layer.renderer().usesBands() or [1])[0])

    @property
    def shown(self) -> Sheet:
        return self.of_band(self.shown_band)

    def of_band(self, band: int) -> Sheet:
        return next((sheet for sheet in self.all if band in sheet.bands), self.all[0])

    def nearest(self, variable: str, level: float | None, time: float | None) -> Sheet:
        """The variable's sheet that is nearest to a level and a time. Any that it lacks stays as it is shown."""
        shown = self.shown
        variable = variable if variable in self.variables else shown.variable
        level, time = shown.level if level is None else level, shown.time if time is None else time
        return min(
            (sheet for sheet in self.all if sheet.variable == variable),
            key=lambda sheet: (abs((sheet.time or 0) - (time or 0)), abs((sheet.level or 0) - (level or 0))),
        )

    def alike(self, band: int, sheets: Sequence[Sheet]) -> list[int]:
        """The band of each sheet that has the same statistic as this one."""
        position = max(band - self.of_band(band).bands.start, 0)
        return [sheet.bands[min(position, len(sheet.bands) - 1)] for sheet in sheets]


def source_of(layer: Any) -> Source:
    """As much of it as names a layer's levels and times."""
    return Source(**json.loads(layer.customProperty(AXES_PROPERTY) or "{}"))


def band_names(layer: QgsRasterLayer) -> list[str]:
    """The bands' own names, without the "Band 1: " that QGIS puts first."""
    return [layer.bandName(band).partition(": ")[2] for band in range(1, layer.bandCount() + 1)]
