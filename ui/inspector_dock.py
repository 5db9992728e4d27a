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

from ..processing_provider.compatibility import tr
from .distribution_plot import DistributionPlot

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
        self.summary, self.plot, self.neighbours = QLabel(), DistributionPlot(), QTableWidget(0, 2)
        self.summary.setTextFormat(Qt.TextFormat.PlainText)
        self.summary.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.summary.setWordWrap(True)
        self.neighbours.setHorizontalHeaderLabels([tr("Neighbour's value"), tr("Distance")])
        self.neighbours.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.neighbours.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 4)
        self.neighbours.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self._lay_out()
        self.variable.activated.connect(lambda _: self.changed.emit())
        for box in (self.threshold, self.level, self.time):
            box.editingFinished.connect(self.changed)
        self.offer(None)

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
        for widget, stretch in ((self.plot, 1), (self.summary, 0), (self.neighbours, 2)):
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
        self.neighbours.setRowCount(0)

    def show_place(self, place: Place) -> None:
        low, median, high = place.quantiles
        lines = [
            tr("{name}: mean {mean:.4g}, median {median:.4g}").format(
                name=self.variable.currentText(), mean=place.mean, median=median
            ),
            tr("90% interval: {low:.4g} to {high:.4g}").format(low=low, high=high),
        ]
        if place.threshold is not None:
            lines.append(
                tr("Probability above {threshold:g}: {chance:.1%}").format(
                    threshold=place.threshold, chance=place.exceedance
                )
            )
        self.summary.setText("\n".join(lines))
        self.plot.show_distribution(place.edges, place.masses, place.quantiles[[0, 2]], place.threshold)
        self.neighbours.setRowCount(len(place.values))
        for row, (value, distance) in enumerate(zip(place.value_texts(), place.distances)):
            self.neighbours.setItem(row, 0, QTableWidgetItem(value))
            self.neighbours.setItem(row, 1, QTableWidgetItem(f"{distance:.4g}"))
