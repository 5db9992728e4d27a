"""GeoDataFrames as the core's tables and polygons."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import geopandas
import numpy as np
import pandas
from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError, ProjError

from ..core.geometry.grid import Reprojection, same_crs
from ..core.geometry.ground import Projection, is_placeholder
from ..core.geometry.polygons import Polygons
from ..core.input.labels import LabelCollector
from ..core.input.numbers import decimal_mark_of
from ..core.input.table import MARK_ROWS, Table, matching_fields, row_key, telling_fields
from ..core.jobs.inputs import Crs
from ..core.support.arrays import Array
from ..core.support.errors import InputError


def known_crs(crs: Any, name: str) -> CRS:
    """The CRS that the user gave for the argument of this name."""
    try:
        return CRS.from_user_input(crs)
    except CRSError:
        raise InputError(f"{name} '{crs}' is not a known CRS. Give a code such as EPSG:4326.") from None


def is_geographic(crs: CRS | None) -> bool:
    return bool(crs is not None and crs.is_geographic)


def reprojection(source: CRS | None, target: CRS | None) -> Reprojection:
    """From one CRS to another. Where either is unknown, the coordinates are taken to agree."""
    if source is None or target is None or source.equals(target, ignore_axis_order=True):
        return same_crs
    transformer = Transformer.from_crs(source, target, always_xy=True)

    def project(xy: Array) -> Array:
        moved = np.column_stack(transformer.transform(xy[:, 0].tolist(), xy[:, 1].tolist()))
        return np.where(np.isfinite(moved), moved, np.nan)

    return project


@dataclass(frozen=True)
class ProjCrs:
    """A job's `Crs`."""

    native: CRS | None

    def __post_init__(self) -> None:
        if is_placeholder(self.wkt):
            object.__setattr__(self, "native", None)

    @property
    def wkt(self) -> str:
        return "" if self.native is None else str(self.native.to_wkt())

    @property
    def name(self) -> str:
        return "" if self.native is None else str(self.native.name)

    @property
    def geographic(self) -> bool:
        return is_geographic(self.native)

    def to(self, target: Crs) -> Reprojection:
        return reprojection(self.native, target.native)

    def projection(self) -> Projection | None:
        if self.native is None or not self.native.is_projected:
            return None
        try:
            to_degrees = reprojection(self.native, CRS.from_epsg(4326))
        except ProjError:
            return None
        return Projection(to_degrees, self.native.axis_info[0].unit_conversion_factor)


def _parts(geometry: Any) -> list[Any]:
    return [] if geometry is None or geometry.is_empty else list(getattr(geometry, "geoms", [geometry]))


def _xyz(point: Any) -> tuple[float, ...]:
    if point is None:
        return np.nan, np.nan, np.nan
    x, y, *more = point.coords[0]
    # Without a Z, a third number is a measure.
    return x, y, more[0] if point.has_z else np.nan


def columns_of(frame: Any, wanted: Sequence[str]) -> tuple[dict[str, list[Any]], list[str]]:
    """The cells of the wanted columns that the frame has, with None for a missing one, and all its column names."""
    names = [str(name) for name in frame.columns]
    present = {field: frame.iloc[:, names.index(field)] for name in wanted for field in matching_fields(name, names)}
    return {
        field: column.astype(object).where(column.notna(), None).tolist() for field, column in present.items()
    }, names


def decimal_mark(frame: Any) -> str:
    return decimal_mark_of(frame.head(MARK_ROWS).to_numpy(object).ravel())


def _attributes(frame: Any) -> Any:
    is_spatial = isinstance(frame, geopandas.GeoDataFrame)
    return pandas.DataFrame(frame.drop(columns=frame.geometry.name)) if is_spatial else frame


def read_unplaced(frame: Any, wanted: Sequence[str]) -> Table:
    """`read_rows`, with what the other columns tell of the rows."""
    table, attributes = read_rows(frame, wanted), _attributes(frame)
    names = [str(name) for name in attributes.columns]
    cells, labels = attributes.to_numpy(object), LabelCollector(names, list(table.columns))
    for row in cells:
        labels.add(row)
    keys = np.array([row_key(row) for row in cells[:, telling_fields(names)]])
    return replace(table, keys=keys, label_columns=labels.columns())


def read_points(frame: geopandas.GeoDataFrame, wanted: Sequence[str]) -> tuple[Table, geopandas.GeoDataFrame]:
    """The table of a frame's points, and the frame with a row per part of each multipoint."""
    if not isinstance(frame, geopandas.GeoDataFrame):
        raise InputError("The points must be a GeoDataFrame. Make one with geopandas.points_from_xy.")
    parts = [_parts(geometry) for geometry in frame.geometry]
    for part in (part for each in parts for part in each if part.geom_type != "Point"):
        raise InputError(f"The layer holds {part.geom_type} geometries, not points. Use their centroids.")
    points = [point for each in parts for point in each or [None]]
    features = np.repeat(np.arange(len(frame)), [max(len(each), 1) for each in parts])
    if len(points) > len(frame):
        frame = frame.iloc[features].copy()
        frame[frame.geometry.name] = geopandas.array.from_shapely(points, frame.crs)
    xyz = np.array([_xyz(point) for point in points], float).reshape(-1, 3)
    z = None if np.isnan(xyz[:, 2]).all() else xyz[:, 2]
    return replace(read_unplaced(frame, wanted), xy=xyz[:, :2], z=z, features=features), frame


def holds(frame: Any, kind: str) -> bool:
    """Whether it is a GeoDataFrame with any geometry of this kind, in one part or several."""
    return isinstance(frame, geopandas.GeoDataFrame) and frame.geom_type.isin([kind, f"Multi{kind}"]).any()


def read_lines(frame: geopandas.GeoDataFrame, crs: CRS | None) -> list[list[Array]]:
    """The parts of each row's line, as x and y in this CRS and any z: (n, 3)."""
    project, lines = reprojection(ProjCrs(frame.crs).native, crs), []
    for geometry in frame.geometry:
        parts = []
        for part in _parts(geometry):
            if part.geom_type != "LineString":
                raise InputError(f"The layer mixes lines with {part.geom_type} geometries. Give one kind at a time.")
            vertices = np.array(part.coords)
            heights = vertices[:, 2] if part.has_z else np.full(len(vertices), np.nan)
            parts.append(np.column_stack([project(vertices[:, :2]), heights]))
        lines.append(parts)
    return lines


def read_rows(frame: Any, wanted: Sequence[str]) -> Table:
    """The wanted columns as a table with no regard to geometry."""
    columns, names = columns_of(frame, wanted)
    return Table(np.full((len(frame), 2), np.nan), None, columns, names, decimal_mark=decimal_mark(frame))


def read_polygons(frame: Any, crs: CRS | None, name: str) -> list[Polygons]:
    """Each row's polygons in this CRS, from a GeoDataFrame or a GeoSeries."""
    project, shapes = reprojection(ProjCrs(frame.crs).native, crs), []
    for geometry in frame.geometry:
        parts = _parts(geometry)
        if any(part.geom_type != "Polygon" for part in parts):
            raise InputError(f"{name} must hold polygons, not {geometry.geom_type}.")
        rings = [[np.array(ring.coords)[:, :2] for ring in (part.exterior, *part.interiors)] for part in parts]
        shapes.append(Polygons.of(rings).reprojected(project, name, is_geographic(crs)))
    return shapes
