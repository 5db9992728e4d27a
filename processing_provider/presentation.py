"""What an algorithm says about an output, so that the desktop can name and style it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from qgis.core import QgsProcessingLayerPostProcessorInterface


class Look(Enum):
    """The kinds of output."""

    VALUES = auto()
    GAIN = auto()
    REACH = auto()
    ERRORS = auto()
    PROPOSALS = auto()


@dataclass(frozen=True)
class Presentation:
    """A layer's name and look, the fields that the look uses, and the model file that it came from."""

    name: str
    look: Look = Look.VALUES
    fields: tuple[str, ...] = ()
    model: str = ""


Styler = Callable[[Any, Presentation], None]
MODEL_PROPERTY = "spvine/model"


class PostProcessor(QgsProcessingLayerPostProcessorInterface):
    """Styles one output once it has loaded."""

    def __init__(self, styler: Styler, presentation: Presentation) -> None:
        super().__init__()
        self._styler = styler
        self._presentation = presentation

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        if layer.isValid():
            layer.setCustomProperty(MODEL_PROPERTY, self._presentation.model)
            self._styler(layer, self._presentation)
