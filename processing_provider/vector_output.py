"""Feature outputs. Files are staged, so an earlier output outlives a failed run."""

from __future__ import annotations

import math
import re
import shutil
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any

from qgis.core import QgsFeature, QgsFeatureSink, QgsField, QgsFields, QgsGeometry, QgsPoint, QgsVectorFileWriter

from ..core.input.table import free_names
from ..core.support.arrays import Array
from ..core.support.errors import InputError
from ..core.support.formulas import inert
from ..core.support.outputs import is_geodatabase
from ..core.support.work import Progress
from .compatibility import WKB, make_field
from .gdal_errors import gdal_errors
from .presentation import Presentation
from .run import Run
from .vector_input import PointLayer

Columns = dict[str, Any]


@dataclass(frozen=True)
class Rows:
    """What to write: a geometry per row, the `kept` fields and attributes of the input, and new `columns`."""

    geometries: Iterable[Any]
    geometry_type: Any
    crs: Any
    columns: Columns
    kept_fields: Any = None
    kept_features: Sequence[Any] = ()
    own_names_first: bool = False

    @staticmethod
    def extending(source: Any, features: Sequence[Any], columns: dict[str, Any]) -> Rows:
        """These features of a source as they are, with more columns."""
        geometries = [feature.geometry() for feature in features]
        return Rows(geometries, source.wkbType(), source.sourceCrs(), columns, source.fields(), features)

    def names(self) -> list[str]:
        """The kept and then the new names. Of two that are the same, the later is numbered, or with
        `own_names_first` the kept one."""
        kept, new = self.kept_fields.names() if self.kept_fields else [], list(self.columns)
        return free_names(kept, new) + new if self.own_names_first else kept + free_names(new, kept)

    def new_names(self) -> list[str]:
        return self.names()[-len(self.columns) :]


def point_geometries(xy: Array, heights: Array | None = None) -> tuple[list[QgsGeometry], Any]:
    """Points (n, 2) as geometries, null where unknown, and their type."""
    rows = (
        xy.tolist() if heights is None else [[*point, height] for point, height in zip(xy.tolist(), heights.tolist())]
    )
    geometries = [QgsGeometry(QgsPoint(*row)) if all(map(math.isfinite, row)) else QgsGeometry() for row in rows]
    return geometries, WKB.Point if heights is None else WKB.PointZ


def geometries_of(layer: PointLayer) -> tuple[list[QgsGeometry], Any]:
    """A geometry for each row of a layer that was read with its features, and their type."""
    if layer.from_columns:
        return point_geometries(layer.table.xy)
    geometries = []
    for _, rows in groupby(layer.features, key=id):
        first, *others = rows
        parts = first.geometry().asGeometryCollection() if others else []
        geometries += [QgsGeometry.collectGeometry([part]) for part in parts] or [first.geometry()]
    return geometries, layer.source.wkbType()


