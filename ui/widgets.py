"""The boxes for numbers and choices in spvine's dialogs.

QGIS's own box rounds a number to six decimals and clamps it to nine digits, and shows a choice as its word for scripts.
"""

from __future__ import annotations

from typing import Any

from qgis.core import Qgis, QgsProcessingParameterNumber
from qgis.gui import (
    QgsAbstractProcessingParameterWidgetWrapper,
    QgsGui,
    QgsProcessingGui,
    QgsProcessingParameterWidgetFactoryInterface,
)
from qgis.PyQt.QtCore import QLocale, Qt
from qgis.PyQt.QtWidgets import QComboBox, QLineEdit

from ..processing_provider.compatibility import DOUBLE, plain, tr
from ..processing_provider.parameters import LABELS

# From this version a parameter can name a registered kind of widget. Before, it can only name a class.
HAS_WIDGET_TYPES = Qgis.QGIS_VERSION_INT >= 34000


class NumberBox(QgsAbstractProcessingParameterWidgetWrapper):
    """A line of text. What is no number is passed on as it is, for the algorithm to refuse."""

    kind = "spvine_number"
    model_inputs = ("number", "distance", "duration", "scale", "string")
    model_outputs = ("outputNumber", "outputString", "outputVariant")

    def createWidget(self) -> QLineEdit:
        self._box = QLineEdit()
        self._box.setPlaceholderText(tr("Not set"))
        self._box.setToolTip(self.parameterDefinition().toolTip())
        self._box.textChanged.connect(self._changed)
        self._box.editingFinished.connect(self._show_as_read)
        return self._box

    def _changed(self) -> None:
        self.widgetValueHasChanged.emit(self)

    def _show_as_read(self) -> None:
        self.setWidgetValue(self.widgetValue(), None)

    def setWidgetValue(self, value: Any, context: Any) -> None:
        value = plain(value)
        self._box.setText("" if value is None else str(value).removesuffix(".0"))

    def widgetValue(self) -> float | str | None:
        text = self._box.text().strip()
        try:
            return float(text) if text else None
        except ValueError:
            number, is_local_number = QLocale().toDouble(text)
            return float(number) if is_local_number else str(text)


class ChoiceBox(QgsAbstractProcessingParameterWidgetWrapper):
    """Shows each option's label, and gives its word."""

    kind = "spvine_choice"
    model_inputs = ("enum", "string")
    model_outputs = ("outputString", "outputVariant")

    def createWidget(self) -> QComboBox:
        parameter = self.parameterDefinition()
        self._box = QComboBox()
        self._box.setToolTip(parameter.toolTip())
        for index, (word, label) in enumerate(zip(parameter.options(), parameter.metadata()[LABELS])):
            self._box.addItem(label, word)
            self._box.setItemData(index, word, Qt.ItemDataRole.ToolTipRole)
        self._box.currentIndexChanged.connect(self._changed)
        return self._box

    def _changed(self) -> None:
        self.widgetValueHasChanged.emit(self)

    def setWidgetValue(self, value: Any, context: Any) -> None:
        index = self._box.findData(plain(value))
        self._box.setCurrentIndex(
            index if index >= 0 else self._box.findData(self.parameterDefinition().defaultValue())
        )

    def widgetValue(self) -> str:
        return str(self._box.currentData())


def _box_for(parameter: Any) -> Any:
    if LABELS in parameter.metadata():
        return ChoiceBox
    return NumberBox if parameter.type() == "number" and parameter.dataType() == DOUBLE else None


class _Factory(QgsProcessingParameterWidgetFactoryInterface):
    def __init__(self, box: Any) -> None:
        super().__init__()
        self._box = box

    def parameterType(self) -> str:
        return str(self._box.kind)

    def createWidgetWrapper(self, parameter: Any, mode: Any) -> Any:
        return self._box(parameter, mode)

    def compatibleParameterTypes(self) -> list[str]:
        return list(self._box.model_inputs)

    def compatibleOutputTypes(self) -> list[str]:
        return list(self._box.model_outputs)


class BoxBefore340:
    """Processing makes one of these for a parameter, and gets the widget that suits its dialog instead."""

    def __new__(cls, parameter: Any, dialog: Any, *_: Any) -> Any:
        dialog_class = type(dialog).__name__
        if dialog_class == "ModelerParametersDialog":
            box = _modeler_box(parameter, dialog)
        else:
            modes = QgsProcessingGui.WidgetType
            mode = modes.Batch if dialog_class == "BatchAlgorithmDialog" else modes.Standard
            box = _box_for(parameter)(parameter, mode)
        box.setDialog(dialog)
        return box


def _modeler_box(parameter: Any, dialog: Any) -> Any:
    """The model builder takes only QGIS's own boxes, so that of a number is given all the room that it can have."""
    shown = parameter.clone()
    shown.setMetadata({"widget_wrapper": {"decimals": 15}})
    if isinstance(shown, QgsProcessingParameterNumber):
        shown.setMinimum(-1e300)
        shown.setMaximum(1e300)
    registry = QgsGui.processingGuiRegistry()
    box = registry.createModelerParameterWidget(dialog.model, dialog.childId, shown, dialog.context)
    # The widget does not own its parameter.
    box.shown = shown
    return box


class Widgets:
    """Offers the boxes to Processing, until it is removed."""

    def __init__(self) -> None:
        self._factories = [_Factory(box) for box in (NumberBox, ChoiceBox)] if HAS_WIDGET_TYPES else []
        for factory in self._factories:
            QgsGui.processingGuiRegistry().addParameterWidgetFactory(factory)

    def attach(self, parameter: Any) -> None:
        """Let a parameter ask for its box, if it has one."""
        box = _box_for(parameter)
        if box is not None:
            wrapper = {"widget_type": box.kind} if HAS_WIDGET_TYPES else {"class": f"{__name__}.BoxBefore340"}
            parameter.setMetadata({**parameter.metadata(), "widget_wrapper": wrapper})

    def remove(self) -> None:
        for factory in self._factories:
            QgsGui.processingGuiRegistry().removeParameterWidgetFactory(factory)
