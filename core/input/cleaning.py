"""From a table's rows to clean samples. Whatever is skipped or merged is counted, with the reason."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..geometry.sites import MEASURED, Samples, Sites, Source
from ..geometry.space import Space
from ..support.arrays import Array, without_faults
from ..support.errors import InputError, require
from ..support.limits import FEW_SAMPLES, LEAST_DETECTIONS, LEAST_SAMPLES
from ..support.work import Progress
from .account import RowAccount
from .domains import warn_of_unsampled
from .labels import warn_of_long_table
from .merging import merge_repeats
from .origins import Origins
from .rasters import CovariateRaster
from .results import Results, require_limits
from .stations import drill_holes, join_nests, station_names, station_numbers
from .strays import find_strays
from .survey import Columns, Survey, Variable, read_survey
from .table import Table


@dataclass(frozen=True, eq=False)
class CleanSamples:
    """Samples with values (n, variables), in an order that does not depend on the table's."""

    samples: Samples
    source: Source
    account: RowAccount
    origins: Origins

    @property
    def skipped(self) -> int:
        """The number of rows that were skipped or merged."""
        return self.account.read - len(self.samples)


def clean_samples(
    table: Table, columns: Columns, crs: str, geographic: bool, rasters: Sequence[CovariateRaster], progress: Progress
) -> CleanSamples:
    """The samples of all the table's variables."""
    survey = read_survey(table, columns, crs, geographic, rasters, progress)
    return clean_variables(survey, survey.variables, progress)


def clean_variables(survey: Survey, variables: Sequence[Variable], progress: Progress) -> CleanSamples:
    """The samples of some of a survey's variables. In a long table, the rows at one site make one sample."""
    rows = np.unique(np.concatenate([variable.rows for variable in variables]))
    results = []
    for variable in variables:
        own, at = survey.results(variable, progress), np.searchsorted(rows, variable.rows)
        values, sides = np.full(len(rows), np.nan), np.zeros(len(rows), np.int8)
        values[at], sides[at] = own.values, own.sides
        results.append(replace(own, values=values, sides=sides))
    return clean_results(survey, rows, results, progress)


def clean_results(survey: Survey, rows: Array, results: Sequence[Results], progress: Progress) -> CleanSamples:
    """Check, merge and order the results that were read from these rows (n,)."""
    for each in results:
        require_limits(each)
    table, sites, geographic = survey.table, survey.sites[rows], survey.source.geographic
    values = np.column_stack([each.values for each in results])
    sides = np.column_stack([each.sides for each in results])
    usable, reasons = _usable(sites, values)
    for reason in reasons:
        progress.info(f"Skipped {reason}.")
    strays = find_strays(sites.xy, table.row_numbers[rows], usable, geographic, progress)
    if strays.any():
        reasons.append(f"{strays.sum():,} rows far from the rest of the survey")
    usable &= ~strays
    used, station_cells, stations = rows[usable], [], None
    if survey.columns.station:
        cells = table.cells(survey.columns.station)
        station_cells = [cells[row] for row in used]
        stations = station_numbers(station_cells, sites[usable])
    unmerged = Samples(sites[usable], values[usable], stations, sides[usable])
    keys = np.zeros(len(used)) if table.keys is None else table.keys[used]
    samples, repeats, sample_of_row = merge_repeats(unmerged, keys, geographic, survey.source.classes)
    # In a long table, each value of a sample has a row of its own.
    kept = int(np.count_nonzero(~np.isnan(samples.values))) if survey.columns.variable_names else len(samples)
    merged = len(used) - repeats - kept
    _log_merging(samples, repeats, merged, progress)
    if merged:
        warn_of_long_table([each[used] for each in table.label_columns], unmerged.values[:, 0], sample_of_row, progress)
    names = tuple(each.name for each in results)
    _check_enough(samples, names, len(used), reasons, progress)
    if survey.source.domains:
        warn_of_unsampled(survey.source.domains, np.asarray(samples.sites.domain), progress)
    if repeats:
        reasons.append(f"{repeats:,} rows that repeat another exactly")
    if stations is None and sites.time is not None:
        samples = replace(samples, stations=station_numbers([None] * len(samples), samples.sites))
    elif stations is None and sites.height is not None:
        samples = replace(samples, stations=drill_holes(samples.sites, geographic))
    units = tuple(each.unit for each in results)
    source = replace(survey.source, variables=names, units=units if any(units) else ())
    if stations is not None:
        named = station_names(station_cells, stations)
        # Holes may meet, and are still not one.
        if sites.height is None:
            samples, named = join_nests(samples, stations, sample_of_row, named)
        source = replace(source, stations=named)
    order = _canonical_order(samples, geographic)
    origins = Origins(table.row_numbers[used], np.argsort(order)[sample_of_row], station_cells)
    return CleanSamples(samples[order], source, RowAccount(len(rows), tuple(reasons), merged), origins)


