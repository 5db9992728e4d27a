"""A small plot of one predictive distribution. It is painted directly, so the dock needs no matplotlib."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QLineF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPen
from qgis.PyQt.QtWidgets import QWidget

from ..core.support.arrays import Array

INSIDE, OUTSIDE, MARK = QColor("#31688e"), QColor("#b5c9d8"), QColor("#e07b1a")


class DistributionPlot(QWidget):
    """A histogram, dark within the 90% interval, with a line at the threshold."""

    def __init__(self) -> None:
        super().__init__()
        self.setMinimumHeight(100)
        self._shown: tuple[Array, Array, Array, float | None] | None = None

    def show_distribution(self, edges: Array, masses: Array, interval: Array, threshold: float | None) -> None:
        """`masses` (b,) lie between `edges` (b + 1,)."""
        self._shown = edges, masses, interval, threshold
        self.update()

    def clear(self) -> None:
        self._shown = None
        self.update()

    def paintEvent(self, _event: Any) -> None:
        if self._shown is None:
            return
        edges, masses, interval, threshold = self._shown
        painter, line = QPainter(self), self.fontMetrics().height()
        margin, base = 1.5 * line, self.height() - 1.4 * line

        def x_of(value: float) -> float:
            return float(np.interp(value, edges[[0, -1]], [margin, self.width() - margin]))

        for low, high, mass in zip(edges, edges[1:], masses / (masses.max() or 1)):
            colour = INSIDE if high >= interval[0] and low <= interval[1] else OUTSIDE
            painter.fillRect(
                QRectF(x_of(low), base, x_of(high) - x_of(low) + 0.5, float(-mass * (base - 4))).normalized(), colour
            )
        painter.drawLine(QLineF(margin, base, self.width() - margin, base))
        # The first edge of a skewed distribution may be 1e-12, whose digits say nothing on this axis.
        decimals = 2 - int(np.floor(np.log10(edges[-1] - edges[0] or 1)))
        for value in np.linspace(edges[0], edges[-1], 4):
            painter.drawLine(QLineF(x_of(value), base, x_of(value), base + 3))
            painter.drawText(
                QRectF(x_of(value) - 3 * line, base + 3, 6 * line, line),
                Qt.AlignmentFlag.AlignCenter,
                f"{round(value, decimals) + 0.0:.7g}",
            )
        if threshold is not None and edges[0] <= threshold <= edges[-1]:
            painter.setPen(QPen(MARK, 2))
            painter.drawLine(QLineF(x_of(threshold), 0, x_of(threshold), base))
        painter.end()
