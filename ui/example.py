"""Puts an example on the map: the Meuse, or a simulated contaminated site."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import QgsFillSymbol, QgsProject, QgsSingleSymbolRenderer, QgsVectorLayer
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtWidgets import QPushButton

from ..processing_provider.compatibility import tr
from .styles import colour_by_value

EXAMPLES = Path(__file__).parents[1] / "examples"


def open_dialog(algorithm_id: str, parameters: dict[str, Any] | None = None) -> None:
    # The Processing plugin may load after this one.
    import processing

    processing.execAlgorithmDialog(algorithm_id, parameters or {})


def load_example(iface: Any) -> None:
    samples = _file("meuse.geojson", tr("Meuse samples"))
    colour_by_value(samples, "zinc")
    _show(iface, _file("meuse_area.geojson", tr("Meuse study area")), [samples])
    text = tr("Topsoil metals by the Meuse (Rikken and Van Rijn 1993). Try Quick map with the field zinc.")
    _offer(iface, text, tr("Load the example site too"), lambda: load_site(iface))


def load_site(iface: Any) -> None:
    address = QUrl.fromLocalFile(str(EXAMPLES / "site_wells.csv")).toEncoded().data().decode()
    wells = QgsVectorLayer(
        f"{address}?xField=Easting&yField=Northing&crs=EPSG:32632", tr("Site wells"), "delimitedtext"
    )
    results, standards = (
        _file("site_results.csv", tr("Site results")),
        _file("site_standards.csv", tr("Site standards")),
    )
    boundary = _file("site_boundary.geojson", tr("Site boundary"))
    _show(iface, boundary, [standards, wells, results])
    layers = {"INPUT": results, "LOCATIONS": wells, "STANDARDS": standards, "MASK": boundary}
    fields = {"FIELD": "Result", "VARIABLE_FIELD": "Analyte", "UNIT_FIELD": "Unit", "TIME_FIELD": "Date"}
    parameters = {name: layer.id() for name, layer in layers.items()} | fields | {"STATION_FIELD": "Well"}
    text = tr("A simulated fuel spill, as a laboratory reports it.")
    _offer(iface, text, tr("Map many variables…"), lambda: open_dialog("spvine:mapmany", parameters))


def _file(name: str, title: str) -> QgsVectorLayer:
    return QgsVectorLayer(str(EXAMPLES / name), title, "ogr")


def _show(iface: Any, area: QgsVectorLayer, others: list[QgsVectorLayer]) -> None:
    """Add the layers, and select the last. They are read-only, because they are the plugin's own files."""
    area.setRenderer(QgsSingleSymbolRenderer(QgsFillSymbol.createSimple({"style": "no", "outline_color": "#555555"})))
    for layer in (area, *others):
        layer.setReadOnly(True)
        QgsProject.instance().addMapLayer(layer)
    iface.setActiveLayer(others[-1])
    canvas, extent = iface.mapCanvas(), area.extent()
    canvas.setExtent(canvas.mapSettings().layerExtentToOutputExtent(area, extent.buffered(extent.width() / 15)))
    canvas.refresh()


def _offer(iface: Any, text: str, label: str, act: Callable[[], None]) -> None:
    """A message with a button."""
    message, button = iface.messageBar().createMessage("spvine", text), QPushButton(label)
    button.clicked.connect(lambda _checked=False: act())
    message.layout().addWidget(button)
    iface.messageBar().pushWidget(message)
