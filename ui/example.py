"""Puts the Meuse example on the map."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsFillSymbol, QgsProject, QgsSingleSymbolRenderer, QgsVectorLayer

from ..processing_provider.compatibility import tr
from .styles import colour_by_value

EXAMPLES = Path(__file__).parents[1] / "examples"


def load_example(iface: Any) -> None:
    """Add the samples and the study area. They are read-only, because they are the plugin's own files."""
    area = QgsVectorLayer(str(EXAMPLES / "meuse_area.geojson"), tr("Meuse study area"), "ogr")
    area.setRenderer(QgsSingleSymbolRenderer(QgsFillSymbol.createSimple({"style": "no", "outline_color": "#555555"})))
    samples = QgsVectorLayer(str(EXAMPLES / "meuse.geojson"), tr("Meuse samples"), "ogr")
    colour_by_value(samples, "zinc")
    for layer in (area, samples):
        layer.setReadOnly(True)
        QgsProject.instance().addMapLayer(layer)
    iface.setActiveLayer(samples)
    canvas = iface.mapCanvas()
    canvas.setExtent(canvas.mapSettings().layerExtentToOutputExtent(area, area.extent().buffered(200)))
    canvas.refresh()
    iface.messageBar().pushInfo(
        "spvine", tr("Topsoil metals by the Meuse (Rikken and Van Rijn 1993). Try Quick map with the field zinc.")
    )
