"""A layer as a front end hands it over."""

from __future__ import annotations

import unicodedata
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..support.advice import advice
from ..support.arrays import Array
from ..support.errors import InputError, require
from ..support.work import Progress
from .angles import angle_of
from .labels import LabelColumn
from .numbers import Numbers, parse_numbers
from .units import parse_middles, parse_quantities

# The names under which the points' own Z can be asked for, unless a field has them.
Z_NAMES = ("z", "$z")
# Formats such as GeoPackage number their rows in a field, which does not tell two copies of a row apart.
ROW_NUMBER_FIELDS = ("fid", "ogc_fid", "objectid")
# The decimal mark of a table is judged by this many rows.
MARK_ROWS = 200


@dataclass(frozen=True, eq=False)
class Table:
    """One row per point: `xy` (n, 2) with NaN for an empty geometry, the geometry's `z` if it has one, and
    the raw `columns`, with None for NULL, of those of its `field_names` that are needed.

    Two things come from all the fields, needed or not: each row's `row_key` in `keys` (n,), and the `decimal_mark`.
    Where multipoints gave several rows, `features` (n,) holds the index of each row's feature. `label_columns` are
    those other fields that have few different cells.
    """

    xy: Array
    z: Array | None
    columns: Mapping[str, Sequence[object]]
    field_names: Sequence[str]
    keys: Array | None = None
    decimal_mark: str = "."
    features: Array | None = None
    label_columns: Sequence[LabelColumn] = ()

    def __getitem__(self, rows: Array) -> Table:
        """The rows with these indices, which keep their numbers."""
        return replace(
            self,
            xy=self.xy[rows],
            z=None if self.z is None else self.z[rows],
            columns={name: [cells[row] for row in rows] for name, cells in self.columns.items()},
            keys=None if self.keys is None else self.keys[rows],
            features=self.row_numbers[rows] - 1,
            label_columns=[column[rows] for column in self.label_columns],
        )

    @property
    def row_numbers(self) -> Array:
        """The number (n,) of each point's row in the input, counted from 1."""
        return 1 + (np.arange(len(self.xy)) if self.features is None else self.features)

    def checked_xy(self, geographic: bool) -> Array:
        """The points, unless they are marked as degrees and cannot be."""
        wrong = (np.abs(self.xy[:, 0]) > 360) | (np.abs(self.xy[:, 1]) > 90)
        if geographic and wrong.any():
            x, y = self.xy[np.argmax(wrong)]
            cure = "The CRS is probably wrong: assign the one that the coordinates are in."
            if not ((np.abs(self.xy[:, 0]) > 90) | (np.abs(self.xy[:, 1]) > 360)).any():
                cure = "X and Y may be swapped: X is the longitude. If they are not, the CRS is wrong."
            raise InputError(f"The CRS is in degrees, but ({x:.10g}, {y:.10g}) is no longitude and latitude. {cure}")
        return self.xy

    def means_z(self, name: str) -> bool:
        """Whether the name stands for the points' own Z."""
        return self.z is not None and name.casefold() in Z_NAMES and not matching_fields(name, self.field_names)

    def cells(self, name: str) -> Sequence[object]:
        """A field's cells."""
        if self.means_z(name):
            return list(np.asarray(self.z))
        return self.columns[find_field(name, self.field_names)]

    def parsed(self, name: str) -> Numbers:
        """A field's cells as numbers."""
        return parse_quantities(self.cells(name), name, self.decimal_mark)

    def numbers(self, name: str, progress: Progress) -> Array:
        """A field's numbers (n,), NaN where there is none."""
        numbers = self.parsed(name)
        log_reading(numbers, name, progress)
        return numbers.values

    def heights(self, field: str, progress: Progress) -> Array:
        """Heights (n,) from the field, or without one from the geometry. An interval counts as its middle."""
        if field:
            numbers, intervals = parse_middles(self.cells(field), field, self.decimal_mark)
            log_reading(numbers, field, progress)
            if intervals:
                progress.info(f"{intervals:,} cells of '{field}' are intervals, and count as their middle.")
            return numbers.values
        if self.z is None:
            cure = advice("fit with Z_FIELD", "give the column of heights as Z_FIELD in 'Fit spatial vine'")
            raise InputError(f"3D needs heights, but the points have no Z. Use a PointZ layer, or {cure}.")
        return self.z


