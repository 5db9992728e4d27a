"""Coordinate systems, and arrays of points between them."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsDistanceArea,
    QgsGeometry,
    QgsLineString,
    QgsPointXY,
    QgsRectangle,
)

from ..core.geometry.grid import Reprojection, same_crs
from ..core.mapping.area import Area
from ..core.model.model import Model
from ..core.support.arrays import Array
from ..core.support.errors import InputError
from .compatibility import PREFERRED_WKT


def wkt_of(crs: QgsCoordinateReferenceSystem) -> str:
    """The CRS as model files and rasters store it; empty for none."""
    return str(crs.toWkt(PREFERRED_WKT)) if crs.isValid() else ""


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


def ground_area(area: Area, crs: QgsCoordinateReferenceSystem, transform_context: Any) -> float | None:
    """The square metres on the ground of a unit of `Area.cell_areas`, in the middle of the grid, if they are known.

    Feet, and projections such as Web Mercator, make that differ from 1.
    """
    if not crs.isValid() or crs.isGeographic():
        return 1.0 if crs.isValid() else None
    extent = area.grid.extent
    middle = QgsPointXY(extent.middle_x, (extent.south + extent.north) / 2)
    square = QgsGeometry.fromRect(QgsRectangle.fromCenterAndSize(middle, 100, 100))
    measure = QgsDistanceArea()
    measure.setSourceCrs(crs, transform_context)
    if not crs.ellipsoidAcronym() or not measure.setEllipsoid(crs.ellipsoidAcronym()):
        return None
    try:
        square_metres = float(measure.measureArea(square)) / 100**2
    except QgsCsException:
        return None
    return square_metres if 0 < square_metres < np.inf else None
