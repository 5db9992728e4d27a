"""QGIS's temporal and elevation controllers. From QGIS 3.38 on, each band can tell them its time and its height."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import Qgis, QgsDateTimeRange, QgsDoubleRange
from qgis.PyQt.QtCore import QDateTime

from ..core.input.times import as_days
from .sheets import Sheets

HAS_BAND_RANGES = Qgis.QGIS_VERSION_INT >= 33800


def set_band_ranges(sheets: Sheets) -> None:
    """Let the controllers move through the shown statistic. They pick one band, so the others must have no range."""
    if not HAS_BAND_RANGES or not sheets.all:
        return
    layer, shown = sheets.layer, sheets.shown
    periods, slabs = _periods(sheets), _slabs(sheets)
    if periods:
        others = [each for each in sheets.all if (each.variable, each.level) == (shown.variable, shown.level)]
        bands = sheets.alike(sheets.shown_band, others)
        layer.temporalProperties().setMode(Qgis.RasterTemporalMode.FixedRangePerBand)
        layer.temporalProperties().setFixedRangePerBand({band: periods[each.time] for band, each in zip(bands, others)})
    if slabs:
        others = [each for each in sheets.all if (each.variable, each.time) == (shown.variable, shown.time)]
        bands = sheets.alike(sheets.shown_band, others)
        layer.elevationProperties().setMode(Qgis.RasterElevationMode.FixedRangePerBand)
        layer.elevationProperties().setFixedRangePerBand({band: slabs[each.level] for band, each in zip(bands, others)})
    layer.temporalProperties().setIsActive(bool(periods))
    layer.elevationProperties().setEnabled(bool(slabs))


def under_sliders(sheets: Sheets, canvas: Any) -> tuple[float | None, float | None]:
    """The top level and the latest time within the controllers' ranges, for each that is in use."""
    heights, moments = canvas.zRange(), canvas.temporalRange()
    slabs = {} if heights.isInfinite() else _slabs(sheets)
    periods = {} if moments.isInfinite() or not canvas.mapSettings().isTemporal() else _periods(sheets)
    level = max(
        (each for each, slab in slabs.items() if slab.overlaps(heights)), key=sheets.source.upwards, default=None
    )
    return level, max((time for time, period in periods.items() if period.overlaps(moments)), default=None)


def _periods(sheets: Sheets) -> dict[Any, QgsDateTimeRange]:
    """Each of several dates lasts until the next, and the last as long as the one before."""
    days: list[Any] = [as_days(time, sheets.source) for time in sheets.times]
    if len(days) < 2 or None in days:
        return {}
    edges = [QDateTime.fromMSecsSinceEpoch(round(86_400_000 * day)).toUTC() for day in (*days, 2 * days[-1] - days[-2])]
    return {time: QgsDateTimeRange(start, end, True, False) for time, start, end in zip(sheets.times, edges, edges[1:])}


def _slabs(sheets: Sheets) -> dict[Any, QgsDoubleRange]:
    """Each of several levels reaches half way to the next, and as far outwards. A depth is a negative height."""
    levels = sheets.levels[::-1]
    if len(levels) < 2:
        return {}
    heights = np.pad([sheets.source.upwards(level) for level in levels], 1, "reflect", reflect_type="odd")
    edges = ((heights[1:] + heights[:-1]) / 2).tolist()
    return {level: QgsDoubleRange(low, high, True, False) for level, low, high in zip(levels, edges, edges[1:])}