def telling_fields(names: Sequence[str]) -> list[int]:
    """The indices of the fields in which a repeated row equals its original."""
    return [index for index, name in enumerate(names) if name.casefold() not in ROW_NUMBER_FIELDS]


def row_key(cells: Sequence[object]) -> int:
    """A number that tells a row from others with the same place and value. It is the same in every run."""
    return zlib.crc32(ascii(list(cells)).encode())


def log_reading(numbers: Numbers, name: str, progress: Progress) -> None:
    """Say which unit the cells state, and that text was found where a number belongs. Mixed units are refused."""
    units = ", ".join(f"'{unit[:20]}'" for unit in numbers.units[:5])
    require(len(numbers.units) < 2, f"The numbers in '{name}' are in different units: {units}. Convert them to one.")
    if numbers.without_unit:
        progress.warn(
            f"{numbers.without_unit:,} numbers in '{name}' state no unit, and are taken to be in {units} too."
        )
    elif units:
        progress.info(f"The numbers in '{name}' are in {units}.")
    warn_of_unreadable(numbers, name, progress)


def warn_of_unreadable(numbers: Numbers, name: str, progress: Progress) -> None:
    cells = numbers.unreadable
    if cells:
        progress.warn(
            f"{len(cells)} cells of '{name}' are not numbers (such as '{cells[0][:40]}'), and count as missing."
        )


def matching_fields(name: str, fields: Sequence[str]) -> list[str]:
    """The field of that exact name, or else those that differ only in letter case and padding."""
    if name in fields:
        return [name]
    return [field for field in fields if _comparable(field) == _comparable(name)]


def _comparable(name: str) -> str:
    composed = unicodedata.normalize("NFC", name.replace("\ufeff", ""))
    return " ".join(composed.split()).casefold()


def find_field(name: str, fields: Sequence[str]) -> str:
    """The one field that the name means."""
    matches = matching_fields(name, fields)
    if len(matches) == 1:
        return matches[0]
    shown = ", ".join(repr(field[:40]) for field in fields[:20]) or "none"
    raise InputError(f"The layer has no field '{name}'. Its fields are: {shown}.")


def free_names(names: Sequence[str], taken: Sequence[str]) -> list[str]:
    """The names, numbered where needed to differ from the taken ones in any letter case."""
    used = {name.casefold() for name in taken}
    free = []
    # Counting on from the last number keeps this quick where a wrong separator makes thousands of equal names.
    last_number: dict[str, int] = {}
    for name in names:
        candidate = name
        number = last_number.get(name, 1)
        while candidate.casefold() in used:
            number += 1
            candidate = f"{name}_{number}"
        last_number[name] = number
        free.append(candidate)
        used.add(candidate.casefold())
    return free


def table_from_columns(table: Table, x_field: str, y_field: str, projected: bool, progress: Progress) -> Table:
    """The table with its points taken from two of its columns. Unless `projected`, they may hold 47°00'15"N."""
    x = _coordinates(table, x_field, "EW", projected, progress)
    y = _coordinates(table, y_field, "NS", projected, progress)
    return replace(table, xy=np.column_stack([x, y]), z=None)


def _coordinates(table: Table, field: str, hemispheres: str, projected: bool, progress: Progress) -> Array:
    cells = list(table.cells(field))
    for row, cell in enumerate(cells):
        angle = angle_of(cell, field, hemispheres)
        if angle is not None:
            require(not projected, f"'{cell}' in '{field}' is in degrees, but the CRS is not. Try EPSG:4326.")
            cells[row] = angle
    numbers = parse_numbers(cells, field, table.decimal_mark)
    log_reading(numbers, field, progress)
    return numbers.values
