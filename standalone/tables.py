"""Tables without geometry, in memory or in text files."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import pandas

from ..core.input.table import Table, table_from_columns
from ..core.input.text_table import count_rows, read_text_table
from ..core.support.errors import require
from ..core.support.work import Progress
from . import frames


@dataclass(frozen=True)
class Coordinates:
    """The columns that locate a table's rows, if any, and the CRS that replaces the layer's own, if any."""

    x_field: str
    y_field: str
    crs: Any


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
    if not axes:
        require(
            isinstance(points, geopandas.GeoDataFrame),
            "The points must be a GeoDataFrame, or a table with x_field, y_field and crs.",
        )
        return (
            points
            if coordinates.crs is None
            else points.set_crs(frames.known_crs(coordinates.crs, "crs"), allow_override=True)
        )
    frame = open_table(points, [*wanted, *axes], progress)
    own_crs = frame.crs if isinstance(frame, geopandas.GeoDataFrame) else None
    crs = own_crs if coordinates.crs is None else frames.known_crs(coordinates.crs, "crs")
    columns, names = frames.columns_of(frame, axes)
    unplaced = Table(np.empty((len(frame), 2)), None, columns, names, decimal_mark=frames.decimal_mark(frame))
    projected = crs is not None and not frames.is_geographic(crs)
    xy = table_from_columns(unplaced, axes[0], axes[1], projected, progress).xy
    geometry = geopandas.points_from_xy(xy[:, 0], xy[:, 1], crs=crs)
    geometry[np.isnan(xy).any(axis=1)] = None
    return geopandas.GeoDataFrame(pandas.DataFrame(frame).copy(), geometry=geometry)
