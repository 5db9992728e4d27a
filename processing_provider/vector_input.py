"""Feature sources as the core's tables and polygons."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsFeatureRequest, QgsWkbTypes

from ..core.geometry.polygons import Polygons
from ..core.input.labels import LabelCollector
from ..core.input.numbers import decimal_mark_of
from ..core.input.table import (
    MARK_ROWS,
    Table,
    find_field,
    matching_fields,
    row_key,
    table_from_columns,
    telling_fields,
)
from ..core.support.errors import InputError
from ..core.support.work import Progress
from .compatibility import NO_GEOMETRY, POINT_GEOMETRY, POLYGON_GEOMETRY, SKIP_VALIDITY_CHECK, plain
from .reprojection import reprojection, vertices
from .run import Run
from .table_sources import cell_reader


@dataclass(frozen=True, eq=False)
class PointLayer:
    """A table with a row per point, its CRS, and if they were kept each row's feature."""

    table: Table
    crs: QgsCoordinateReferenceSystem
    source: Any
    features: list[Any]
    from_columns: bool


def features_of(source: Any, progress: Progress) -> Iterator[Any]:
    """Every feature, with progress. Invalid geometries are the caller's to count, not a reason to stop."""
    total = source.featureCount()
    for index, feature in enumerate(source.getFeatures(QgsFeatureRequest(), SKIP_VALIDITY_CHECK)):
        if index % 1000 == 0:
            progress.report(min(index / total, 1) if total > 0 else 0)
        yield feature


def read_rows(
    source: Any, names: Sequence[str], progress: Progress, cell_of: Callable[[Any], object] = plain
) -> tuple[Table, list[Any]]:
    """These fields as a table with no regard to geometry, and each row's feature."""
    fields = [find_field(name, source.fields().names()) for name in names]
    features = list(features_of(source, progress))
    columns = {field: [cell_of(feature[field]) for feature in features] for field in fields}
    mark = decimal_mark_of(cell_of(cell) for feature in features[:MARK_ROWS] for cell in feature.attributes())
    no_places = np.full((len(features), 2), np.nan)
    return Table(no_places, None, columns, source.fields().names(), decimal_mark=mark), features


def read_points(
    run: Run, name: str, wanted: Sequence[str], progress: Progress, keep_features: bool = False
) -> PointLayer:
    """The points of a source, each part of a multipoint as a row, with those of the wanted fields that it has."""
    source = run.source(name)
    names = source.fields().names()
    axes = _coordinate_fields(run, source) if name == "INPUT" else []
    kind = QgsWkbTypes.geometryType(source.wkbType())
    if not axes and kind == NO_GEOMETRY:
        raise InputError(
            f"{name} has no geometry. Name its coordinate columns in X_FIELD and Y_FIELD, and give their CRS."
        )
    read = {field: names.index(field) for each in [*wanted, *axes] for field in matching_fields(each, names)}
    cell_of = cell_reader(run.raw(name), run.context)
    telling = telling_fields(names)
    labels = LabelCollector(names, list(read))
    rows: list[list[object]] = []
    points, features, indices, keys, first_cells = [], [], [], [], []
    for feature_index, feature in enumerate(features_of(source, progress)):
        cells = [cell_of(attribute) for attribute in feature.attributes()]
        if len(rows) < MARK_ROWS:
            first_cells += cells
        key = row_key([cells[index] for index in telling])
        for point in [(np.nan,) * 3] if axes else _points_of(feature.geometry(), name):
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
    crs = (run.crs("CRS") if name == "INPUT" else None) or source.sourceCrs()
    if axes:
        projected = crs.isValid() and not crs.isGeographic()
        table = table_from_columns(table, axes[0], axes[1], projected, progress)
    return PointLayer(table, crs, source, features, bool(axes))


def _coordinate_fields(run: Run, source: Any) -> list[str]:
    axes = [run.text(axis) for axis in ("X_FIELD", "Y_FIELD") if run.given(axis)]
    if len(axes) == 1:
        raise InputError("Give both X_FIELD and Y_FIELD, or neither.")
    return [find_field(axis, source.fields().names()) for axis in axes]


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


def read_polygons(run: Run, name: str, crs: QgsCoordinateReferenceSystem) -> list[tuple[Any, Polygons]]:
    """Each feature of a source with its polygons in this CRS."""
    source = run.source(name)
    project = reprojection(source.sourceCrs(), crs, run.context.transformContext())
    shapes = []
    for feature in features_of(source, run.progress.part(0, 0)):
        geometry = feature.geometry()
        if not geometry.isEmpty() and geometry.type() != POLYGON_GEOMETRY:
            raise InputError(f"{name} must hold polygons, not {QgsWkbTypes.displayString(geometry.wkbType())}.")
        parts = [] if geometry.isEmpty() else geometry.constParts()
        rings = [[part.exteriorRing(), *map(part.interiorRing, range(part.numInteriorRings()))] for part in parts]
        polygons = Polygons.of([[vertices(ring.curveToLine()) for ring in part if ring] for part in rings])
        shapes.append((feature, polygons.reprojected(project, name, crs.isGeographic())))
    return shapes


def read_union(run: Run, name: str, crs: QgsCoordinateReferenceSystem) -> Polygons | None:
    """All the polygons of an optional source as one."""
    return Polygons.union(shape for _, shape in read_polygons(run, name, crs)) if run.given(name) else None