def _log_merging(samples: Samples, repeats: int, merged: int, progress: Progress) -> None:
    if repeats:
        progress.info(f"Skipped {repeats:,} rows that repeat another exactly.")
    if not merged:
        return
    text = f"Merged {merged:,} rows into others at the same place, taking the mean value."
    if samples.sites.time is None:
        text += " If they are from different times, give TIME_FIELD."
    if samples.sites.height is None:
        text += " If they are from different depths, give Z_FIELD."
    # A few field duplicates are routine. Several rows at most places are a series or a profile.
    say = progress.warn if merged >= len(samples) else progress.info
    say(text)


def _usable(sites: Sites, values: Array) -> tuple[Array, list[str]]:
    """Which rows (n,) can be used, and why the others cannot. A row counts under its first fault only."""
    faults = {
        "no location": ~np.isfinite(sites.xy).all(axis=1),
        "no value": np.isnan(values).all(axis=1),
    }
    if sites.height is not None:
        faults["no height"] = ~np.isfinite(sites.height)
    if sites.time is not None:
        faults["no time"] = ~np.isfinite(sites.time)
    if sites.covariates is not None:
        faults["no value of a covariate"] = ~np.isfinite(sites.covariates).all(axis=1)
    if sites.domain is not None:
        faults["no domain"] = sites.domain < 0
    usable, ruled_out = without_faults(len(sites), faults)
    reasons = [f"{count:,} rows with {reason}" for reason, count in ruled_out.items()]
    return usable, reasons


def _check_enough(samples: Samples, names: Sequence[str], rows: int, reasons: list[str], progress: Progress) -> None:
    why = f" Skipped: {'; '.join(reasons)}." if reasons else ""
    if rows > 1 and len(samples) == 1:
        raise InputError(
            f"All {rows:,} usable samples are at one place. Check the geometry, or X_FIELD and Y_FIELD.{why}"
        )
    if rows > len(samples):
        why += f" {rows - len(samples):,} rows share a place with another."
    for name, values, sides in zip(names, samples.values.T, samples.sides.T):
        present = values[~np.isnan(values)]
        if len(present) < LEAST_SAMPLES:
            raise InputError(
                f"Only {len(present)} samples of '{name}' are usable, and at least {LEAST_SAMPLES} are needed.{why}"
            )
        different = len(np.unique(values[~np.isnan(values) & (sides == MEASURED)]))
        if sides.any() and different < LEAST_DETECTIONS:
            raise InputError(
                f"'{name}' has only {different} different measured values beside its {np.count_nonzero(sides):,} "
                f"censored ones, and at least {LEAST_DETECTIONS} are needed."
            )
        if np.ptp(present) == 0:
            raise InputError(
                f"All {len(present):,} usable samples of '{name}' have the same value, {present[0]:g}: a constant "
                "needs no map."
            )
        if len(present) < FEW_SAMPLES:
            progress.warn(
                f"Only {len(present)} samples of '{name}' are usable. With fewer than {FEW_SAMPLES}, the uncertainty "
                "is itself uncertain."
            )
    sites = samples.sites
    require(
        sites.height is None or np.ptp(sites.height) > 0,
        "All the samples have the same height, so 3D has no meaning. Turn off USE_Z and Z_FIELD.",
    )
    require(
        sites.time is None or np.ptp(sites.time) > 0,
        "All the samples have the same time, so space-time has no meaning. Leave TIME_FIELD empty.",
    )
    require(
        sites.time is None or np.ptp(sites.xy, axis=0).any(),
        "All the samples are from one station. A map needs several.",
    )


def _canonical_order(samples: Samples, geographic: bool) -> Array:
    """Sort by distance from the centre, which shifting, turning or rescaling the map does not change."""
    points = Space.around(samples.sites, geographic).horizontal(samples.sites.xy)
    radius = np.linalg.norm(points, axis=1)
    relative_radius = np.round(radius / (radius.max() or 1.0), 6)
    keys = [relative_radius]
    height = samples.sites.height
    if height is not None:
        # Down a hole likewise, so that heights and depths give the same order.
        keys.insert(0, np.round(np.abs(height - height.mean()) / height.std(), 6))
    return np.asarray(np.lexsort(keys))
