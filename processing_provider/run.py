"""One run of an algorithm: its parameter values, progress and results."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsCoordinateReferenceSystem, QgsProcessing, QgsProcessingOutputLayerDefinition, QgsProperty

from ..core.support.errors import Cancelled, InputError
from ..core.support.outputs import Outputs
from ..core.support.work import Progress
from .compatibility import OPTIONAL, plain, tr
from .parameters import takes_table
from .presentation import Look, Presentation, titled

if TYPE_CHECKING:
    from ..core.input.account import RowAccount


class Run:
    """Reads parameters by name. Outputs staged in `outputs` take their final names together, at the end."""

    def __init__(self, algorithm: Any, parameters: dict[str, Any], context: Any, feedback: Any) -> None:
        self.algorithm = algorithm
        self.parameters = parameters
        self.context = context
        self.feedback = feedback
        self.warnings: list[str] = []
        self.account: RowAccount | None = None
        self.progress = Progress(self._report, feedback.pushInfo, feedback.pushWarning).keeping_warnings(self.warnings)
        self.outputs = Outputs()
        self.results: dict[str, Any] = {}
        self.model_file = ""
        self.staged: dict[str, Path] = {}
        self.presented: dict[Path, Presentation] = {}
        self._sources: dict[str, Any] = {}

    def _report(self, fraction: float) -> None:
        self.feedback.setProgress(100 * fraction)
        if self.feedback.isCanceled():
            raise Cancelled

    def raw(self, name: str) -> Any:
        """The value as given, with expressions and output definitions resolved; None if there is none."""
        value = self.parameters.get(name) if self.algorithm.parameterDefinition(name) else None
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        if isinstance(value, QgsProperty):
            value = value.value(self.context.expressionContext())[0]
        empty = (
            value is None
            or (isinstance(value, (str, list)) and not value)
            or (type(value).__name__ == "QVariant" and plain(value) is None)
        )
        return None if empty else value

    def given(self, name: str) -> bool:
        """Whether the algorithm has this parameter, and the user gave it a value."""
        return self.raw(name) is not None

    def read(self, kind: str, name: str, *more: Any) -> Any:
        """The value through the algorithm's `parameterAs<kind>`."""
        return getattr(self.algorithm, f"parameterAs{kind}")(self.parameters, name, self.context, *more)

    def text(self, name: str) -> str:
        value = self.raw(name)
        return ", ".join(map(str, value)) if isinstance(value, (list, tuple)) else str(self.read("String", name))

    def choice(self, name: str) -> str:
        return str(self.read("EnumString", name))

    def flag(self, name: str) -> bool:
        return bool(self.read("Boolean", name))

    def integer(self, name: str) -> int:
        return int(self.read("Int", name))

    def number(self, name: str) -> float:
        value = self.raw(name)
        if isinstance(value, str):
            # QGIS would take the default for text that is no number.
            try:
                return float(value)
            except ValueError:
                raise InputError(f"{name} must be a number, such as 0.5 or 2e-7, not '{value[:40]}'.") from None
        return float(self.read("Double", name))

    def optional_number(self, name: str) -> float | None:
        return self.number(name) if self.given(name) else None

    def fields(self, name: str) -> tuple[str, ...]:
        if not self.given(name):
            return ()
        return tuple(self.read("Strings" if hasattr(self.algorithm, "parameterAsStrings") else "Fields", name))

    def names(self, name: str) -> tuple[str, ...]:
        """The names in a text, separated by commas or semicolons."""
        listed = re.split("[,;]", self.text(name)) if self.given(name) else []
        return tuple(item.strip() for item in listed if item.strip())

    def crs(self, name: str) -> QgsCoordinateReferenceSystem | None:
        """The CRS, or None if none was given."""
        if not self.given(name):
            return None
        crs = self.read("Crs", name)
        if not crs.isValid() and isinstance(self.raw(name), str):
            raise InputError(f"{name} '{self.raw(name)}' is not a known CRS. Give a code such as EPSG:4326.")
        return crs if crs.isValid() else None

    def source(self, name: str) -> Any:
        """The feature source, which honours selections and filters."""
        if name not in self._sources:
            self._sources[name] = self._open_source(name)
        return self._sources[name]

    def _open_source(self, name: str) -> Any:
        from .table_sources import table_source

        source = self.read("Source", name)
        if takes_table(self.algorithm.parameterDefinition(name)):
            source = table_source(source, self.raw(name), self._fields_of(name), self.context, self.progress.part(0, 0))
        if source is None:
            raise InputError(self.algorithm.invalidSourceError(self.parameters, name))
        return source

    def _fields_of(self, source_name: str) -> list[str]:
        """Every field of a source that some parameter names."""
        names: list[str] = []
        for definition in self.algorithm.parameterDefinitions():
            name = definition.name()
            if (
                definition.type() == "field"
                and definition.parentLayerParameterName() == source_name
                and self.given(name)
            ):
                names += self.fields(name) if definition.allowMultiple() else [self.text(name)]
        return names

    def stage(self, name: str, path: str) -> Path:
        """Where to write the output that will become `path`."""
        self.results[name] = path
        self.staged[name] = self.outputs.stage(path)
        return self.staged[name]

    def redirect(self, name: str, destination: str) -> None:
        """Return an output, and load it, by another address than it was given."""
        to_load = self.context.layersToLoadOnCompletion()
        if self.results[name] in to_load:
            to_load[destination] = to_load.pop(self.results[name])
            self.context.setLayersToLoadOnCompletion(to_load)
        self.results[name] = destination

    def _file_output(self, name: str, title: str) -> Path:
        """Where to write a file output. A temporary one is named by its title."""
        path = self.read("FileOutput", name)
        if self.raw(name) == QgsProcessing.TEMPORARY_OUTPUT:
            stem = re.sub(r"[^\w-]+", "_", title)[-60:]
            path = Path(path).with_stem(stem).as_posix()
        return self.stage(name, path)

    def model_output(self, name: str, variables: Sequence[str]) -> Path | None:
        """Where to write the model of these variables, if it is wanted."""
        is_optional = self.algorithm.parameterDefinition(name).flags() & OPTIONAL
        if is_optional and not self.given(name):
            return None
        path = self._file_output(name, titled(variables, tr("model")))
        self.model_file = str(Path(self.results[name]).absolute())
        return path

    def report_output(self, variables: Sequence[str], what: str) -> Path | None:
        """Where to write the REPORT, if it is wanted."""
        if not self.given("REPORT"):
            return None
        title = titled(variables, what)
        path = self._file_output("REPORT", title)
        self.present("REPORT", Presentation(title, Look.REPORT))
        return path

    def present(self, name: str, presentation: Presentation) -> None:
        """Say how to name and style the output, where it is going to load or is loaded already."""
        destination = self.results[name]
        presentation = replace(presentation, model=self.model_file)
        self.presented[Path(destination.partition("|")[0]).absolute()] = presentation
        provider = self.algorithm.provider()
        if provider is None or not self.context.willLoadLayerOnCompletion(destination):
            return
        details = self.context.layerToLoadOnCompletionDetails(destination)
        if details.name in ("", self.algorithm.parameterDefinition(name).description()):
            details.name = presentation.name
        details.setPostProcessor(provider.post_processor(presentation))
