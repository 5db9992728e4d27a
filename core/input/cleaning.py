"""From a table to clean samples. Whatever is skipped or merged is counted, with the reason."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from ..geometry.sites import MEASURED, Samples, Sites, Source
from ..geometry.space import Space
from ..support.arrays import Array, without_faults
from ..support.errors import InputError, require
from ..support.limits import FEW_SAMPLES, LEAST_DETECTIONS, LEAST_SAMPLES, MOST_COVARIATES, MOST_SAMPLES
from ..support.work import Progress
from .account import RowAccount
from .classes import cells_of_codes, class_indices, find_labels, holds_text, without_codes
from .labels import warn_of_long_table, warn_of_mixed_units, warn_of_unused_flags
from .merging import merge_repeats
from .nodata import warn_of_raster_code
from .origins import Origins
from .rasters import CovariateRaster, stack_name
from .results import Limits, read_heights, read_results, read_values
from .stations import drill_holes, station_numbers
from .strays import find_strays
from .table import Table, matching_fields
from .times import parse_times


@dataclass(frozen=True)
class Columns:
    """Which fields of a table mean what."""

    variables: tuple[str, ...]
    covariates: tuple[str, ...] = ()
    use_z: bool = False
    height: str = ""
    time: str = ""
    station: str = ""
    nodata: tuple[float, ...] = ()
    class_covariates: tuple[str, ...] = ()
    limits: Limits = Limits()

    def fields(self) -> list[str]:
        """Every field that must be read."""
        names = [*self.variables, *self.covariates, self.height, self.time, self.station]
        return [name for name in (*names, *self.limits.limit_fields, *self.limits.qualifier_fields) if name]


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


def check_sample_count(count: int) -> None:
    """Refuse a layer that is too large, before it is read."""
    require(
        count <= MOST_SAMPLES,
        f"The layer has {count:,} points, and the limit is {MOST_SAMPLES:,}. Split the area into parts.",
    )


def clean_samples(
    table: Table, columns: Columns, crs: str, geographic: bool, rasters: Sequence[CovariateRaster], progress: Progress
) -> CleanSamples:
    """Read, check, merge and order the samples."""
    check_sample_count(len(table.xy))
    _check_roles(columns)
    is_height = columns.use_z and not columns.height and any(map(table.means_z, columns.variables))
    require(not is_height, "The points' Z cannot be both the value and the height. Turn off USE_Z.")
    table.checked_xy(geographic)
    _warn_of_lost_letters(table, columns, progress)
    if not crs:
        progress.warn("The layer has no CRS, so its coordinates are taken as planar.")
    results = [
        read_results(table, name, index, columns.limits, columns.nodata, progress)
        for index, name in enumerate(columns.variables)
    ]
    values, sides = (np.column_stack(each) for each in zip(*results))
    for name, (own_values, own_sides) in zip(columns.variables, results):
        warn_of_mixed_units(table.label_columns, own_values, name, progress)
        if not columns.limits.qualifier_fields:
            warn_of_unused_flags(table.label_columns, own_values, own_sides, name, progress)
    sites, dated = _read_sites(table, columns, progress)
    rasters = _raster_covariates(rasters, sites, progress)
    covariates = (*columns.covariates, *(raster.name for raster in rasters))
    _check_covariates(columns, covariates)
    sites, classes = _with_covariates(sites, table, columns, rasters, progress)
    usable, reasons = _usable(sites, values)
    for reason in reasons:
        progress.info(f"Skipped {reason}.")
    strays = find_strays(sites.xy, table.row_numbers, usable, geographic, progress)
    if strays.any():
        reasons.append(f"{strays.sum():,} rows far from the rest of the survey")
    usable &= ~strays
    station_cells = list(compress(table.cells(columns.station), usable)) if columns.station else []
    stations = station_numbers(station_cells, sites[usable]) if columns.station else None
    rows = Samples(sites[usable], values[usable], stations, sides[usable])
    keys = np.zeros(len(rows)) if table.keys is None else table.keys[usable]
    samples, repeats, sample_of_row = merge_repeats(rows, keys, geographic, classes)
    merged = len(rows) - repeats - len(samples)
    _log_merging(samples, repeats, merged, progress)
    if merged:
        warn_of_long_table([each[usable] for each in table.label_columns], rows.values[:, 0], sample_of_row, progress)
    _check_enough(samples, columns, len(rows), reasons, progress)
    if repeats:
        reasons.append(f"{repeats:,} rows that repeat another exactly")
    if stations is None and sites.time is not None:
        samples = replace(samples, stations=station_numbers([None] * len(samples), samples.sites))
    elif stations is None and sites.height is not None:
        samples = replace(samples, stations=drill_holes(samples.sites, geographic))
    source = Source(
        columns.variables, crs, geographic, covariates, columns.height, columns.time, dated, classes, columns.nodata
    )
    account = RowAccount(len(table.xy), tuple(reasons), merged)
    order = _canonical_order(samples, geographic)
    origins = Origins(table.row_numbers[usable], np.argsort(order)[sample_of_row], station_cells)
    return CleanSamples(samples[order], source, account, origins)


def _warn_of_lost_letters(table: Table, columns: Columns, progress: Progress) -> None:
    """A layer that is opened in the wrong encoding has the same sign for every letter that it cannot read."""
    for name in filter(None, (columns.station, *columns.covariates)):
        garbled = next((cell for cell in table.cells(name) if isinstance(cell, str) and "\ufffd" in cell), None)
        if garbled:
            progress.warn(
                f"'{garbled[:40]}' in '{name}' has lost letters, so different names may count as one. Set the "
                "layer's encoding, or save it as UTF-8."
            )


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


def _check_covariates(columns: Columns, covariates: tuple[str, ...]) -> None:
    require(
        len(covariates) <= MOST_COVARIATES,
        f"There are {len(covariates)} covariates, and the limit is {MOST_COVARIATES}. Each band of a raster is one.",
    )
    for name in columns.class_covariates:
        require(
            matching_fields(name, [*covariates, *map(stack_name, covariates)]),
            f"CLASS_COVARIATES names '{name}', which is not among the covariates: {', '.join(covariates) or 'none'}.",
        )


def _check_roles(columns: Columns) -> None:
    columns.limits.check(len(columns.variables))
    for name in columns.variables:
        require(columns.variables.count(name) == 1, f"The field '{name}' is listed twice. List each variable once.")
        require(name not in columns.covariates, f"'{name}' cannot be its own covariate: it would predict itself.")


def _read_sites(table: Table, columns: Columns, progress: Progress) -> tuple[Sites, bool]:
    """The rows' sites without covariates, and whether their times are dates."""
    height = None
    if columns.use_z or columns.height:
        height = read_heights(table, columns.height, columns.nodata, progress)
    if not columns.time:
        return Sites(table.xy, height), False
    time, dated = parse_times(table.cells(columns.time), f"'{columns.time}'", progress)
    return Sites(table.xy, height, time), dated


