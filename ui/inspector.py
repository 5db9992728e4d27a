"""The map tool: click a place and see its distribution, and the neighbours that it came from."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY, QgsProject, QgsRasterLayer
from qgis.gui import QgsMapToolEmitPoint, QgsRubberBand
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor

from ..core.input.times import place_text, time_label
from ..core.support.arrays import Array
from ..core.support.errors import InputError, require
from ..processing_provider.algorithm import require_scipy
from ..processing_provider.compatibility import tr
from ..processing_provider.presentation import MODEL_PROPERTY
from .inspector_dock import InspectorDock
from .sheets import Sheet, Sheets
from .views import current_map

if TYPE_CHECKING:
    from ..core.mapping.place import Place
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
        self._followed: tuple[str, Sheet | None] = "", None
        # The map's variable, until the model that has it is open.
        self._variable = ""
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

    def follow(self) -> None:
        """Answer again if the current map has changed."""
        if self.dock.isVisible() and self._followed != self._current()[1]:
            self._inspect(self._point)

    def _current(self) -> tuple[Sheets, tuple[str, Sheet | None]]:
        """The current map, and its model and the sheet that it shows."""
        sheets = Sheets(current_map(self._iface, or_realisations=True))
        return sheets, (sheets.layer.customProperty(MODEL_PROPERTY, ""), sheets.shown) if sheets.all else ("", None)

    def _follow_current_map(self) -> None:
        """Take the model, variable, level and time of a map that has changed, and else leave what the user chose."""
        sheets, (path, sheet) = self._current()
        (old_path, old_sheet), self._followed = self._followed, (path, sheet)
        dock = self.dock
        if path != old_path and (path or (sheet and dock.model_file.filePath() == old_path)):
            # The box would ask for an answer before the rest is filled in.
            dock.model_file.blockSignals(True)
            dock.model_file.setFilePath(path)
            dock.model_file.blockSignals(False)
        if sheet and (path, sheet) != (old_path, old_sheet):
            dock.level.setText("" if sheet.level is None else f"{sheet.level:.12g}")
            dock.time.setText("" if sheet.time is None else time_label(sheet.time, sheets.source.dated))
            self._variable = sheet.variable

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
        variables = self._opened[1].source.variables
        if self._variable in variables:
            self.dock.variable.setCurrentIndex(variables.index(self._variable))
        self._variable = ""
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
        dock.show_place(place, self._other_than_map(place))
        ends = reprojection(own, shown, context)(place.neighbours.sites.xy)
        self.lines.setToGeometry(
            QgsGeometry.fromMultiPolylineXY([[point, QgsPointXY(x, y)] for x, y in ends.tolist()]), None
        )

    def _other_than_map(self, place: Place) -> str:
        """The level and the time that the map shows, if the user has typed others."""
        sheets, (_, sheet) = self._current()
        shown = place_text(sheet.level, sheet.time, sheets.source) if sheet else ""
        return "" if shown == place_text(place.level, place.time, sheets.source) else shown
