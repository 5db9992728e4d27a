"""Coordinate systems, and arrays of points between them."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsLineString,
    QgsUnitTypes,
)

from ..core.geometry.grid import Reprojection, same_crs
from ..core.geometry.ground import Projection, is_placeholder
from ..core.jobs.inputs import Crs
from ..core.model.model import Model
from ..core.support.arrays import Array
from ..core.support.errors import InputError
from .compatibility import PREFERRED_WKT


def crs_of(model: Model) -> QgsCoordinateReferenceSystem:
    return (
        QgsCoordinateReferenceSystem.fromWkt(model.source.crs) if model.source.crs else QgsCoordinateReferenceSystem()
    )


def vertices(line: Any) -> Array:
    """The x and y (n, 2) of a line string."""
    count = line.numPoints()
    return (
        np.frombuffer(bytes(line.asWkb()), float, offset=9).reshape(count, -1)[:, :2].copy()
        if count
        else np.empty((0, 2))
    )


def reprojection(
    source: QgsCoordinateReferenceSystem, target: QgsCoordinateReferenceSystem, transform_context: Any
) -> Reprojection:
    """From one CRS to another. Where either is unknown, the coordinates are taken to agree."""
    if not source.isValid() or not target.isValid() or source == target:
        return same_crs
    transform = QgsCoordinateTransform(source, target, transform_context)
    if not transform.isValid():
        raise InputError(
            f"There is no transformation from {source.userFriendlyIdentifier()} to {target.userFriendlyIdentifier()}."
        )

    def project(xy: Array) -> Array:
        line = QgsLineString(xy[:, 0].tolist(), xy[:, 1].tolist())
        try:
            line.transform(transform)
        except QgsCsException:
            # One point that has no place in the target fails them all, so halve until it stands alone.
            return (
                np.full((1, 2), np.nan)
                if len(xy) == 1
                else np.vstack([project(half) for half in np.array_split(xy, 2)])
            )
        return vertices(line)

    def project_known(xy: Array) -> Array:
        moved, known = np.full(xy.shape, np.nan), np.isfinite(xy).all(axis=1)
        if known.any():
            moved[known] = project(xy[known])
        return np.where(np.isfinite(moved), moved, np.nan)

    return project_known


@dataclass(frozen=True)
class QgisCrs:
    """A job's `Crs`."""

    native: QgsCoordinateReferenceSystem
    transform_context: Any = field(compare=False)

    def __post_init__(self) -> None:
        if is_placeholder(self.wkt):
            object.__setattr__(self, "native", QgsCoordinateReferenceSystem())

    @property
    def wkt(self) -> str:
        return str(self.native.toWkt(PREFERRED_WKT)) if self.native.isValid() else ""

    @property
    def name(self) -> str:
        return str(self.native.description())

    @property
    def geographic(self) -> bool:
        return bool(self.native.isGeographic())

    def to(self, target: Crs) -> Reprojection:
        return reprojection(self.native, target.native, self.transform_context)

    def projection(self) -> Projection | None:
        if not self.native.isValid() or self.geographic:
            return None
        try:
            to_degrees = reprojection(self.native, QgsCoordinateReferenceSystem("EPSG:4326"), self.transform_context)
        except InputError:
            return None
        # The name of this unit has moved between versions of QGIS.
        metres = QgsCoordinateReferenceSystem("EPSG:3857").mapUnits()
        return Projection(to_degrees, QgsUnitTypes.fromUnitToUnitFactor(self.native.mapUnits(), metres))
