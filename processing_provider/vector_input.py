"""Feature sources as the core's tables and polygons."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from qgis.core import QgsFeatureRequest, QgsWkbTypes

from ..core.geometry.polygons import Polygons
from ..core.input.labels import LabelCollector
from ..core.input.numbers import decimal_mark_of
from ..core.input.survey import check_sample_count
from ..core.input.table import (
    MARK_ROWS,
    Table,
    find_field,
    matching_fields,
    row_key,
    table_from_columns,
    telling_fields,
)
from ..core.input.usual_names import usual_axes
from ..core.jobs.inputs import Crs, Features
from ..core.support.advice import advice
from ..core.support.arrays import Array
from ..core.support.errors import InputError
from ..core.support.work import Progress
from .compatibility import LINE_GEOMETRY, NO_GEOMETRY, POINT_GEOMETRY, POLYGON_GEOMETRY, SKIP_VALIDITY_CHECK
from .reprojection import vertices
from .run import Run
from .table_sources import cell_reader


@dataclass(frozen=True, eq=False)
class KeptFeatures:
    """Each row's feature in a `source`, and whether its point came `from_columns`."""

    source: Any
    features: list[Any]
    from_columns: bool = False


class QgisLayer:
    """A job's `Layer`, from the parameter of this name. X_FIELD, Y_FIELD and CRS belong to LOCATIONS, or else INPUT."""

    def __init__(self, run: Run, name: str) -> None:
        self._run, self._name = run, name
        self._source = run.open_source(name)
        self._fields: list[str] = self._source.fields().names()
        self._own_crs = run.adapted_crs(self._source.sourceCrs())

    def _features(self, progress: Progress) -> Iterator[Any]:
        """Every feature, with progress. Invalid geometries are the caller's to count, not a reason to stop."""
        total = self._source.featureCount()
        for index, feature in enumerate(self._source.getFeatures(QgsFeatureRequest(), SKIP_VALIDITY_CHECK)):
            if index % 1000 == 0:
                progress.report(min(index / total, 1) if total > 0 else 0)
            yield feature

    def field_name(self, name: str) -> str:
        # A name that is no field here may be the points' Z, or a field of LOCATIONS.
        return find_field(name, self._fields) if matching_fields(name, self._fields) else name

    def field_names(self, wanted: Sequence[str]) -> Sequence[str]:
        return self._fields

    def read_rows(self, fields: Sequence[str], progress: Progress) -> Features:
        cell_of = cell_reader(self._run.raw(self._name), self._run.context)
        found = [find_field(name, self._fields) for name in fields]
        features = list(self._features(progress))
        columns = {field: [cell_of(feature[field]) for feature in features] for field in found}
        mark = decimal_mark_of(cell_of(cell) for feature in features[:MARK_ROWS] for cell in feature.attributes())
        no_places = np.full((len(features), 2), np.nan)
        table = Table(no_places, None, columns, self._fields, decimal_mark=mark)
        return Features(table, self._own_crs, KeptFeatures(self._source, features))

    def read_samples(self, fields: Sequence[str], progress: Progress) -> Features:
        check_sample_count(self._source.featureCount())
        return self.read_points(fields, progress, keep_features=False)

    def read_table(self, fields: Sequence[str], progress: Progress) -> Table:
        check_sample_count(self._source.featureCount())
        return self._read(fields, progress, with_geometry=False, keep_features=False)[0]

    def read_points(self, fields: Sequence[str], progress: Progress, keep_features: bool = True) -> Features:
        has_coordinates = self._name == self._run.placed_layer
        axes = self._coordinate_fields() if has_coordinates else []
        is_table = QgsWkbTypes.geometryType(self._source.wkbType()) == NO_GEOMETRY
        if is_table and has_coordinates and not axes:
            axes = usual_axes(self._fields, progress)
        if is_table and not axes:
            cure = advice(
                "Name its coordinate columns in X_FIELD and Y_FIELD, and give their CRS.", "Give a layer of points."
            )
            raise InputError(f"{self._name} has no geometry. {cure}")
        table, features = self._read([*fields, *axes], progress, not axes, keep_features)
        crs = (self._run.crs("CRS") if has_coordinates else None) or self._own_crs
        if axes:
            projected = bool(crs.wkt) and not crs.geographic
            table = table_from_columns(table, axes[0], axes[1], projected, progress)
        return Features(table, crs, KeptFeatures(self._source, features, bool(axes)))

    def _read(
        self, fields: Sequence[str], progress: Progress, with_geometry: bool, keep_features: bool
    ) -> tuple[Table, list[Any]]:
        run, name, names = self._run, self._name, self._fields
        read = {field: names.index(field) for each in fields for field in matching_fields(each, names)}
        cell_of = cell_reader(run.raw(name), run.context)
        telling = telling_fields(names)
        labels = LabelCollector(names, list(read))
        rows: list[list[object]] = []
        points, features, indices, keys, first_cells = [], [], [], [], []
        for feature_index, feature in enumerate(self._features(progress)):
            cells = [cell_of(attribute) for attribute in feature.attributes()]
            if len(rows) < MARK_ROWS:
                first_cells += cells
            key = row_key([cells[index] for index in telling])
            for point in _points_of(feature.geometry(), name) if with_geometry else [(np.nan,) * 3]:
                rows.append([cells[index] for index in read.values()])
                keys.append(key)
                labels.add(cells)
                indices.append(feature_index)
                points.append(point)
                if keep_features:
                    features.append(feature)
        columns = {field: [row[index] for row in rows] for index, field in enumerate(read)}
        xyz = np.array(points, float).reshape(-1, 3)
        z = None if np.isnan(xyz[:, 2]).all() else xyz[:, 2]
        table = Table(
            xyz[:, :2],
            z,
            columns,
            names,
            np.array(keys),
            decimal_mark_of(first_cells),
            np.array(indices, np.int64),
            labels.columns(),
        )
        return table, features

    def _coordinate_fields(self) -> list[str]:
        axes = [self._run.text(axis) for axis in ("X_FIELD", "Y_FIELD") if self._run.given(axis)]
        if len(axes) == 1:
            raise InputError("X_FIELD and Y_FIELD go together. Give both, or neither.")
        return [find_field(axis, self._fields) for axis in axes]

    def holds_points(self) -> bool:
        return bool(QgsWkbTypes.geometryType(self._source.wkbType()) == POINT_GEOMETRY)

    def holds_lines(self) -> bool:
        return bool(QgsWkbTypes.geometryType(self._source.wkbType()) == LINE_GEOMETRY)

    def holds_polygons(self) -> bool:
        return bool(QgsWkbTypes.geometryType(self._source.wkbType()) == POLYGON_GEOMETRY)

    def read_lines(self, crs: Crs, progress: Progress) -> list[list[Array]]:
        project, lines = self._own_crs.to(crs), []
        for feature in self._features(progress):
            geometry, parts = feature.geometry(), []
            for part in [] if geometry.isEmpty() else geometry.constParts():
                straight = part.curveToLine()
                xyz = np.array([_xyz(point) for point in straight.vertices()]).reshape(-1, 3)
                parts.append(np.column_stack([project(xyz[:, :2]), xyz[:, 2]]))
            lines.append(parts)
        return lines

    def read_polygons(self, crs: Crs, progress: Progress) -> list[Polygons]:
        project, shapes = self._own_crs.to(crs), []
        for feature in self._features(progress):
            geometry = feature.geometry()
            if not geometry.isEmpty() and geometry.type() != POLYGON_GEOMETRY:
                kind = QgsWkbTypes.displayString(geometry.wkbType())
                raise InputError(f"{self._name} must hold polygons, not {kind}.")
            parts = [] if geometry.isEmpty() else geometry.constParts()
            rings = [[part.exteriorRing(), *map(part.interiorRing, range(part.numInteriorRings()))] for part in parts]
            polygons = Polygons.of([[vertices(ring.curveToLine()) for ring in part if ring] for part in rings])
            shapes.append(polygons.reprojected(project, self._name, crs.geographic))
        return shapes


def _points_of(geometry: Any, name: str) -> list[tuple[float, ...]]:
    if geometry.isEmpty():
        return [(np.nan,) * 3]
    if geometry.type() != POINT_GEOMETRY:
        raise InputError(
            f"{name} holds {QgsWkbTypes.displayString(geometry.wkbType())} geometries, not points. Use their centroids."
        )
    return (
        [(point.x(), point.y(), point.z()) for point in geometry.vertices()]
        if geometry.isMultipart()
        else [_xyz(geometry.constGet())]
    )


def _xyz(point: Any) -> tuple[float, ...]:
    return point.x(), point.y(), point.z()
