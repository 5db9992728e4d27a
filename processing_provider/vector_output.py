"""Feature outputs. Files are staged, so an earlier output outlives a failed run."""

from __future__ import annotations

import math
import shutil
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import groupby, repeat
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsFeature,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsPoint,
    QgsVectorFileWriter,
)

from ..core.geometry.grid import same_crs
from ..core.input.table import free_names
from ..core.jobs.destinations import Rows
from ..core.jobs.inputs import Features
from ..core.support.arrays import Array
from ..core.support.errors import InputError
from ..core.support.formulas import inert
from ..core.support.outputs import is_geodatabase
from ..core.support.work import SILENT, Progress
from .compatibility import WKB, make_field
from .contouring import geometry_of
from .gdal_errors import gdal_errors
from .reprojection import reprojection
from .run import Run


@dataclass(frozen=True)
class _Sheet:
    """A job's `Rows` in QGIS's terms: a geometry per row, new `columns`, and the `kept` fields and features."""

    geometries: Iterable[Any]
    geometry_type: Any
    crs: Any
    columns: dict[str, Any]
    kept_fields: Any = None
    kept_features: Sequence[Any] = ()
    own_names_first: bool = False

    def names(self) -> list[str]:
        """The kept and then the new names. Of two that are the same, the later is numbered, or with
        `own_names_first` the kept one."""
        kept, new = self.kept_fields.names() if self.kept_fields else [], list(self.columns)
        return free_names(kept, new) + new if self.own_names_first else kept + free_names(new, kept)

    def new_names(self) -> list[str]:
        return self.names()[-len(self.columns) :]


def _sheet_of(rows: Rows, transform_context: Any) -> _Sheet:
    crs = rows.crs.native if rows.crs else QgsCoordinateReferenceSystem()
    if rows.shapes is not None:
        return _Sheet(map(geometry_of, rows.shapes), WKB.MultiPolygon, crs, rows.columns)
    if rows.features is None:
        if rows.xy is None:
            return _Sheet(repeat(QgsGeometry()), WKB.NoGeometry, crs, rows.columns)
        return _Sheet(*_point_geometries(rows.xy, rows.heights), crs, rows.columns)
    kept, own_crs = rows.features.native, rows.features.crs.native
    if rows.chosen is None:
        return _Sheet(*_own_geometries(rows.features), own_crs, rows.columns, kept.source.fields(), kept.features)
    features = [kept.features[row] for row in rows.chosen]
    if rows.xy is None and rows.crs is None:
        geometries, kind = [QgsGeometry()] * len(features), WKB.NoGeometry
    elif rows.xy is None:
        geometries, kind = [QgsGeometry(feature.geometry()) for feature in features], kept.source.wkbType()
        if reprojection(own_crs, crs, transform_context) is not same_crs:
            for geometry in geometries:
                geometry.transform(QgsCoordinateTransform(own_crs, crs, transform_context))
    else:
        geometries, kind = _point_geometries(rows.xy)
    return _Sheet(geometries, kind, crs, rows.columns, kept.source.fields(), features, own_names_first=True)


def _point_geometries(xy: Array, heights: Array | None = None) -> tuple[list[QgsGeometry], Any]:
    """Points (n, 2) as geometries, null where unknown, and their type."""
    rows = (
        xy.tolist() if heights is None else [[*point, height] for point, height in zip(xy.tolist(), heights.tolist())]
    )
    geometries = [QgsGeometry(QgsPoint(*row)) if all(map(math.isfinite, row)) else QgsGeometry() for row in rows]
    return geometries, WKB.Point if heights is None else WKB.PointZ


def _own_geometries(features: Features) -> tuple[list[QgsGeometry], Any]:
    """A geometry for each row that was read, and their type."""
    kept = features.native
    if kept.from_columns:
        return _point_geometries(features.table.xy)
    geometries = []
    for _, rows in groupby(kept.features, key=id):
        first, *others = rows
        parts = first.geometry().asGeometryCollection() if others else []
        geometries += [QgsGeometry.collectGeometry([part]) for part in parts] or [first.geometry()]
    return geometries, kept.source.wkbType()


