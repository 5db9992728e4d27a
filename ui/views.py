"""One-click switching of a map between its mean, its median, its interval width and its exceedance probabilities."""

from __future__ import annotations

import json
import re
from contextlib import suppress
from html import escape
from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsRasterLayer

from ..core.support.outputs import WIDTH_SUFFIX
from ..processing_provider.compatibility import tr
from ..processing_provider.presentation import MODEL_PROPERTY
from .sheets import Sheets, band_names
from .styles import SPREAD, UNITS_PROPERTY, show_band, unit_of

# On a width layer: the id of the map that it was derived from.
PARENT_PROPERTY = "spvine/map"
# No quantile has this value, and a 255th of it is exact.
NO_WIDTH = -255 * 2.0**90
QUANTILE = r"q\d\d(?:_\d+)?"


def current_map(iface: Any, or_realisations: bool = False) -> QgsRasterLayer | None:
    """The selected map with a mean band, or else the topmost one, of the visible ones if there are any.

    Realisations count only while they are visible.
    """
    project = QgsProject.instance()
    root = project.layerTreeRoot()
    for layer in (iface.activeLayer(), *root.checkedLayers(), *root.layerOrder()):
        layer = layer and (project.mapLayer(layer.customProperty(PARENT_PROPERTY, "")) or layer)
        kind = Sheets(layer).kind
        if kind == "mean" or (kind == "sim_1" and or_realisations and layer in root.checkedLayers()):
            return layer
    return None


def _bands_like(layer: QgsRasterLayer, pattern: str) -> list[int]:
    """The bands of this statistic for the variable, level and time that the layer shows now."""
    sheet, names = Sheets(layer).shown, band_names(layer)
    before, _, after = names[sheet.bands[0] - 1].rpartition("mean")
    return [
        band for band in sheet.bands if re.fullmatch(re.escape(before) + pattern + re.escape(after), names[band - 1])
    ]


def _find(iface: Any, pattern: str, needed: int, otherwise: str) -> tuple[QgsRasterLayer, list[int]] | None:
    """The current map and its matching bands, with any width layer of it removed; or a hint to the user."""
    layer = current_map(iface)
    bands = _bands_like(layer, pattern) if layer else []
    if layer is None or len(bands) < needed:
        iface.messageBar().pushInfo(
            "spvine", otherwise if layer else tr("There is no spvine map yet. Make one with Quick map.")
        )
        return None
    project = QgsProject.instance()
    remove_derived(project, layer)
    node = project.layerTreeRoot().findLayer(layer)
    if node:
        node.setItemVisibilityChecked(True)
    iface.setActiveLayer(layer)
    return layer, bands


def remove_derived(project: QgsProject, layer: QgsRasterLayer) -> bool:
    """Remove a map's width layer, and say whether it had one."""
    layers = project.mapLayers().values()
    derived = [each.id() for each in layers if each.customProperty(PARENT_PROPERTY, "") == layer.id()]
    project.removeMapLayers(derived)
    return bool(derived)


def renew_width(iface: Any, layer: QgsRasterLayer) -> None:
    """Replace any width layer of this map by that of what the current map shows."""
    if remove_derived(QgsProject.instance(), layer):
        show_width(iface)


def show_mean(iface: Any) -> None:
    found = _find(iface, "mean", 1, "")
    if found:
        show_band(found[0], found[1][0])


def show_median(iface: Any) -> None:
    found = _find(iface, "q50", 1, tr("This map has no median. Make it again with 0.5 among the quantiles."))
    if found:
        show_band(found[0], found[1][0])


def show_exceedance(iface: Any) -> None:
    """With several thresholds, each click moves on to the next."""
    found = _find(
        iface,
        r"p_[gl]t_m?\d+(?:_\d+)?",
        1,
        tr("This map has no threshold. Make it again with a value under Thresholds."),
    )
    if found:
        layer, bands = found
        show_band(layer, next((band for band in bands if band > Sheets(layer).shown_band), bands[0]))


def show_width(iface: Any) -> None:
    """The highest quantile minus the lowest, as a virtual layer above the map."""
    found = _find(
        iface, QUANTILE, 2, tr("This map has no interval. Make it again with two quantiles, such as 0.05,0.95.")
    )
    if not found:
        return
    layer, bands = found
    names = band_names(layer)
    low, *_, high = sorted(
        bands, key=lambda band: float(re.findall(QUANTILE, names[band - 1])[-1][1:].replace("_", "."))
    )
    name = f"{layer.name()}: {names[high - 1]} − {names[low - 1]}"
    width = QgsRasterLayer(_width_source(layer, high, low), name, "gdal")
    width.setCrs(layer.crs())
    width.setCustomProperty(PARENT_PROPERTY, layer.id())
    width.setCustomProperty(MODEL_PROPERTY, layer.customProperty(MODEL_PROPERTY, ""))
    width.setCustomProperty(UNITS_PROPERTY, json.dumps({"width": unit_of(layer, names[high - 1])}))
    show_band(width, 1, SPREAD)
    project = QgsProject.instance()
    node = project.layerTreeRoot().findLayer(layer)
    project.addMapLayer(width, node is None)
    if node:
        node.parent().insertLayer(node.parent().children().index(node), width)


def _width_source(layer: QgsRasterLayer, high: int, low: int) -> str:
    """A small file beside the map's, so that the two can move together. Where none can be written, its text."""
    path = Path(layer.source())
    if path.is_file():
        beside = path.with_name(path.name + WIDTH_SUFFIX)
        with suppress(OSError):
            beside.write_text(_difference(layer, path.name, True, high, low), "utf-8")
            return str(beside)
    return _difference(layer, layer.source(), False, high, low)


def _difference(layer: QgsRasterLayer, path: str, is_relative: bool, high: int, low: int) -> str:
    """A GDAL virtual raster of one band minus another."""
    extent = layer.extent()
    # No data minus no data would be a width of 0, so the mask adds a term: 0 for its 255, and NO_WIDTH for its 0.
    terms = ((high, 1, 0), (low, -1, 0), (f"mask,{low}", -NO_WIDTH / 255, NO_WIDTH))
    sources = "".join(
        f'<ComplexSource><SourceFilename relativeToVRT="{int(is_relative)}">{escape(path)}</SourceFilename>'
        f"<SourceBand>{band}</SourceBand>"
        f"<ScaleRatio>{ratio!r}</ScaleRatio><ScaleOffset>{offset!r}</ScaleOffset></ComplexSource>"
        for band, ratio, offset in terms
    )
    transform = (
        extent.xMinimum(),
        layer.rasterUnitsPerPixelX(),
        0,
        extent.yMaximum(),
        0,
        -layer.rasterUnitsPerPixelY(),
    )
    return (
        f'<VRTDataset rasterXSize="{layer.width()}" rasterYSize="{layer.height()}">'
        f"<GeoTransform>{','.join(map(repr, transform))}</GeoTransform>"
        '<VRTRasterBand dataType="Float64" band="1" subClass="VRTDerivedRasterBand">'
        f"<Description>width</Description><NoDataValue>{NO_WIDTH!r}</NoDataValue>"
        # From GDAL 3.12, a sum skips a term that is no data unless it is told otherwise.
        '<PixelFunctionType>sum</PixelFunctionType><PixelFunctionArguments propagateNoData="true"/>'
        f"{sources}</VRTRasterBand></VRTDataset>"
    )
