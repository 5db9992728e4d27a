"""The limit that each variable must keep to."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..model.statistics import number_label
from ..support.arrays import Array
from ..support.errors import InputError, require
from ..support.text import quantity_text
from ..support.work import Progress
from .conversion import converted, is_convertible, unit_in_name
from .names import Partners, listing, name_key, name_of
from .numbers import is_missing
from .table import Table, matching_fields

COLUMNS = ("variable", "threshold", "unit", "units", "side")
_IS_MINIMUM = dict.fromkeys(("", "above", "max", "maximum", "upper"), False) | dict.fromkeys(
    ("below", "min", "minimum", "lower"), True
)


@dataclass(frozen=True)
class Standard:
    """A threshold that is passed by values above it, or if it `is_minimum` by those below."""

    threshold: float
    is_minimum: bool = False
    unit: str = ""

    @property
    def side(self) -> str:
        return "below" if self.is_minimum else "above"

    @property
    def band_name(self) -> str:
        """That of the probability of passing it."""
        return f"p_{'lt' if self.is_minimum else 'gt'}_{number_label(self.threshold)}"

    def describe(self) -> str:
        """Such as "above 5 µg/L"."""
        return f"{self.side} {quantity_text(self.threshold, self.unit)}"

    @property
    def cut(self) -> float:
        """The value that parts those which pass it from the others. One on a minimum meets it, and rounding puts many
        there."""
        return self.threshold - 1e-9 * (abs(self.threshold) or 1e-20) if self.is_minimum else self.threshold

    def passing(self, exceedance: Array) -> Array:
        """The probability of passing it, from that of exceeding the `cut`."""
        return 1 - exceedance if self.is_minimum else exceedance

    def in_unit(self, unit: str) -> Standard:
        """For results in this unit. Where either states none, they are taken to agree."""
        if not unit or not self.unit:
            return Standard(self.threshold, self.is_minimum, unit or self.unit)
        require(
            is_convertible(self.unit, unit),
            f"Its standard is in '{self.unit}' and its results are in '{unit}', and one cannot be converted to the "
            "other. Give the standard in a unit of the results' kind.",
        )
        return Standard(float(converted(np.array([self.threshold]), self.unit, unit)[0]), self.is_minimum, unit)


def read_standards(table: Table, variables: Sequence[str], progress: Progress) -> dict[str, list[Standard]]:
    """Those of each of the variables that has any."""
    require(
        all(matching_fields(name, table.field_names) for name in COLUMNS[:2]),
        f"STANDARDS needs the columns 'variable' and 'threshold', and may have 'unit' and 'side'. It has "
        f"{listing(table.field_names)}.",
    )
    numbers = table.parsed("threshold")
    names = [name_of(cell) for cell in table.cells("variable")]
    units, sides = _optional_texts(table, "unit", "units"), _optional_texts(table, "side")
    if numbers.cell_units is not None:
        units = [in_cell or unit for in_cell, unit in zip(numbers.cell_units.tolist(), units)]
    # A column such as "Zn (mg/kg)" also goes by Zn.
    in_full, without_unit = Partners(variables), Partners(unit_in_name(name)[0] for name in variables)
    found: dict[str, list[Standard]] = {}
    unmatched, empty = [], []
    for row, (name, cell) in enumerate(zip(names, table.cells("threshold"))):
        partners = in_full.of(name) or without_unit.of(name)
        if is_missing(cell):
            empty += [name] if partners else []
            continue
        if not partners:
            unmatched.append(name)
            continue
        if np.isnan(numbers.values[row]) or numbers.censored[row]:
            raise InputError(
                f"The threshold of '{name}' in STANDARDS is '{str(cell)[:40]}'. Give a plain number, and for a minimum "
                "'below' in the column 'side'."
            )
        side = name_key(sides[row])
        require(side in _IS_MINIMUM, f"The side of '{name}' in STANDARDS is '{side[:40]}'. Give 'above' or 'below'.")
        for index in partners:
            standard = Standard(float(numbers.values[row]), _IS_MINIMUM[side], units[row])
            found.setdefault(variables[index], []).append(standard)
    if unmatched:
        progress.warn(f"These STANDARDS match no variable: {listing(unmatched)}.")
    if empty:
        progress.warn(f"STANDARDS has no threshold for {listing(empty)}.")
    if not found:
        progress.warn("No variable has a standard in STANDARDS, so none is judged.")
    return found


def _optional_texts(table: Table, *spellings: str) -> list[str]:
    field = next((each for each in spellings if matching_fields(each, table.field_names)), None)
    if field is None:
        return [""] * len(table.xy)
    return ["" if is_missing(cell) else name_of(cell) for cell in table.cells(field)]