class VectorOutput:
    """Made before the work, so that a bad destination is found at once."""

    def __init__(self, run: Run, name: str) -> None:
        self._run, self._name = run, name
        destination = str(run.raw(name) or "")
        # Memory layers and database tables start with a provider's name, and QGIS opens those itself.
        is_file = not re.match(r"\w\w+:", destination) and QgsVectorFileWriter.driverForExtension(
            Path(destination).suffix or "?"
        )
        self._path = run.stage(name, run.read("OutputLayer", name)) if is_file else None
        if self._path and is_geodatabase(Path(run.results[name])):
            self._copy_geodatabase(self._path)

    def _copy_geodatabase(self, staged: Path) -> None:
        """It may hold other layers, so the new one is written into a copy, and is then called by its name."""
        destination = self._run.results[self._name]
        try:
            shutil.copytree(destination, staged, ignore=shutil.ignore_patterns("*.lock"))
        except OSError as error:
            raise InputError(f"Cannot copy {destination} to add a layer: {error}") from None
        self._run.redirect(self._name, f"{destination}|layername={staged.stem}")

    def _encoding(self) -> str:
        """The one that the user chose. "System" is QGIS's default, and on Windows would lose letters."""
        definition = self._run.parameters.get(self._name)
        chosen = getattr(definition, "createOptions", {}).get("fileEncoding") or self._run.context.defaultEncoding()
        return "UTF-8" if chosen in ("", "System") else str(chosen)

    def write(self, rows: Rows, presentation: Presentation, progress: Progress) -> None:
        """Write every row. NaN becomes NULL."""
        is_csv = self._path is not None and QgsVectorFileWriter.driverForExtension(self._path.suffix) == "CSV"
        written = inert if is_csv else lambda cell: cell
        fields = QgsFields()
        for name, kept_field in zip(rows.names(), rows.kept_fields or ()):
            field = QgsField(kept_field)
            field.setName(written(name))
            fields.append(field)
        columns = [column.tolist() if hasattr(column, "tolist") else list(column) for column in rows.columns.values()]
        for name, column in zip(rows.new_names(), columns):
            fields.append(make_field(written(name), type(column[0]) if column else float))
        failure = f"Cannot write {self._name}"
        with gdal_errors(failure, "The disk may be full."):
            sink = self._open(fields, rows)
            try:
                for index, (geometry, *values) in enumerate(zip(rows.geometries, *columns)):
                    if index % 1000 == 0:
                        progress.report(index / len(columns[0]))
                    feature = QgsFeature(fields)
                    feature.setGeometry(geometry)
                    kept = rows.kept_features[index].attributes() if rows.kept_fields else []
                    cells = kept + [None if value != value else value for value in values]
                    feature.setAttributes(list(map(written, cells)))
                    if not sink.addFeature(feature, QgsFeatureSink.Flag.FastInsert):
                        raise InputError(f"{failure}: {sink.lastError()}")
            finally:
                # Deleting the sink closes its file.
                del sink
        self._run.present(self._name, presentation)

    def _open(self, fields: QgsFields, rows: Rows) -> Any:
        run = self._run
        # The parts of a multipoint repeat their feature's key.
        repeats = len({feature.id() for feature in rows.kept_features}) < len(rows.kept_features)
        flags = [QgsFeatureSink.SinkFlags(QgsFeatureSink.SinkFlag.RegeneratePrimaryKey)] * repeats
        if self._path is None:
            sink, run.results[self._name] = run.read("Sink", self._name, fields, rows.geometry_type, rows.crs, *flags)
            if sink is None:
                raise InputError(run.algorithm.invalidSinkError(run.parameters, self._name))
            return sink
        options = QgsVectorFileWriter.SaveVectorOptions()
        options.driverName = QgsVectorFileWriter.driverForExtension(self._path.suffix)
        options.fileEncoding = self._encoding()
        if self._path.exists():
            options.actionOnExistingFile = QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
        if options.driverName in ("OpenFileGDB", "FileGDB"):
            options.layerName = self._path.stem
        options.datasourceOptions = QgsVectorFileWriter.defaultDatasetOptions(options.driverName)
        options.layerOptions = QgsVectorFileWriter.defaultLayerOptions(options.driverName)
        if options.driverName == "CSV" and rows.geometry_type in (WKB.Point, WKB.PointZ) and not rows.kept_fields:
            options.layerOptions = [
                *options.layerOptions,
                "GEOMETRY=AS_XY" if rows.geometry_type == WKB.Point else "GEOMETRY=AS_XYZ",
            ]
        writer = QgsVectorFileWriter.create(
            str(self._path), fields, rows.geometry_type, rows.crs, run.context.transformContext(), options, *flags
        )
        if writer.hasError() != QgsVectorFileWriter.WriterError.NoError:
            raise InputError(f"Cannot write {self._path.name}: {writer.errorMessage()}")
        return writer
