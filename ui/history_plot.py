"""A small plot of one place through time. It is painted directly, so the dock needs no matplotlib."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from qgis.PyQt.QtCore import QLineF, QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QPainter, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QWidget

from ..core.support.arrays import Array
from .distribution_plot import INSIDE, MARK, OUTSIDE

if TYPE_CHECKING:
    from ..core.mapping.place import PlaceHistory

# Values that span more than this factor get a logarithmic axis.
WIDEST_LINEAR = 30


class HistoryPlot(QWidget):
    """The median in its 90% interval, the nearest station's values, and lines at the threshold and the chosen time."""

    def __init__(self) -> None:
        super().__init__()
        self.setMinimumHeight(100)
        self.history: PlaceHistory | None = None
        self._threshold: float | None = None

    def show_history(self, history: PlaceHistory | None, threshold: float | None = None) -> None:
        self.history, self._threshold = history, threshold
        self.setVisible(history is not None)
        self.update()

    def paintEvent(self, _event: Any) -> None:
        history = self.history
        if history is None:
            return
        painter, line = QPainter(self), self.fontMetrics().height()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        values = np.append(history.quantiles, history.nearest.values)
        is_logarithmic = 0 < WIDEST_LINEAR * values.min() < values.max()
        scaled, unscaled = (np.log, np.exp) if is_logarithmic else (np.asarray, np.asarray)
        ends = scaled([values.min(), values.max()])
        ticks = {value: f"{float(f'{value:.3g}'):g}" for value in unscaled(np.linspace(ends[0], ends[1], 3))}
        left = max(map(self.fontMetrics().horizontalAdvance, ticks.values())) + 6
        frame = QRectF(left, line / 2, self.width() - left - line / 2, self.height() - 1.9 * line)

        def points(times: Array, heights: Array) -> list[QPointF]:
            across = np.interp(times, history.times[[0, -1]], [frame.left(), frame.right()])
            down = np.interp(scaled(heights), ends, [frame.bottom(), frame.top()])
            return [QPointF(x, y) for x, y in zip(across.tolist(), down.tolist())]

        for value, label in ticks.items():
            (tick,) = points(history.times[:1], np.array([value]))
            box = QRectF(0, tick.y() - line / 2, frame.left() - 4, line)
            painter.drawText(box, Qt.AlignmentFlag.AlignRight, label)
        below = QRectF(frame.left(), frame.bottom() + 3, frame.width(), line)
        painter.drawText(below, Qt.AlignmentFlag.AlignLeft, history.labels[0])
        painter.drawText(below, Qt.AlignmentFlag.AlignRight, history.labels[1])
        ink = painter.pen().color()

        low, median, high = (points(history.times, each) for each in history.quantiles)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(OUTSIDE)
        painter.drawPolygon(QPolygonF(low + high[::-1]))
        painter.setPen(QPen(INSIDE, 2))
        painter.drawPolyline(QPolygonF(median))
        if self._threshold is not None and values.min() <= self._threshold <= values.max():
            painter.setPen(QPen(MARK, 2))
            painter.drawLine(QLineF(*points(history.times[[0, -1]], np.full(2, self._threshold))))
        painter.setPen(QPen(ink, 1, Qt.PenStyle.DotLine))
        painter.drawLine(QLineF(*points(np.full(2, history.time), unscaled(ends))))
        painter.setPen(QPen(ink, 1))
        nearest = history.nearest
        for point, side in zip(points(np.asarray(nearest.sites.time), nearest.values), nearest.sides):
            painter.setBrush(Qt.BrushStyle.NoBrush if side else ink)
            painter.drawEllipse(point, 2.5, 2.5)
        painter.end()
