"""A column of laboratory results: measurements, non-detects and values above the measuring range."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..geometry.sites import ABOVE, BELOW, MEASURED
from ..support.advice import advice
from ..support.arrays import Array
from ..support.errors import require
from ..support.work import Progress
from .conversion import commonest_unit, in_one_unit, is_convertible, parse_unit, unit_in_name
from .meanings import QUALIFIER_MEANINGS
from .names import name_of
from .nodata import warn_of_sentinels, without_nodata
from .numbers import Numbers, is_missing
from .table import Table, log_reading, warn_of_unreadable


@dataclass(frozen=True)
class Limits:
    """How a table marks non-detects and their limits, beyond what its cells say.

    `limit_fields` and `qualifier_fields` name one field for each variable, or none.
    """

    detection_limit: float | None = None
    limit_fields: tuple[str, ...] = ()
    qualifier_fields: tuple[str, ...] = ()
    negative_is_limit: bool = False
    qualifier_means: str = "auto"

    def check(self, variables: int) -> None:
        """Refuse what cannot apply to this many variables."""
        require(self.detection_limit is None or self.detection_limit > 0, "DETECTION_LIMIT must be above 0.")
        require(
            self.qualifier_means in QUALIFIER_MEANINGS,
            f"QUALIFIER_MEANS must be one of {', '.join(QUALIFIER_MEANINGS)}.",
        )
        for name, fields in (("LIMIT_FIELD", self.limit_fields), ("QUALIFIER_FIELD", self.qualifier_fields)):
            require(len(fields) in (0, variables), f"{name} needs one field for each variable, in the same order.")

    def of(self, index: int) -> Limits:
        """Those of one of the variables."""
        own = slice(index, index + 1)
        return replace(self, limit_fields=self.limit_fields[own], qualifier_fields=self.qualifier_fields[own])


@dataclass(frozen=True)
class Units:
    """The `field` that holds each row's unit, and the unit that is `wanted`: by default the commonest.

    Unless it is `required`, a variable of another kind keeps its own.
    """

    field: str = ""
    wanted: str = ""
    required: bool = True


@dataclass(frozen=True, eq=False)
class Results:
    """A variable's `values` (n,) in one `unit`, and the side (n,) on which each is censored.

    Where nothing was detected, a non-detect may have no limit. `is_mixed` says that the rows had different units.
    """

    name: str
    values: Array
    sides: Array
    unit: str = ""
    is_mixed: bool = False

    @property
    def nothing_detected(self) -> bool:
        return bool((self.sides == BELOW).any() and np.isnan(self.values[self.sides != BELOW]).all())


def read_results(
    table: Table,
    field: str,
    name: str,
    limits: Limits,
    nodata: Sequence[float],
    progress: Progress,
    units: Units | None = None,
    flagged: Array | None = None,
) -> Results:
    """The variable of this name, from a field. `limits` are its own, and `flagged` (n,) is what any qualifiers say.

    Without `units`, nothing is converted.
    """
    numbers = table.parsed(field)
    is_converted = units is not None and numbers.cell_units is not None
    (warn_of_unreadable if is_converted else log_reading)(numbers, name, progress)
    values = without_nodata(numbers.values, name, nodata)
    is_nodata = np.isnan(values) & ~np.isnan(numbers.values)
    sides = numbers.censored
    if flagged is not None:
        sides = np.where(sides == MEASURED, flagged, sides)
        # A flagged 0 states no limit.
        values = np.where((flagged == BELOW) & (values == 0), np.nan, values)
    warn_of_sentinels(values[sides == MEASURED], name, progress)
    if limits.negative_is_limit:
        sides = np.where(values < 0, BELOW, sides)
        values = np.abs(values)
    else:
        _warn_of_negative_limits(values[sides == MEASURED], name, progress)

    row_units = _row_units(table, field, numbers, units)
    unstated = (sides != MEASURED) & np.isnan(values) & ~is_nodata
    if limits.limit_fields:
        stated = table.parsed(limits.limit_fields[0])
        is_taken = unstated & (stated.values > 0)
        values = np.where(is_taken, stated.values, values)
        if stated.cell_units is not None:
            row_units = np.where(is_taken & (stated.cell_units != ""), stated.cell_units, row_units)
    # Nothing can be assumed for the top of a range.
    unstated &= np.isnan(values) & (sides == BELOW)
    unit, stated_units = "", row_units[~np.isnan(values)].tolist()
    if units is not None:
        unit = _target_unit(commonest_unit(stated_units or row_units.tolist()), units, name, progress)
        values = in_one_unit(values, row_units, unit, name, progress)
    if unstated.any():
        values[unstated] = limits.detection_limit or _assumed_limit(values[sides == MEASURED], unstated, name, progress)
    sides = np.where(np.isnan(values) & ~unstated, MEASURED, sides).astype(np.int8)
    _log_censored(values, sides, name, progress)
    return Results(name, values, sides, unit, len({parse_unit(each) for each in set(stated_units) if each}) > 1)


def _row_units(table: Table, field: str, numbers: Numbers, units: Units | None) -> Array:
    """Each row's unit (n,): that within its cell, or else that in the field of units, or else in the field's name."""
    if units and units.field:
        row_units = np.array(["" if is_missing(cell) else name_of(cell) for cell in table.cells(units.field)], object)
    else:
        row_units = np.full(len(table.xy), unit_in_name(field)[1], object)
    if numbers.cell_units is None:
        return row_units
    return np.where(numbers.cell_units != "", numbers.cell_units, row_units)


def _target_unit(commonest: str, units: Units, name: str, progress: Progress) -> str:
    if commonest and units.wanted and not units.required and not is_convertible(commonest, units.wanted):
        progress.warn(f"'{name}' stays in {commonest}, which cannot be converted to {units.wanted}.")
        return commonest
    return units.wanted or commonest


def read_values(
    table: Table, name: str, nodata: Sequence[float], progress: Progress, detection_limit: float | None = None
) -> Array:
    """A column (n,) that must be plain numbers, such as a covariate. A non-detect counts as half its limit."""
    results = read_results(table, name, name, Limits(detection_limit), nodata, progress)
    require_limits(results)
    if results.sides.any():
        progress.warn(f"In '{name}', non-detects count as half their limit, and values above a range as its top.")
    return substituted(results.values, results.sides)


def require_limits(results: Results) -> None:
    require(
        not np.isnan(results.values[results.sides == BELOW]).any(),
        f"'{results.name}' has non-detects but no detection, so there is nothing to map.",
    )


def read_heights(table: Table, field: str, nodata: Sequence[float], progress: Progress) -> Array:
    """Heights (n,) from the field, or without one from the geometry."""
    heights = table.heights(field, progress)
    if field:
        # A no-data value of 0 does not apply to heights.
        heights = without_nodata(heights, field, [code for code in nodata if code != 0])
        warn_of_sentinels(heights[heights != 0], field, progress)
    return heights


def substituted(values: Array, sides: Array) -> Array:
    """The values by the common habit: half the limit for a non-detect."""
    return np.where(sides == BELOW, values - np.abs(values) / 2, values)


def _assumed_limit(measured: Array, unstated: Array, name: str, progress: Progress) -> float:
    detections = measured[measured > 0]
    if not len(detections):
        return np.nan
    cure = advice(
        "Give the real one as DETECTION_LIMIT or LIMIT_FIELD.",
        "Give the real one as DETECTION_LIMIT.",
        "Write the real one into their cells, as in <0.5.",
    )
    progress.warn(
        f"{unstated.sum():,} non-detects of '{name}' state no limit, so it is taken to be the smallest detection, "
        f"{detections.min():g}. {cure}"
    )
    return float(detections.min())


def _warn_of_negative_limits(values: Array, name: str, progress: Progress) -> None:
    """Negative limits repeat, and next to no measurement lies between the least of them and 0."""
    values = values[~np.isnan(values)]
    negatives, counts = np.unique(values[values < 0], return_counts=True)
    others = values[values >= 0]
    if not len(negatives) or not len(others) or counts.mean() < 2:
        return
    least = -negatives.max()
    if least < others.max() and np.mean(others < least) < 0.02:
        cure = advice("turn on NEGATIVE_IS_LIMIT", "write < in place of the minus")
        progress.warn(
            f"'{name}' is {negatives[counts.argmax()]:g} in {counts.max():,} rows. If that means below a detection "
            f"limit, {cure}."
        )


def _log_censored(values: Array, sides: Array, name: str, progress: Progress) -> None:
    for side, what in ((BELOW, "below a detection limit"), (ABOVE, "above a measuring range")):
        limits = values[(sides == side) & ~np.isnan(values)]
        if len(limits):
            ends = " to ".join(dict.fromkeys(f"{limit:g}" for limit in (limits.min(), limits.max())))
            progress.info(f"{len(limits):,} values of '{name}' are {what} ({ends}).")