def _raster_covariates(rasters: Sequence[CovariateRaster], sites: Sites, progress: Progress) -> list[CovariateRaster]:
    """A covariate for each band, unless the bands are times."""
    covariates = []
    steps = sites.time_steps()
    for raster in rasters:
        bands = raster.separate_bands(steps)
        if len(bands) > 1:
            progress.info(f"Each band of '{raster.name}' is a covariate: {bands[0].name} to {bands[-1].name}.")
        else:
            raster.warn_of_unused_bands(steps, progress)
        covariates += bands
    return covariates


def _sample_raster(raster: CovariateRaster, sites: Sites) -> Array:
    """Its values (n,) at the sites, unless it is the reason why too few are usable."""
    values = raster.sample(sites.xy, sites.time, sites.time_steps())
    covered = np.count_nonzero(~np.isnan(values))
    if covered < LEAST_SAMPLES <= np.count_nonzero(sites.complete()):
        raster.check_overlap(sites.xy, "the samples")
        raise InputError(
            f"The raster '{raster.name}' has a value at only {covered} samples, and at least {LEAST_SAMPLES} are "
            "needed. Check its CRS, its extent and its no-data value, or leave it out."
        )
    return values


def _with_covariates(
    sites: Sites, table: Table, columns: Columns, rasters: Sequence[CovariateRaster], progress: Progress
) -> tuple[Sites, tuple[tuple[str, ...], ...]]:
    """The sites with their covariates, and the labels of each one's classes."""
    coded = {name.strip().casefold() for name in columns.class_covariates}
    read = []
    for name in columns.covariates:
        cells = table.cells(name)
        if name.strip().casefold() in coded or holds_text(cells, name, table.decimal_mark):
            read.append(_classes(without_codes(cells, columns.nodata), name, progress))
        else:
            read.append((read_values(table, name, columns.nodata, progress), ()))
    for raster in rasters:
        values = _sample_raster(raster, sites)
        if coded & {name.strip().casefold() for name in (raster.name, stack_name(raster.name))}:
            read.append(_classes(cells_of_codes(values), raster.name, progress))
        else:
            warn_of_raster_code(values, values, raster.name, progress)
            read.append((values, ()))
    if not read:
        return sites, ()
    covariates, classes = zip(*read)
    return replace(sites, covariates=np.column_stack(covariates)), classes


def _classes(cells: Sequence[object], name: str, progress: Progress) -> tuple[Array, tuple[str, ...]]:
    labels = find_labels(cells, name)
    progress.info(f"The covariate '{name}' has {len(labels)} classes.")
    return class_indices(cells, labels), labels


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
    usable, ruled_out = without_faults(len(sites), faults)
    reasons = [f"{count:,} rows with {reason}" for reason, count in ruled_out.items()]
    return usable, reasons


def _check_enough(samples: Samples, columns: Columns, rows: int, reasons: list[str], progress: Progress) -> None:
    why = f" Skipped: {'; '.join(reasons)}." if reasons else ""
    if rows > 1 and len(samples) == 1:
        raise InputError(
            f"All {rows:,} usable samples are at one place. Check the geometry, or X_FIELD and Y_FIELD.{why}"
        )
    if rows > len(samples):
        why += f" {rows - len(samples):,} rows share a place with another."
    for name, values, sides in zip(columns.variables, samples.values.T, samples.sides.T):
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
