"""A job's rows as a frame, which is returned or written to a file."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from geopandas import GeoDataFrame, GeoSeries, points_from_xy
from pandas import DataFrame, concat

from ..core.input.table import free_names
from ..core.jobs.destinations import Rows
from ..core.support.errors import InputError, require
from ..core.support.files import write_text
from ..core.support.formulas import inert
from ..core.support.work import Progress
from .contouring import geometry_of

DRIVERS = {".gpkg": "GPKG", ".geojson": "GeoJSON", ".json": "GeoJSON", ".shp": "ESRI Shapefile", ".fgb": "FlatGeobuf"}


class ReturnedFrame:
    """A `TableOutput` that keeps its `frame`."""

    frame: Any = None

    def write(self, rows: Rows, progress: Progress) -> None:
        self.frame = _frame_of(rows)


@dataclass(frozen=True)
class CsvFile:
    """A `TableOutput` or a `TableStream` at a staged path."""

    path: Path

    def write(self, rows: Rows, progress: Progress) -> None:
        frame = DataFrame(_frame_of(rows)).astype(object).apply(lambda column: column.map(inert))
        write_text(self.path, "".join(f"{line}\n" for line in frame.to_csv(index=False).splitlines()))

    @contextmanager
    def stream(self) -> Iterator[Callable[[Rows], None]]:
        yield self._add

    def _add(self, rows: Rows) -> None:
        """Points get the columns X, Y and any Z, as in QGIS."""
        axes = dict(zip("XY", np.transpose(np.asarray(rows.xy)))) | (
            {} if rows.heights is None else {"Z": rows.heights}
        )
        frame = DataFrame(axes | rows.columns).rename(columns=inert)
        for name in frame.select_dtypes(exclude="number"):
            frame[name] = frame[name].map(inert)
        try:
            frame.to_csv(self.path, mode="a", header=not self.path.exists(), index=False, encoding="utf-8")
        except OSError as error:
            raise InputError(f"Cannot write {self.path.name}: {error.strerror}.") from None


@dataclass(frozen=True)
class LayerFile:
    """A `TableOutput` or a `TableStream` at a staged path, in the format of its extension."""

    path: Path

    def __post_init__(self) -> None:
        require(self.path.suffix.lower() in DRIVERS, f"{self.path.name} must end in .csv, {', '.join(DRIVERS)}.")

    def write(self, rows: Rows, progress: Progress) -> None:
        self._write(rows, "w")

    @contextmanager
    def stream(self) -> Iterator[Callable[[Rows], None]]:
        require(self.path.suffix.lower() in (".gpkg", ".shp"), f"{self.path.name} must end in .csv, .gpkg or .shp.")
        # A frame without rows has no kind of geometry, so the file starts with the first that has some.
        unwritten: list[Rows] = []

        def add(rows: Rows) -> None:
            unwritten[:] = [rows]
            if len(np.asarray(rows.xy)):
                self._write(rows, "a" if self.path.exists() else "w")

        yield add
        if not self.path.exists():
            self._write(unwritten[0], "w")

    def _write(self, rows: Rows, mode: str) -> None:
        frame = _frame_of(rows)
        if not isinstance(frame, GeoDataFrame):
            frame = GeoDataFrame(frame, geometry=[None] * len(frame))
        try:
            with warnings.catch_warnings():
                # No outline at all is a result like any other.
                warnings.filterwarnings("ignore", ".*empty DataFrame")
                frame.to_file(self.path, driver=DRIVERS[self.path.suffix.lower()], mode=mode, encoding="utf-8")
        # fiona and pyogrio each have errors of their own, of these kinds.
        except (OSError, RuntimeError, ValueError) as error:
            raise InputError(f"Cannot write {self.path.name}: {error}") from None


def _frame_of(rows: Rows) -> Any:
    crs = rows.crs.native if rows.crs else None
    geometry = None if rows.xy is None else points_from_xy(rows.xy[:, 0], rows.xy[:, 1], rows.heights)
    if rows.shapes is not None:
        geometry = GeoSeries([geometry_of(shape) for shape in rows.shapes], crs=crs)
    if rows.features is None:
        return DataFrame(rows.columns) if geometry is None else GeoDataFrame(rows.columns, geometry=geometry, crs=crs)
    if rows.chosen is None:
        return _with_columns(rows.features.native, rows.columns)
    chosen = rows.features.native.iloc[rows.chosen]
    attributes = DataFrame(chosen).drop(columns=chosen.geometry.name)
    kept = {str(name): column.to_numpy() for name, column in attributes.items()}
    if geometry is None and rows.crs is None:
        return DataFrame(dict(zip(free_names(list(kept), list(rows.columns)), kept.values())) | rows.columns)
    if geometry is None:
        geometry = list(chosen.geometry if crs is None or chosen.crs is None else chosen.geometry.to_crs(crs))
    return _with_columns(GeoDataFrame(rows.columns, geometry=geometry, crs=crs), kept)


def _with_columns(frame: Any, columns: dict[str, Any]) -> Any:
    """A copy of the frame with more columns, numbered where it has the name already."""
    names = free_names(list(columns), [str(name) for name in frame.columns])
    added = DataFrame(dict(zip(names, columns.values())))
    return concat([frame.reset_index(drop=True), added], axis=1).set_axis(frame.index)
