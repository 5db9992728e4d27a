"""A job's layers, from frames or from tables in text files."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import pandas

from ..core.geometry.polygons import Polygons
from ..core.input.table import Table, table_from_columns
from ..core.input.text_table import count_rows, read_text_table
from ..core.input.usual_names import usual_axes
from ..core.jobs.inputs import Crs, Features
from ..core.support.arrays import Array
from ..core.support.errors import require
from ..core.support.work import SILENT, Progress
from . import frames


@dataclass(frozen=True)
class Coordinates:
    """The columns that locate a table's rows, if any, and the CRS that replaces the layer's own, if any."""

    x_field: str
    y_field: str
    crs: Any


@dataclass(frozen=True, eq=False)
class FrameLayer:
    """A job's `Layer`, from the argument of this `name`. Only the one that places the rows has `coordinates`."""

    given: Any
    name: str
    coordinates: Coordinates | None = None

    def field_name(self, name: str) -> str:
        # Scripts find their bands and columns under the names as they typed them.
        return name

    def field_names(self, wanted: Sequence[str]) -> Sequence[str]:
        if isinstance(self.given, (str, os.PathLike)):
            return read_text_table(Path(self.given), wanted, SILENT).header.names
        return [str(name) for name in getattr(self.given, "columns", ())]

    def read_samples(self, fields: Sequence[str], progress: Progress) -> Features:
        return self._points(fields, fields, progress)

    def read_table(self, fields: Sequence[str], progress: Progress) -> Table:
        return frames.read_unplaced(open_table(self.given, fields, progress), fields)

    def read_points(self, fields: Sequence[str], progress: Progress) -> Features:
        return self._points(fields, [], progress)

    def _points(self, fields: Sequence[str], in_header: Sequence[str], progress: Progress) -> Features:
        points = open_points(self.given, in_header, self.coordinates, progress) if self.coordinates else self.given
        table, frame = frames.read_points(points, fields)
        return Features(table, frames.ProjCrs(frame.crs), frame)

    def read_rows(self, fields: Sequence[str], progress: Progress) -> Features:
        frame = open_table(self.given, fields, progress)
        crs = frame.crs if isinstance(frame, geopandas.GeoDataFrame) else None
        return Features(frames.read_rows(frame, fields), frames.ProjCrs(crs), frame)

    def holds_points(self) -> bool:
        return frames.holds(self.given, "Point")

    def holds_lines(self) -> bool:
        return frames.holds(self.given, "LineString")

    def holds_polygons(self) -> bool:
        return frames.holds(self.given, "Polygon")

    def read_lines(self, crs: Crs, progress: Progress) -> list[list[Array]]:
        return frames.read_lines(self.given, crs.native)

    def read_polygons(self, crs: Crs, progress: Progress) -> list[Polygons]:
        is_spatial = isinstance(self.given, (geopandas.GeoDataFrame, geopandas.GeoSeries))
        require(is_spatial, f"{self.name.lower()} must be a GeoDataFrame of polygons. geopandas.read_file opens one.")
        return frames.read_polygons(self.given, crs.native, self.name)


def open_table(table: Any, wanted: Sequence[str], progress: Progress) -> Any:
    """The frame itself, or that of the text file at this path, with its cells as text."""
    if not isinstance(table, (str, os.PathLike)):
        return table
    text_table = read_text_table(Path(table), wanted, progress)
    text_table.header.log(progress)
    count_rows(text_table, progress)
    return pandas.DataFrame(text_table.rows(), columns=text_table.header.names, dtype=object)


def open_points(points: Any, wanted: Sequence[str], coordinates: Coordinates, progress: Progress) -> Any:
    """The points as a GeoDataFrame. A table gets its geometry from two of its columns."""
    axes = [name for name in (coordinates.x_field, coordinates.y_field) if name]
    require(len(axes) != 1, "Give both x_field and y_field, or neither.")
    if not axes and isinstance(points, geopandas.GeoDataFrame):
        return (
            points
            if coordinates.crs is None
            else points.set_crs(frames.known_crs(coordinates.crs, "crs"), allow_override=True)
        )
    frame = open_table(points, [*wanted, *axes], progress)
    axes = axes or usual_axes([str(name) for name in getattr(frame, "columns", ())], progress)
    require(axes, "The points must be a GeoDataFrame, or a table with x_field, y_field and crs.")
    own_crs = frame.crs if isinstance(frame, geopandas.GeoDataFrame) else None
    crs = own_crs if coordinates.crs is None else frames.known_crs(coordinates.crs, "crs")
    columns, names = frames.columns_of(frame, axes)
    unplaced = Table(np.empty((len(frame), 2)), None, columns, names, decimal_mark=frames.decimal_mark(frame))
    projected = crs is not None and not frames.is_geographic(crs)
    xy = table_from_columns(unplaced, axes[0], axes[1], projected, progress).xy
    geometry = geopandas.points_from_xy(xy[:, 0], xy[:, 1], crs=crs)
    geometry[np.isnan(xy).any(axis=1)] = None
    return geopandas.GeoDataFrame(pandas.DataFrame(frame).copy(), geometry=geometry)
