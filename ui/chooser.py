"""The toolbar's boxes for the variable, the level and the time of the current map."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox

from ..core.input.times import place_text
from ..processing_provider.compatibility import tr
from ..processing_provider.presentation import MODEL_PROPERTY, RUN_PROPERTY, SUBJECT_PROPERTY
from .outline_rules import move_outlines, show_outlines_of
from .sheets import Sheets
from .sliders import under_sliders
from .styles import show_sheet
from .views import current_map, renew_width


class Chooser(QObject):
    """The map's band is the only state, so the boxes and the outlines also follow a band that was chosen otherwise.

    The other rasters of the map's run move with it. `changed` is emitted whenever the map may have.
    """

    changed = pyqtSignal()

    def __init__(self, iface: Any, toolbar: Any, provider: Any) -> None:
        super().__init__(toolbar)
        self._iface, self._provider = iface, provider
        self.variable, self.level, self.time = QComboBox(), QComboBox(), QComboBox()
        self._actions = {}
        for box, tip, slot in (
            (self.variable, tr("The variable that the map shows"), self._choose_variable),
            (
                self.level,
                tr("The level that the map shows, unless the elevation controller sets it"),
                self._choose_place,
            ),
            (self.time, tr("The time that the map shows, unless the temporal controller sets it"), self._choose_place),
        ):
            box.setToolTip(tip)
            box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
            box.currentIndexChanged.connect(slot)
            self._actions[box] = toolbar.addWidget(box)
        # A layer gets its style only after it has been added, and one action sends many signals.
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self.refresh)
        project, canvas = QgsProject.instance(), iface.mapCanvas()
        self._signals = [iface.currentLayerChanged, project.layersRemoved]
        self._signals += [canvas.layersChanged, canvas.temporalRangeChanged, canvas.zRangeChanged]
        for signal in self._signals:
            signal.connect(self._refresh_soon)
        self._watched = ""
        self._refresh_soon()

    def remove(self) -> None:
        self._timer.stop()
        self._watch(None)
        for signal in self._signals:
            signal.disconnect(self._refresh_soon)

    def _watch(self, layer: Any) -> None:
        """Notice when this layer, and no longer the one before, gets another band."""
        before = QgsProject.instance().mapLayer(self._watched)
        # A project that is opened again has new layers with the old ids.
        with suppress(TypeError):
            if before is not None:
                before.rendererChanged.disconnect(self._refresh_soon)
        self._watched = "" if layer is None else layer.id()
        if layer is not None:
            layer.rendererChanged.connect(self._refresh_soon)

    def _refresh_soon(self, *_: Any) -> None:
        self._timer.start(0)

    def refresh(self) -> None:
        sheets = Sheets(current_map(self._iface, or_realisations=True))
        self._watch(sheets.layer)
        level, time = under_sliders(sheets, self._iface.mapCanvas())
        if sheets.all:
            if (level, time) != (None, None):
                self._move(sheets.layer, "", level, time)
            for each in map(Sheets, _of_run(sheets.layer)):
                if each.kind == "mean":
                    move_outlines(_of_run(each.layer), each)
        self._fill(sheets)
        self.level.setEnabled(level is None)
        self.time.setEnabled(time is None)
        self.changed.emit()

    def _fill(self, sheets: Sheets) -> None:
        shown, source = sheets.shown if sheets.all else None, sheets.source
        variables, variable = sheets.variables, shown and shown.variable
        if shown and _subject(sheets.layer):
            variables, variable = list(_maps_by_subject(sheets.layer)), _subject(sheets.layer)
        for box, options, current in (
            (self.variable, {name: name for name in variables if name}, variable),
            (self.level, {each: place_text(each, None, source) for each in sheets.levels}, shown and shown.level),
            (self.time, {each: place_text(None, each, source) for each in sheets.times}, shown and shown.time),
        ):
            box.blockSignals(True)
            if [(box.itemData(at), box.itemText(at)) for at in range(box.count())] != list(options.items()):
                box.clear()
                for value, text in options.items():
                    box.addItem(text, value)
            box.setCurrentIndex(list(options).index(current) if current in options else -1)
            box.blockSignals(False)
            self._actions[box].setVisible(bool(options))

    def _choose_place(self, _index: int) -> None:
        layer = current_map(self._iface, or_realisations=True)
        if layer is not None:
            self._move(layer, "", self.level.currentData(), self.time.currentData())
        self.refresh()

    def _choose_variable(self, _index: int) -> None:
        """It may be among the map's bands, or be another of many maps."""
        layer, name = current_map(self._iface, or_realisations=True), self.variable.currentData()
        if layer is None:
            return
        maps = _maps_by_subject(layer)
        if name in maps:
            for subject, each in maps.items():
                node = QgsProject.instance().layerTreeRoot().findLayer(each)
                node.setItemVisibilityChecked(subject == name)
                node.setExpanded(subject == name)
            self._iface.setActiveLayer(maps[name])
            renew_width(self._iface, layer)
            layer = maps[name]
            self._provider.last_model = layer.customProperty(MODEL_PROPERTY, "")
        self._move(layer, name, self.level.currentData(), self.time.currentData())
        show_outlines_of(_of_run(layer), name)
        self.refresh()

    def _move(self, layer: Any, variable: str, level: float | None, time: float | None) -> None:
        for sheets in map(Sheets, _of_run(layer)):
            if sheets.all and sheets.nearest(variable, level, time) != sheets.shown:
                show_sheet(sheets, sheets.nearest(variable, level, time))
                if sheets.layer is layer:
                    renew_width(self._iface, layer)


def _of_run(layer: Any) -> list[Any]:
    """The layers of the project's tree that came from the same run, this one among them, but no duplicate of it."""
    run = layer.customProperty(RUN_PROPERTY, "")
    layers = [node.layer() for node in QgsProject.instance().layerTreeRoot().findLayers() if node.layer()]
    others = [each for each in layers if run and each.customProperty(RUN_PROPERTY, "") == run]
    return [each for each in layers if each is layer or (each in others and each.source() != layer.source())]


def _subject(layer: Any) -> str:
    return str(layer.customProperty(SUBJECT_PROPERTY, ""))


def _maps_by_subject(layer: Any) -> dict[str, Any]:
    return {_subject(each): each for each in _of_run(layer) if _subject(each)}