class VectorOutput:
    """A job's `TableOutput` or `TableStream`: a staged file, or without one whatever sink QGIS opens."""

    def __init__(self, run: Run, name: str, staged: Path | None) -> None:
        self._run, self._name, self._path = run, name, staged
        # This loads all of GDAL's drivers. It stays outside `_errors`, or any that is broken would fail the output.
        self._driver = QgsVectorFileWriter.driverForExtension(staged.suffix) if staged else None
        self._sink: Any = None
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

    def write(self, rows: Rows, progress: Progress) -> None:
        with self.stream(progress) as add:
            add(rows)

    @contextmanager
    def stream(self, progress: Progress = SILENT) -> Iterator[Callable[[Rows], None]]:
        """The first rows that are added, even if they are none, set the fields."""
        try:
            yield partial(self._add, progress=progress)
        finally:
            with self._errors():
                # Dropping the sink closes its file.
                self._sink = None

    def _errors(self) -> AbstractContextManager[None]:
        return gdal_errors(f"Cannot write {self._name}", "The disk may be full.")

    def _written(self, cell: Any) -> Any:
        """A cell as the output holds it. NaN becomes NULL."""
        if isinstance(cell, str):
            return inert(cell) if self._driver == "CSV" else cell
        return None if cell != cell else cell

    def _fields_of(self, sheet: _Sheet) -> QgsFields:
        fields = QgsFields()
        for name, kept_field in zip(sheet.names(), sheet.kept_fields or ()):
            field = QgsField(kept_field)
            field.setName(self._written(name))
            fields.append(field)
        for name, column in zip(sheet.new_names(), sheet.columns.values()):
            first = np.asarray(column[:1])
            if_empty = str if first.dtype.kind == "U" else float
            fields.append(make_field(self._written(name), type(first.item()) if len(first) else if_empty))
        return fields

    def _add(self, rows: Rows, progress: Progress) -> None:
        sheet = _sheet_of(rows, self._run.context.transformContext())
        fields = self._fields_of(sheet)
        columns = [column.tolist() if hasattr(column, "tolist") else list(column) for column in sheet.columns.values()]
        with self._errors():
            if self._sink is None:
                self._sink = self._open(fields, sheet)
            for index, (geometry, *values) in enumerate(zip(sheet.geometries, *columns)):
                if index % 1000 == 0:
                    progress.report(index / len(columns[0]))
                feature = QgsFeature(fields)
                feature.setGeometry(geometry)
                kept = sheet.kept_features[index].attributes() if sheet.kept_fields else []
                feature.setAttributes(list(map(self._written, kept + values)))
                if not self._sink.addFeature(feature, QgsFeatureSink.Flag.FastInsert):
                    raise InputError(f"Cannot write {self._name}: {self._sink.lastError()}")
        written_as = dict(zip(rows.columns, sheet.new_names()))
        self._run.shown[self._name] = tuple(written_as[name] for name in rows.shown)
        self._run.selections[self._name] = rows.selections

    def _open(self, fields: QgsFields, sheet: _Sheet) -> Any:
        run = self._run
        # The parts of a multipoint repeat their feature's key.
        repeats = len({feature.id() for feature in sheet.kept_features}) < len(sheet.kept_features)
        flags = [QgsFeatureSink.SinkFlags(QgsFeatureSink.SinkFlag.RegeneratePrimaryKey)] * repeats
        if self._path is None:
            sink, run.results[self._name] = run.read("Sink", self._name, fields, sheet.geometry_type, sheet.crs, *flags)
            if sink is None:
                raise InputError(run.algorithm.invalidSinkError(run.parameters, self._name))
            # QGIS 3.22 makes a temporary layer without a CRS one in degrees, and the next algorithm would refuse it.
            temporary = run.context.temporaryLayerStore().mapLayer(run.results[self._name])
            if temporary is not None:
                temporary.setCrs(sheet.crs)
            return sink
        options = QgsVectorFileWriter.SaveVectorOptions()
        options.driverName = self._driver
        options.fileEncoding = self._encoding()
        if self._path.exists():
            options.actionOnExistingFile = QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
        if options.driverName in ("OpenFileGDB", "FileGDB"):
            options.layerName = self._path.stem
        options.datasourceOptions = QgsVectorFileWriter.defaultDatasetOptions(options.driverName)
        options.layerOptions = QgsVectorFileWriter.defaultLayerOptions(options.driverName)
        if options.driverName == "CSV" and sheet.geometry_type in (WKB.Point, WKB.PointZ) and not sheet.kept_fields:
            options.layerOptions = [
                *options.layerOptions,
                "GEOMETRY=AS_XY" if sheet.geometry_type == WKB.Point else "GEOMETRY=AS_XYZ",
            ]
        if options.driverName == "CSV" and sheet.geometry_type == WKB.MultiPolygon and not sheet.kept_fields:
            options.layerOptions = [*options.layerOptions, "GEOMETRY=AS_WKT"]
        writer = QgsVectorFileWriter.create(
            str(self._path), fields, sheet.geometry_type, sheet.crs, run.context.transformContext(), options, *flags
        )
        if writer.hasError() != QgsVectorFileWriter.WriterError.NoError:
            raise InputError(f"Cannot write {self._path.name}: {writer.errorMessage()}")
        return writer
