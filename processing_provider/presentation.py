"""What an algorithm says about an output, so that the desktop can name and style it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingLayerPostProcessorInterface

from ..core.geometry.sites import Source
from ..core.jobs.destinations import FirstView, Selection


class Look(Enum):
    """The kinds of output."""

    VALUES = auto()
    GAIN = auto()
    REACH = auto()
    ERRORS = auto()
    PROPOSALS = auto()
    DROPPED = auto()
    OUTLINES = auto()
    REPORT = auto()
    MODEL = auto()


@dataclass(frozen=True)
class GroupPlace:
    """A layer's place in the group of the maps in a `folder`: its `rank` from the top among those of its run."""

    name: str
    folder: str
    rank: int = 0
    is_visible: bool = True


@dataclass(frozen=True)
class Presentation:
    """A layer's name and look, the fields that the look uses, the model file that it came from, and how it opens.

    `units` has that of each variable, where they are known. `selections` are the entries of a legend. The layers of one
    `run` show one level and time, which the `source` names. Among many maps, each has its `subject`.
    """

    name: str
    look: Look = Look.VALUES
    fields: tuple[str, ...] = ()
    model: str = ""
    first_view: FirstView = field(default_factory=FirstView)
    units: dict[str, str] = field(default_factory=dict)
    selections: tuple[Selection, ...] = ()
    group: GroupPlace | None = None
    run: str = ""
    source: Source = field(default_factory=Source)
    subject: str = ""


def titled(variables: Sequence[str], what: str, look: Look = Look.VALUES) -> Presentation:
    """That of an output with a name such as "zinc map"."""
    return Presentation(f"{', '.join(variables)} {what}".strip(), look)


@dataclass(frozen=True)
class Written:
    """The files that a run in a `project` has just written, each with its presentation."""

    project: Any
    files: dict[Path, Presentation]


# Takes a layer that has loaded, its presentation, and the run's context.
Presenter = Callable[[Any, Presentation, Any], None]
# The parts of a presentation that a layer keeps. Of the source, that is what names its axes, as JSON.
MODEL_PROPERTY, RUN_PROPERTY = "spvine/model", "spvine/run"
AXES_PROPERTY, SUBJECT_PROPERTY = "spvine/axes", "spvine/subject"


class PostProcessor(QgsProcessingLayerPostProcessorInterface):
    """Presents one output once it has loaded."""

    def __init__(self, presenter: Presenter, presentation: Presentation) -> None:
        super().__init__()
        self._presenter = presenter
        self._presentation = presentation

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        if layer.isValid():
            self._presenter(layer, self._presentation, context)
