"""The map tool: click a place and see its distribution, and the neighbours that it came from."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY, QgsProject, QgsRasterLayer
from qgis.gui import QgsMapToolEmitPoint, QgsRubberBand
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor

from ..core.support.arrays import Array
from ..core.support.errors import InputError, require
from ..processing_provider.algorithm import require_scipy
from ..processing_provider.compatibility import tr
from ..processing_provider.presentation import MODEL_PROPERTY
from .inspector_dock import InspectorDock
from .views import current_map

if TYPE_CHECKING:
    from ..core.model.model import Model


class Inspector:
    """Ties the tool, the dock and the lines on the map together."""

    def __init__(self, iface: Any) -> None:
        self._iface, self._canvas = iface, iface.mapCanvas()
        self.tool = QgsMapToolEmitPoint(self._canvas)
        self.dock = InspectorDock(iface.mainWindow())
        iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.dock)
        self.dock.hide()
        self.lines = QgsRubberBand(self._canvas)
        self.lines.setColor(QColor("#ff5a36"))
        self.lines.setWidth(1)
        self._point: QgsPointXY | None = None
        self._opened: tuple[tuple[str, int], Model] | None = None
        self._map_model = ""
        self.tool.canvasClicked.connect(lambda point, _button: self._inspect(point))
        self.tool.deactivated.connect(self.lines.reset)
        self.dock.closed.connect(lambda: self._canvas.unsetMapTool(self.tool))
        self.dock.changed.connect(lambda: self._inspect(self._point))
        self.dock.model_file.fileChanged.connect(lambda _: self.dock.changed.emit())

    def start(self) -> None:
        self._canvas.setMapTool(self.tool)
        self.dock.show()
        self.dock.raise_()
        self._inspect(None)

    def remove(self) -> None:
        self._canvas.unsetMapTool(self.tool)
        self._canvas.scene().removeItem(self.lines)
        self._iface.removeDockWidget(self.dock)
        for owned in (self.dock, self.tool):
            owned.setParent(None)
            owned.deleteLater()

    def _follow_current_map(self) -> None:
        """Take the model of a newly selected map, but leave one that the user picked by hand."""
        layer = current_map(self._iface)
        path = layer.customProperty(MODEL_PROPERTY, "") if layer else ""
        if path and path != self._map_model:
            self._map_model = path
            self.dock.model_file.setFilePath(path)

    def _inspect(self, point: QgsPointXY | None) -> None:
        self._point = None if point is None else QgsPointXY(point)
        self._follow_current_map()
        self.lines.reset()
        try:
            require_scipy()
            require(self.dock.model_file.filePath(), tr("Choose a model file, or make a map with Quick map first."))
            model = self._model()
            require(point is not None, tr("Click a place on the map."))
            self._show(model, QgsPointXY(point))
        except InputError as error:
            self.dock.say(str(error))

    def _model(self) -> Model:
        from ..core.methods.model_file import read_model

        path = Path(self.dock.model_file.filePath())
        key = str(path), path.stat().st_mtime_ns if path.is_file() else 0
        if self._opened is None or self._opened[0] != key:
            self._opened = key, read_model(path)
            self.dock.offer(self._opened[1])
        return self._opened[1]

    def _show(self, model: Model, point: QgsPointXY) -> None:
        from ..core.input.rasters import stack_name
        from ..core.mapping.place import describe_place
        from ..processing_provider.raster_input import covariate_raster
        from ..processing_provider.reprojection import crs_of, reprojection

        project, dock = QgsProject.instance(), self.dock
        shown, own, context = self._canvas.mapSettings().destinationCrs(), crs_of(model), project.transformContext()
        rasters = []
        for name in dict.fromkeys(map(stack_name, model.source.covariates)):
            layers = [layer for layer in project.mapLayersByName(name) if isinstance(layer, QgsRasterLayer)]
            require(layers, tr("The model needs a raster layer named '{name}' in the project.").format(name=name))
            rasters.append(covariate_raster(layers[0], own, context))
        xy: Array = reprojection(shown, own, context)(np.array([[point.x(), point.y()]]))
        place = describe_place(
            model, xy, dock.variable.currentIndex(), dock.threshold.text(), dock.level.text(), dock.time.text(), rasters
        )
        dock.show_place(place)
        ends = reprojection(own, shown, context)(place.neighbours)
        self.lines.setToGeometry(
            QgsGeometry.fromMultiPolylineXY([[point, QgsPointXY(x, y)] for x, y in ends.tolist()]), None
        )
