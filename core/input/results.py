"""A column of laboratory results: measurements, non-detects and values above the measuring range."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..geometry.sites import ABOVE, BELOW, MEASURED
from ..support.arrays import Array
from ..support.errors import require
from ..support.work import Progress
from .flags import read_flags
from .meanings import QUALIFIER_MEANINGS
from .nodata import warn_of_sentinels, without_nodata
from .table import Table, log_reading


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


def read_results(
    table: Table, name: str, index: int, limits: Limits, nodata: Sequence[float], progress: Progress
) -> tuple[Array, Array]:
    """The values (n,) of variable number `index`, and the side (n,) on which each is censored."""
    numbers = table.parsed(name)
    log_reading(numbers, name, progress)
    values = without_nodata(numbers.values, name, nodata)
    is_nodata = np.isnan(values) & ~np.isnan(numbers.values)
    sides = numbers.censored
    if limits.qualifier_fields:
        field = limits.qualifier_fields[index]
        flagged = read_flags(table.cells(field), field, values, limits.qualifier_means, progress)
        sides = np.where(sides == MEASURED, flagged, sides)
        # A flagged 0 states no limit.
        values = np.where((flagged == BELOW) & (values == 0), np.nan, values)
    warn_of_sentinels(values[sides == MEASURED], name, progress)
    if limits.negative_is_limit:
        sides = np.where(values < 0, BELOW, sides)
        values = np.abs(values)
    else:
        _warn_of_negative_limits(values[sides == MEASURED], name, progress)

    unstated = (sides != MEASURED) & np.isnan(values) & ~is_nodata
    if limits.limit_fields:
        stated = table.parsed(limits.limit_fields[index]).values
        values = np.where(unstated & (stated > 0), stated, values)
    # Nothing can be assumed for the top of a range.
    unstated &= np.isnan(values) & (sides == BELOW)
    if unstated.any():
        detections = values[(sides == MEASURED) & (values > 0)]
        values[unstated] = limits.detection_limit or _assumed_limit(detections, int(unstated.sum()), name, progress)
    sides = np.where(np.isnan(values), MEASURED, sides).astype(np.int8)
    _log_censored(values, sides, name, progress)
    return values, sides


def read_values(
    table: Table, name: str, nodata: Sequence[float], progress: Progress, detection_limit: float | None = None
) -> Array:
    """A column (n,) that must be plain numbers, such as a covariate. A non-detect counts as half its limit."""
    values, sides = read_results(table, name, 0, Limits(detection_limit), nodata, progress)
    if sides.any():
        progress.warn(f"In '{name}', non-detects count as half their limit, and values above a range as its top.")
    return substituted(values, sides)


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


def _assumed_limit(detections: Array, count: int, name: str, progress: Progress) -> float:
    require(len(detections), f"'{name}' has non-detects but no detection, so there is nothing to map.")
    progress.warn(
        f"{count:,} non-detects of '{name}' state no limit, so it is taken to be the smallest detection, "
        f"{detections.min():g}. Give the real one as DETECTION_LIMIT or LIMIT_FIELD."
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
        progress.warn(
            f"'{name}' is {negatives[counts.argmax()]:g} in {counts.max():,} rows. If that means below a detection "
            "limit, turn on NEGATIVE_IS_LIMIT."
        )


def _log_censored(values: Array, sides: Array, name: str, progress: Progress) -> None:
    for side, what in ((BELOW, "below a detection limit"), (ABOVE, "above a measuring range")):
        limits = values[sides == side]
        if len(limits):
            ends = " to ".join(dict.fromkeys(f"{limit:g}" for limit in (limits.min(), limits.max())))
            progress.info(f"{len(limits):,} values of '{name}' are {what} ({ends}).")
