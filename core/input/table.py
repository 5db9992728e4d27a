"""A layer as a front end hands it over, and the sites that its rows stand for."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..geometry.sites import Sites
from ..model.model import Model
from ..support.arrays import Array
from ..support.errors import TABLE_ADVICE, InputError
from ..support.work import Progress
from .numbers import parse_numbers
from .rasters import CovariateRaster, match_rasters
from .times import times_like_model


@dataclass(frozen=True, eq=False)
class Table:
    """One row per point: `xy` (n, 2) with NaN for an empty geometry, the geometry's `z` if it has one, and
    the raw `columns`, with None for NULL, of those of its `field_names` that are needed."""

    xy: Array
    z: Array | None
    columns: Mapping[str, Sequence[object]]
    field_names: Sequence[str]

    def checked_xy(self, geographic: bool) -> Array:
        """The points, unless they are marked as degrees and cannot be."""
        wrong = (np.abs(self.xy[:, 0]) > 360) | (np.abs(self.xy[:, 1]) > 90)
        if geographic and wrong.any():
            x, y = self.xy[np.argmax(wrong)]
            raise InputError(
                f"The CRS is in degrees, but ({x:.10g}, {y:.10g}) is no longitude and latitude. "
                "The CRS is probably wrong: assign the one that the coordinates are in."
            )
        return self.xy

    def cells(self, name: str) -> Sequence[object]:
        """A field's cells."""
        return self.columns[find_field(name, self.field_names)]

    def numbers(self, name: str, progress: Progress) -> Array:
        """A field's numbers (n,), NaN where there is none."""
        numbers = parse_numbers(self.cells(name), name)
        warn_unreadable(numbers.unreadable, name, progress)
        return numbers.values

    def heights(self, field: str, progress: Progress) -> Array:
        """Heights (n,) from the field, or without one from the geometry."""
        if field:
            return self.numbers(field, progress)
        if self.z is None:
            raise InputError("3D needs heights, but the points have no Z. Use a PointZ layer, or fit with Z_FIELD.")
        return self.z


def warn_unreadable(cells: list[str], name: str, progress: Progress) -> None:
    """Say that text was found where a number belongs."""
    if cells:
        progress.warn(
            f"{len(cells)} cells of '{name}' are not numbers (such as '{cells[0][:40]}'), and count as missing."
        )


def matching_fields(name: str, fields: Sequence[str]) -> list[str]:
    """The field of that exact name, or else those that differ only in letter case and padding."""
    if name in fields:
        return [name]
    return [field for field in fields if field.strip("\ufeff \t\xa0").casefold() == name.strip().casefold()]


def find_field(name: str, fields: Sequence[str]) -> str:
    """The one field that the name means."""
    matches = matching_fields(name, fields)
    if len(matches) == 1:
        return matches[0]
    shown = ", ".join(repr(field[:40]) for field in fields[:20]) or "none"
    raise InputError(
        f"The layer has no field '{name}'. Its fields are: {shown}. If those are not your columns: {TABLE_ADVICE}"
    )


def free_names(names: Sequence[str], taken: Sequence[str]) -> list[str]:
    """The names, numbered where needed to differ from the taken ones in any letter case."""
    used, free = {name.casefold() for name in taken}, []
    for name in names:
        candidates = itertools.chain([name], (f"{name}_{number}" for number in itertools.count(2)))
        free.append(next(candidate for candidate in candidates if candidate.casefold() not in used))
        used.add(free[-1].casefold())
    return free


def table_from_columns(table: Table, x_field: str, y_field: str, progress: Progress) -> Table:
    """The table with its points taken from two of its columns."""
    return replace(
        table, xy=np.column_stack([table.numbers(x_field, progress), table.numbers(y_field, progress)]), z=None
    )


def target_sites(table: Table, model: Model, rasters: Sequence[CovariateRaster], progress: Progress) -> Sites:
    """The sites of a table in the model's CRS, with the columns found by the names used in the fit."""
    source, fitted_times = model.source, model.samples.sites.time_steps()
    table.checked_xy(source.geographic)
    # A layer of 3D points serves a model whose heights came from a field, and the other way round.
    height_field = (
        source.height_field if table.z is None or matching_fields(source.height_field, list(table.columns)) else ""
    )
    height = table.heights(height_field, progress) if model.samples.sites.height is not None else None
    time = (
        None
        if fitted_times is None
        else times_like_model(table.cells(source.time_field), source.dated, f"'{source.time_field}'")
    )
    if not source.covariates and not rasters:
        return Sites(table.xy, height, time)
    in_fields = [name for name in source.covariates if matching_fields(name, list(table.columns))]
    wanted = (
        source.covariates
        if len(rasters) == len(source.covariates)
        else [name for name in source.covariates if name not in in_fields]
    )
    sampled = dict(zip(wanted, match_rasters(wanted, rasters)))
    columns = [
        sampled[name].sample(table.xy, time, fitted_times) if name in sampled else table.numbers(name, progress)
        for name in source.covariates
    ]
    return Sites(table.xy, height, time, np.column_stack(columns))
