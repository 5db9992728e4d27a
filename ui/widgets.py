"""The boxes for numbers, choices and fields in spvine's dialogs.

QGIS's own box rounds a number to six decimals and clamps it to nine digits, and shows a choice as its word for scripts.
It offers the fields of one layer only.
"""

from __future__ import annotations

from typing import Any

from qgis.core import (
    Qgis,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
    QgsProcessingUtils,
    QgsProject,
    QgsVectorLayer,
)
from qgis.gui import (
    QgsAbstractProcessingParameterWidgetWrapper,
    QgsGui,
    QgsProcessingGui,
    QgsProcessingParameterWidgetFactoryInterface,
)
from qgis.PyQt.QtCore import QLocale

from ..processing_provider.compatibility import DOUBLE, plain
from ..processing_provider.parameters import LABELS, OTHER_LAYERS

# A parameter names its box by a class, until QGIS 4.4 takes only a registered kind. Earlier versions know such kinds
# too, but 3.40 crashes on one that is written in Python.
NEEDS_FACTORIES = Qgis.QGIS_VERSION_INT >= 40300
# For the model builder, which keeps QGIS's own box for a number.
MOST_DECIMALS = 15


class _Box(QgsAbstractProcessingParameterWidgetWrapper):
    """Shows QGIS's own box for a stand-in parameter, and translates its values.

    A widget made in Python would not do: QGIS 3.22 gives it a second Python object, and frees the first too early.
    """

    def stand_in(self) -> Any:
        raise NotImplementedError

    def createWidget(self) -> Any:
        self._stand_in = self.stand_in()
        self._stand_in.setHelp(self.parameterDefinition().help())
        self._inner = QgsGui.processingGuiRegistry().createParameterWidgetWrapper(self._stand_in, self.type())
        self._inner.widgetValueHasChanged.connect(self._changed)
        return self._inner.createWrappedWidget(QgsProcessingContext())

    def _changed(self, _inner: Any) -> None:
        self.widgetValueHasChanged.emit(self)


class NumberBox(_Box):
    """A line of text. What is no number is passed on as it is, for the algorithm to refuse."""

    kind = "spvine_number"

    def stand_in(self) -> Any:
        parameter = self.parameterDefinition()
        return QgsProcessingParameterString(parameter.name(), parameter.description(), optional=True)

    def setWidgetValue(self, value: Any, context: Any) -> None:
        value = plain(value)
        self._inner.setParameterValue("" if value is None else str(value).removesuffix(".0"), context)

    def widgetValue(self) -> float | str | None:
        text = str(plain(self._inner.parameterValue()) or "").strip()
        try:
            return float(text) if text else None
        except ValueError:
            number, is_local_number = QLocale().toDouble(text)
            return float(number) if is_local_number else text


class ChoiceBox(_Box):
    """Shows each option's label, and gives its word."""

    kind = "spvine_choice"

    def stand_in(self) -> Any:
        parameter = self.parameterDefinition()
        return QgsProcessingParameterEnum(parameter.name(), parameter.description(), parameter.metadata()[LABELS])

    def setWidgetValue(self, value: Any, context: Any) -> None:
        parameter = self.parameterDefinition()
        word = value if plain(value) in parameter.options() else parameter.defaultValue()
        self._inner.setParameterValue(parameter.options().index(word), context)

    def widgetValue(self) -> str:
        return str(self.parameterDefinition().options()[self._inner.parameterValue()])


class FieldBox(_Box):
    """Offers the fields of INPUT and of other layers, and keeps a name that it was given even if they lack it."""

    kind = "spvine_field"
    _sources: tuple[Any, ...] = ()

    def stand_in(self) -> Any:
        parameter = self.parameterDefinition()
        return QgsProcessingParameterEnum(parameter.name(), parameter.description(), [""])

    def postInitialize(self, wrappers: Any) -> None:
        by_name = {each.parameterDefinition().name(): each for each in wrappers if each is not None}
        layers = [*self.parameterDefinition().metadata()[OTHER_LAYERS], "INPUT"]
        self._sources = tuple(by_name[name] for name in layers if name in by_name)
        for source in self._sources:
            source.widgetValueHasChanged.connect(self._follow_sources)
        self._offer(self.widgetValue() or "")

    def _follow_sources(self, _source: Any) -> None:
        chosen = self.widgetValue()
        self._offer(chosen if chosen and chosen in self._names() else "")

    def _names(self) -> list[str]:
        return [name for source in self._sources for name in _field_names(source.parameterValue())]

    def _offer(self, chosen: str) -> None:
        names, box = list(dict.fromkeys(["", *self._names(), chosen])), self._inner.wrappedWidget()
        box.clear()
        box.addItems(names)
        box.setCurrentIndex(names.index(chosen))

    def setWidgetValue(self, value: Any, context: Any) -> None:
        self._offer(str(plain(value) or ""))

    def widgetValue(self) -> str | None:
        return str(self._inner.wrappedWidget().currentText()) or None


def _field_names(source: Any) -> list[str]:
    """Those of the layer or the file that a box for features holds."""
    if isinstance(source, QgsProcessingFeatureSourceDefinition):
        source = source.source.staticValue()
    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    layer = QgsProcessingUtils.mapLayerFromString(source, context) if source and isinstance(source, str) else source
    return list(layer.fields().names()) if isinstance(layer, QgsVectorLayer) else []


def _box_for(parameter: Any) -> Any:
    if OTHER_LAYERS in parameter.metadata():
        return FieldBox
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


class BoxByClass:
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
    shown.setMetadata({"widget_wrapper": {"decimals": MOST_DECIMALS}})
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
        self._factories = [_Factory(box) for box in (NumberBox, ChoiceBox, FieldBox)] if NEEDS_FACTORIES else []
        for factory in self._factories:
            QgsGui.processingGuiRegistry().addParameterWidgetFactory(factory)

    def attach(self, parameter: Any) -> None:
        """Let a parameter ask for its box, if it has one."""
        box = _box_for(parameter)
        if box is not None:
            by_kind = {"widget_type": box.kind, "decimals": MOST_DECIMALS}
            wrapper = by_kind if NEEDS_FACTORIES else {"class": f"{__name__}.BoxByClass"}
            parameter.setMetadata({**parameter.metadata(), "widget_wrapper": wrapper})

    def remove(self) -> None:
        for factory in self._factories:
            QgsGui.processingGuiRegistry().removeParameterWidgetFactory(factory)
