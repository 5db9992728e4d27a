"""The `spvine` Processing provider."""

from __future__ import annotations

from collections import deque
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtGui import QIcon

from .algorithms.composite import Composite
from .algorithms.crossvalidate import CrossValidate
from .algorithms.designevents import DesignEvents
from .algorithms.dropstations import DropStations
from .algorithms.fit import Fit
from .algorithms.fitmultivariate import FitMultivariate
from .algorithms.interpolate import Interpolate
from .algorithms.mapmany import MapMany
from .algorithms.predict import Predict
from .algorithms.propose import Propose
from .algorithms.quickmap import QuickMap
from .algorithms.simulate import Simulate
from .compatibility import tr
from .presentation import PostProcessor, Presentation, Presenter

ALGORITHMS = (
    QuickMap,
    MapMany,
    Composite,
    Fit,
    FitMultivariate,
    CrossValidate,
    Interpolate,
    Predict,
    Simulate,
    Propose,
    DropStations,
    DesignEvents,
)
ICON = str(Path(__file__).parents[1] / "icon.svg")


class SpvineProvider(QgsProcessingProvider):
    """`presenter` and any `widgets` come from `ui`, which this package does not import.

    `written` is emitted with a `Written` after each run. Qt hands it to the main thread, before the outputs load.
    """

    written = pyqtSignal(object)

    def __init__(self, presenter: Presenter, widgets: Any = None) -> None:
        super().__init__()
        self._presenter = presenter
        self.widgets = widgets
        self.last_model = ""
        # Python would otherwise collect a post-processor before QGIS calls it.
        self._post_processors: deque[PostProcessor] = deque(maxlen=10_000)

    def id(self) -> str:
        return "spvine"

    def name(self) -> str:
        return "spvine"

    def longName(self) -> str:
        return tr("spvine: copula geostatistics")

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def svgIconPath(self) -> str:
        return ICON

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["tif", "tiff"]

    def supportedOutputRasterLayerFormatAndExtensions(self) -> list[tuple[str, str]]:
        """What QGIS 4 asks in place of `supportedOutputRasterLayerExtensions`."""
        return [("GTiff", extension) for extension in self.supportedOutputRasterLayerExtensions()]

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())

    def post_processor(self, presentation: Presentation) -> PostProcessor:
        """A new post-processor for one output."""
        self._post_processors.append(PostProcessor(self._presenter, presentation))
        return self._post_processors[-1]
