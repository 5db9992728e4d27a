"""One run of an algorithm: its parameter values, progress and results.

The adapters of layers and files need scipy, so they are imported when they are first used.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any
from uuid import uuid4

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsVectorFileWriter,
)

from ..core.geometry.sites import Source
from ..core.jobs.destinations import FirstView, Selection, TableOutput
from ..core.jobs.front_end import FrontEnd
from ..core.jobs.inputs import Crs, ExtentIn, Layer, Raster
from ..core.support.errors import Cancelled, InputError, require
from ..core.support.work import Progress
from .compatibility import plain
from .parameters import takes_table
from .presentation import GroupPlace, Look, Presentation

if TYPE_CHECKING:
    from ..core.jobs.closing import Fitted
    from ..core.jobs.map_many import ManyMaps
    from ..core.mapping.store import RasterPlan
    from ..core.model.model import Model
    from .contouring import GdalContouring
    from .raster_output import GeoTiff


class Run(FrontEnd):
    """The outputs are named after the `variables`, and styled by the fields that are `shown` of each.

    A raster OUTPUT opens on its `first_view`.
    """

    def __init__(self, algorithm: Any, parameters: dict[str, Any], context: Any, feedback: Any) -> None:
        super().__init__(Progress(self._report, feedback.pushInfo, feedback.pushWarning))
        self.algorithm = algorithm
        self.parameters = parameters
        self.context = context
        self.feedback = feedback
        self.results: dict[str, Any] = {}
        self.variables: Sequence[str] = self.names("VARIABLE") or self.names("FIELD") + self.names("FIELDS")
        self.source = Source()
        self.shown: dict[str, tuple[str, ...]] = {}
        self.selections: dict[str, tuple[Selection, ...]] = {}
        self.model_file = ""
        self.first_view = FirstView()
        self._id = uuid4().hex
        self._group: GroupPlace | None = None
        self._maps: dict[Path, Presentation] = {}

    def _report(self, fraction: float) -> None:
        self.feedback.setProgress(100 * fraction)
        if self.feedback.isCanceled():
            raise Cancelled

    def raw(self, name: str) -> Any:
        """The value as given, with expressions and output definitions resolved; None if there is none."""
        value = self.parameters.get(name) if self.has(name) else None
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

    def has(self, name: str) -> bool:
        return self.algorithm.parameterDefinition(name) is not None

    def given(self, name: str) -> bool:
        return self.raw(name) is not None

    def _type(self, name: str) -> str:
        return str(self.algorithm.parameterDefinition(name).type())

    def read(self, kind: str, name: str, *more: Any) -> Any:
        """The value through the algorithm's `parameterAs<kind>`."""
        return getattr(self.algorithm, f"parameterAs{kind}")(self.parameters, name, self.context, *more)

    def text(self, name: str) -> str:
        if self._type(name) == "enum":
            return str(self.read("EnumString", name))
        value = self.raw(name)
        return ", ".join(map(str, value)) if isinstance(value, (list, tuple)) else str(self.read("String", name))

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

    def names(self, name: str) -> tuple[str, ...]:
        """Fields, choices, or the names in a text, separated by commas or semicolons."""
        if not self.given(name):
            return ()
        if self._type(name) == "field":
            return tuple(self.read("Strings" if hasattr(self.algorithm, "parameterAsStrings") else "Fields", name))
        if self._type(name) == "enum":
            return tuple(self.read("EnumStrings", name))
        return tuple(item.strip() for item in re.split("[,;]", self.text(name)) if item.strip())

    def crs(self, name: str) -> Crs | None:
        if not self.given(name):
            return None
        crs = self.read("Crs", name)
        if not crs.isValid() and isinstance(self.raw(name), str):
            raise InputError(f"{name} '{self.raw(name)}' is not a known CRS. Give a code such as EPSG:4326.")
        return self.adapted_crs(crs) if crs.isValid() else None

    def crs_of(self, wkt: str) -> Crs:
        return self.adapted_crs(QgsCoordinateReferenceSystem.fromWkt(wkt) if wkt else QgsCoordinateReferenceSystem())

    def adapted_crs(self, crs: QgsCoordinateReferenceSystem) -> Crs:
        from .reprojection import QgisCrs

        return QgisCrs(crs, self.context.transformContext())

    def extent(self, name: str) -> ExtentIn:
        from ..core.geometry.grid import Extent

        def extent_in(crs: Crs) -> Extent:
            box = self.read("Extent", name, crs.native)
            return Extent(box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum())

        return extent_in

    def raster(self, name: str) -> Raster:
        from .raster_input import QgisRaster

        layer = self.read("RasterLayer", name)
        require(layer is not None, f"{name} cannot be opened as a raster.")
        return QgisRaster(layer, self.context.transformContext())

    def rasters(self, name: str) -> tuple[Raster, ...]:
        from .raster_input import QgisRaster

        layers = self.read("LayerList", name) if self.given(name) else []
        return tuple(QgisRaster(layer, self.context.transformContext()) for layer in layers)

    def layer(self, name: str) -> Layer:
        from .vector_input import QgisLayer

        return QgisLayer(self, name)

    def open_source(self, name: str) -> Any:
        """The feature source, which honours selections and filters."""
        from .table_sources import table_source

        source = self.read("Source", name)
        if takes_table(self.algorithm.parameterDefinition(name)):
            source = table_source(source, self.raw(name), self._fields_of(name), self.context, self.progress.part(0, 0))
        if source is None:
            raise InputError(self.algorithm.invalidSourceError(self.parameters, name))
        return source

    def _fields_of(self, source_name: str) -> list[str]:
        """Every field of a source that some parameter names."""
        names = ["variable", "threshold"] if source_name == "STANDARDS" else []
        for definition in self.algorithm.parameterDefinitions():
            name = definition.name()
            if definition.type() != "field" or not self.given(name):
                continue
            parent = definition.parentLayerParameterName()
            if parent == "INPUT" and name in ("X_FIELD", "Y_FIELD"):
                parent = self.placed_layer
            elif name == "DOMAIN_FIELD" and self.given("DOMAINS"):
                parent = "DOMAINS"
            is_key = name == "STATION_FIELD" and source_name == "LOCATIONS" and not self.given("LOCATION_FIELD")
            if parent == source_name or is_key:
                names += self.names(name) if definition.allowMultiple() else [self.text(name)]
        return names

    def open_model(self) -> Model:
        from ..core.methods.model_file import read_model

        self.model_file = str(Path(self.read("File", "MODEL")).absolute())
        model = read_model(self.model_file)
        self.variables, self.source = model.source.variables, model.source
        return model

    def destination(self, name: str) -> str:
        is_file = self._type(name) in ("fileDestination", "folderDestination")
        path: str = self.read("FileOutput" if is_file else "OutputLayer", name)
        suffix = Path(path).suffix
        if self._type(name) == "rasterDestination" and suffix.lower() not in (".tif", ".tiff"):
            raise InputError(f"{name} is written as a GeoTIFF, so its name must end in .tif, not '{suffix}'.")
        if self._type(name) == "fileDestination" and self.raw(name) == QgsProcessing.TEMPORARY_OUTPUT:
            title = self.algorithm.presentations(self.variables)[name].name
            path = Path(path).with_stem(re.sub(r"[^\w-]+", "_", title)[-60:]).as_posix()
        self.results[name] = path
        return path

    def is_file(self, name: str) -> bool:
        destination = str(self.raw(name) or "")
        # Memory layers and database tables start with a provider's name, and QGIS opens those itself.
        has_provider = re.match(r"\w\w+:", destination)
        return not has_provider and bool(QgsVectorFileWriter.driverForExtension(Path(destination).suffix or "?"))

    def table_output(self, name: str, staged: Path | None) -> TableOutput:
        from .vector_output import VectorOutput

        return VectorOutput(self, name, staged)

    def geotiff(self, path: Path, plan: RasterPlan, crs: Crs) -> GeoTiff:
        from .raster_output import GeoTiff

        return GeoTiff(path, plan, crs.wkt)

    def contouring(self) -> GdalContouring:
        from .contouring import GdalContouring

        return GdalContouring()

    def redirect(self, name: str, destination: str) -> None:
        """Return an output, and load it, by another address than it was given."""
        to_load = self.context.layersToLoadOnCompletion()
        if self.results[name] in to_load:
            to_load[destination] = to_load.pop(self.results[name])
            self.context.setLayersToLoadOnCompletion(to_load)
        self.results[name] = destination

    def keep_fit(self, fitted: Fitted, model_output: str) -> None:
        """Take a fit's numbers among the results, and remember how any map opens and any file of its model."""
        self.results.update(fitted.numbers)
        self.first_view = fitted.first_view
        self.variables, self.source = fitted.model.source.variables, fitted.model.source
        if model_output in self.results:
            self.model_file = str(Path(self.results[model_output]).absolute())

    def keep_maps(self, many: ManyMaps) -> None:
        """Load the maps of a folder as one group, in which only the first is visible."""
        self._group = GroupPlace(many.title, str(Path(self.results["OUTPUT"]).absolute()))
        self.source = many.source
        provider, project = self.algorithm.provider(), self.context.project()
        for rank, each in enumerate(many.maps, 1):
            presentation = self._maps[each.raster] = Presentation(
                each.title,
                model=str(each.model),
                first_view=each.first_view,
                units={each.variable: each.unit},
                group=replace(self._group, rank=rank, is_visible=rank == 1),
                run=self._id,
                source=self.source,
                subject=each.title,
            )
            if provider and project:
                hint = QgsProcessingUtils.LayerHint.Raster
                details = QgsProcessingContext.LayerDetails(each.title, project, "OUTPUT", hint)
                details.forceName = True
                details.setPostProcessor(provider.post_processor(presentation))
                self.context.addLayerToLoadOnCompletion(each.raster.as_posix(), details)
        self.model_file = str(many.maps[0].model) if many.maps else ""

    def present(self) -> dict[Path, Presentation]:
        """Say how to name and style each output that was written, where it is going to load or is loaded already."""
        presented = dict(self._maps)
        for name, presentation in self.algorithm.presentations(self.variables).items():
            if name in self.results and presentation.look is not Look.MODEL:
                presentation = replace(
                    presentation,
                    fields=self.shown.get(name, ()),
                    model=self.model_file,
                    units=dict(zip(self.variables, self.source.units)),
                    selections=self.selections.get(name, ()),
                    group=self._group,
                    run=self._id,
                    source=self.source,
                )
                if name == "OUTPUT":
                    presentation = replace(presentation, first_view=self.first_view)
                presented[Path(self.results[name].partition("|")[0]).absolute()] = presentation
                self._present_on_loading(name, presentation)
        return presented

    def _present_on_loading(self, name: str, presentation: Presentation) -> None:
        provider, destination = self.algorithm.provider(), self.results[name]
        if provider is None or not self.context.willLoadLayerOnCompletion(destination):
            return
        details = self.context.layerToLoadOnCompletionDetails(destination)
        if details.name in ("", self.algorithm.parameterDefinition(name).description()):
            details.name = presentation.name
        details.setPostProcessor(provider.post_processor(presentation))
