"""The dock that shows the distribution at a clicked place."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qgis.gui import QgsDockWidget, QgsFileWidget
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QComboBox,
    QFormLayout,
    QHeaderView,
    QLabel,
    QLineEdit,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ..core.input.times import place_text, time_text
from ..processing_provider.compatibility import tr
from .distribution_plot import DistributionPlot
from .history_plot import HistoryPlot

if TYPE_CHECKING:
    from ..core.mapping.place import Place
    from ..core.model.model import Model


class InspectorDock(QgsDockWidget):
    """Only widgets. It emits `changed` when the user changes the question."""

    changed = pyqtSignal()

    def __init__(self, parent: QWidget) -> None:
        super().__init__(tr("spvine: inspect a place"), parent)
        self.setObjectName("spvineInspector")
        self.model_file, self.variable = QgsFileWidget(), QComboBox()
        self.model_file.setFilter(tr("spvine model (*.json)"))
        self.threshold, self.level, self.time = QLineEdit(), QLineEdit(), QLineEdit()
        self.threshold.setPlaceholderText(tr("a limit, such as 500"))
        self.level.setPlaceholderText(tr("the samples' median"))
        self.time.setPlaceholderText(tr("the last fitted time"))
        self.summary, self.plot, self.neighbours = QLabel(), DistributionPlot(), QTableWidget()
        self.history, self.history_caption = HistoryPlot(), QLabel()
        for label in (self.summary, self.history_caption):
            label.setTextFormat(Qt.TextFormat.PlainText)
            label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            label.setWordWrap(True)
        self.neighbours.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.neighbours.horizontalHeader().setStretchLastSection(True)
        self.neighbours.verticalHeader().hide()
        self.neighbours.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 4)
        self.neighbours.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self._lay_out()
        self.variable.activated.connect(lambda _: self.changed.emit())
        for box in (self.threshold, self.level, self.time):
            box.editingFinished.connect(self.changed)
        self.offer(None)
        self.say("")

    def _lay_out(self) -> None:
        self._form = QFormLayout()
        for label, widget in (
            (tr("Model"), self.model_file),
            (tr("Variable"), self.variable),
            (tr("Level"), self.level),
            (tr("Time"), self.time),
            (tr("Threshold"), self.threshold),
        ):
            self._form.addRow(label, widget)
        self.setWidget(QWidget())
        column = QVBoxLayout(self.widget())
        column.addLayout(self._form)
        for widget, stretch in (
            (self.plot, 1),
            (self.summary, 0),
            (self.history, 1),
            (self.history_caption, 0),
            (self.neighbours, 2),
        ):
            column.addWidget(widget, stretch)

    def offer(self, model: Model | None) -> None:
        """Show only the boxes that this model needs."""
        self.variable.clear()
        if model:
            self.variable.addItems([model.source.title(index) for index in range(len(model.source.variables))])
        needed = (
            self.variable.count() > 1,
            model and model.samples.sites.height is not None,
            model and model.samples.sites.time is not None,
        )
        for widget, visible in zip((self.variable, self.level, self.time), needed):
            widget.setVisible(bool(visible))
            self._form.labelForField(widget).setVisible(bool(visible))

    def say(self, message: str) -> None:
        """Show a message in place of a result."""
        self.summary.setText(message)
        self.plot.clear()
        self._show_history(None)
        self.neighbours.setRowCount(0)

    def show_place(self, place: Place, on_map: str) -> None:
        """`on_map` is the map's level and time, if those are not the place's."""
        low, median, high = place.quantiles
        name = ", ".join(filter(None, [self.variable.currentText(), place_text(place.level, place.time, place.source)]))
        lines = [
            tr("{name}: mean {mean:.4g}, median {median:.4g}").format(name=name, mean=place.mean, median=median),
            tr("90% interval: {low:.4g} to {high:.4g}").format(low=low, high=high),
        ]
        if place.threshold is not None:
            lines.append(
                tr("Probability above {threshold:g}: {chance:.1%}").format(
                    threshold=place.threshold, chance=place.exceedance
                )
            )
        if on_map:
            lines.append(tr("Note that the map shows {place}.").format(place=on_map))
        self.summary.setText("\n".join(lines))
        self.plot.show_distribution(place.edges, place.masses, place.quantiles[[0, 2]], place.threshold)
        self._show_history(place)
        self._show_neighbours(place)

    def _show_history(self, place: Place | None) -> None:
        history = place.history if place else None
        self.history.show_history(history, place.threshold if place else None)
        self.history_caption.setVisible(history is not None)
        if history:
            text = tr("The median and its 90% interval. Dots: {station}, at a distance of {distance:.3g}.")
            station = history.station or tr("the nearest station")
            self.history_caption.setText(text.format(station=station, distance=history.distance))

    def _show_neighbours(self, place: Place) -> None:
        source, sites = place.source, place.neighbours.sites
        columns = {}
        if source.stations:
            columns[tr("Station")] = source.station_names(place.neighbours)
        if sites.time is not None:
            columns[tr("Time")] = [time_text(time, source) for time in sites.time.tolist()]
        if sites.height is not None:
            columns[tr("Level")] = [f"{height:.6g}" for height in sites.height]
        columns[tr("Value") if columns else tr("Neighbour's value")] = place.value_texts()
        columns[tr("Distance")] = [f"{distance:.4g}" for distance in place.distances]
        self.neighbours.setColumnCount(len(columns))
        self.neighbours.setHorizontalHeaderLabels(list(columns))
        self.neighbours.setRowCount(len(sites))
        for column, texts in enumerate(columns.values()):
            for row, text in enumerate(texts):
                self.neighbours.setItem(row, column, QTableWidgetItem(text))
