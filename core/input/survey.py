"""A table's rows with their sites, and the variables that they hold."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..geometry.domains import Domains
from ..geometry.sites import Sites, Source
from ..support.arrays import Array
from ..support.errors import InputError, require
from ..support.limits import LEAST_SAMPLES, MOST_COVARIATES, MOST_SAMPLES
from ..support.work import Progress
from .classes import cells_of_codes, class_indices, find_labels, holds_text, without_codes
from .domains import domains_at, logged_domains
from .flags import read_flags
from .labels import warn_of_mixed_units, warn_of_unused_flags
from .names import Partners, listing, rows_by_name, split_names
from .nodata import warn_of_raster_code, without_nodata
from .numbers import decimal_mark_of
from .rasters import CovariateRaster, stack_name
from .results import Limits, Results, Units, read_heights, read_results, read_values
from .stations import are_stacked
from .table import Table, matching_fields
from .times import parse_times


@dataclass(frozen=True)
class Columns:
    """Which fields of a table mean what.

    A long table has one field in `variables`, and the field `variable_names` says which variable each row holds.
    """

    variables: tuple[str, ...]
    covariates: tuple[str, ...] = ()
    use_z: bool = False
    height: str = ""
    time: str = ""
    station: str = ""
    nodata: tuple[float, ...] = ()
    class_covariates: tuple[str, ...] = ()
    limits: Limits = Limits()
    variable_names: str = ""
    units: Units = Units()
    group: str = ""
    domain: str = ""

    def fields(self) -> list[str]:
        """Every field that must be read."""
        names = [*self.variables, *self.covariates, self.height, self.time, self.station]
        names += [self.variable_names, self.units.field, self.group, self.domain]
        return [name for name in (*names, *self.limits.limit_fields, *self.limits.qualifier_fields) if name]


@dataclass(frozen=True, eq=False)
class Variable:
    """Its results are in these `rows` of the field with this `index` among the columns' `variables`."""

    name: str
    index: int
    rows: Array


@dataclass(frozen=True, eq=False)
class Survey:
    """The `sites` of a table's rows, some of which may be incomplete, and what each field of qualifiers has `flagged`.

    These are read from all the rows at once, since those of one variable may not show how a date or a flag is meant.
    """

    table: Table
    columns: Columns
    sites: Sites
    source: Source
    variables: tuple[Variable, ...]
    flagged: tuple[Array, ...]

    def chosen(self, listed: str | Sequence[str], parameter: str) -> tuple[Variable, ...]:
        """The variables of a long table that this parameter lists; all, if it is empty."""
        known = [variable.name for variable in self.variables]
        names, partners = split_names(listed, known), Partners(known)
        require(not names or self.columns.variable_names, f"{parameter} is for a long table. Give VARIABLE_FIELD too.")
        unknown = [name for name in names if not partners.of(name)]
        require(
            not unknown,
            f"{parameter} names {listing(unknown)}, but '{self.columns.variable_names}' holds {listing(known)}.",
        )
        return tuple(dict.fromkeys(self.variables[partners.of(name)[0]] for name in names)) or self.variables

    def results(self, variable: Variable, progress: Progress) -> Results:
        """Those in the variable's rows."""
        columns, name = self.columns, variable.name
        is_whole = len(variable.rows) == len(self.sites)
        table = self.table if is_whole else self.table[variable.rows]
        flagged = self.flagged[variable.index][variable.rows] if self.flagged else None
        field, limits = columns.variables[variable.index], columns.limits.of(variable.index)
        results = read_results(table, field, name, limits, columns.nodata, progress, columns.units, flagged)
        if not columns.units.field:
            warn_of_mixed_units(table.label_columns, results.values, name, progress)
        if flagged is None:
            warn_of_unused_flags(table.label_columns, results.values, results.sides, name, progress)
        return results


def check_sample_count(count: int) -> None:
    """Refuse a layer that is too large, before it is read."""
    require(
        count <= MOST_SAMPLES,
        f"The layer has {count:,} points, and the limit is {MOST_SAMPLES:,}. Split the area into parts.",
    )


def read_survey(
    table: Table,
    columns: Columns,
    crs: str,
    geographic: bool,
    rasters: Sequence[CovariateRaster],
    progress: Progress,
    domains: Domains | None = None,
) -> Survey:
    """Check the columns, and read all that is not a variable's own. Any `domains` are drawn as polygons."""
    check_sample_count(len(table.xy))
    _check_roles(table, columns)
    table.checked_xy(geographic)
    _warn_of_lost_letters(table, columns, progress)
    if not crs:
        progress.warn("The layer has no CRS, so its coordinates are taken as planar, and areas are in map units.")
    if columns.variable_names and decimal_mark_of(table.cells(columns.variables[0])) == ",":
        table = replace(table, decimal_mark=",")
    variables = _variables(table, columns, progress)
    flagged = tuple(
        _flags(table, columns, index, variables, progress) for index in range(len(columns.limits.qualifier_fields))
    )
    sites, dated = _read_sites(table, columns, geographic, progress)
    rasters = _raster_covariates(rasters, sites, progress)
    covariates = (*columns.covariates, *(raster.name for raster in rasters))
    _check_covariates(columns, covariates)
    sites, classes = _with_covariates(sites, table, columns, rasters, progress)
    if domains:
        sites = replace(sites, domain=domains_at(domains, sites.xy, progress))
    elif columns.domain:
        domains, domain = logged_domains(without_codes(table.cells(columns.domain), columns.nodata), columns.domain)
        sites = replace(sites, domain=domain)
    source = Source(
        columns.variables, crs, geographic, covariates, columns.height, columns.time, dated, classes, columns.nodata
    )
    return Survey(table, columns, sites, replace(source, domains=domains), variables, flagged)


def _variables(table: Table, columns: Columns, progress: Progress) -> tuple[Variable, ...]:
    if not columns.variable_names:
        rows = np.arange(len(table.xy))
        return tuple(Variable(name, index, rows) for index, name in enumerate(columns.variables))
    return tuple(Variable(name, 0, rows) for name, rows in named_rows(table, columns.variable_names, progress).items())


def named_rows(table: Table, field: str, progress: Progress) -> dict[str, Array]:
    """The rows of each name in a field."""
    found = rows_by_name(table.cells(field))
    require(found, f"The field '{field}' is empty in every row.")
    unnamed = len(table.xy) - sum(map(len, found.values()))
    if unnamed:
        progress.warn(f"{unnamed:,} rows are left out, since '{field}' is empty there.")
    return found


def _flags(table: Table, columns: Columns, index: int, variables: Sequence[Variable], progress: Progress) -> Array:
    name, field = columns.variables[index], columns.limits.qualifier_fields[index]
    values = without_nodata(table.parsed(name).values, name, columns.nodata)
    parts = [variable.rows for variable in variables] if columns.variable_names else []
    return read_flags(table.cells(field), field, values, columns.limits.qualifier_means, progress, parts)


def _warn_of_lost_letters(table: Table, columns: Columns, progress: Progress) -> None:
    """A layer that is opened in the wrong encoding has the same sign for every letter that it cannot read."""
    for name in filter(
        None, (columns.station, columns.variable_names, columns.group, columns.domain, *columns.covariates)
    ):
        garbled = next((cell for cell in table.cells(name) if isinstance(cell, str) and "\ufffd" in cell), None)
        if garbled:
            progress.warn(
                f"'{garbled[:40]}' in '{name}' has lost letters, so different names may count as one. Set the "
                "layer's encoding, or save it as UTF-8."
            )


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


def _check_roles(table: Table, columns: Columns) -> None:
    for name in columns.fields():
        table.cells(name)
    is_height = columns.use_z and not columns.height and any(map(table.means_z, columns.variables))
    require(not is_height, "The points' Z cannot be both the value and the height. Turn off USE_Z.")
    require(
        len(columns.variables) == 1 or not columns.variable_names,
        "A long table has its values in one field. Give only that one, or leave VARIABLE_FIELD empty.",
    )
    columns.limits.check(len(columns.variables))
    for name in columns.variables:
        require(columns.variables.count(name) == 1, f"The field '{name}' is listed twice. List each variable once.")
        require(name not in columns.covariates, f"'{name}' cannot be its own covariate: it would predict itself.")
        require(name != columns.domain, f"'{name}' cannot be its own DOMAIN_FIELD: it would predict itself.")


def _read_sites(table: Table, columns: Columns, geographic: bool, progress: Progress) -> tuple[Sites, bool]:
    """The rows' sites without covariates, and whether their times are dates."""
    height = None
    if columns.use_z or columns.height:
        height = read_heights(table, columns.height, columns.nodata, progress)
    elif table.z is not None and are_stacked(table.xy, table.z, geographic):
        progress.warn("The points lie above each other, as in drill holes, but their Z is not used. For 3D, set USE_Z.")
    if not columns.time:
        return Sites(table.xy, height), False
    time, dated = parse_times(table.cells(columns.time), f"'{columns.time}'", progress)
    return Sites(table.xy, height, time), dated


def _raster_covariates(rasters: Sequence[CovariateRaster], sites: Sites, progress: Progress) -> list[CovariateRaster]:
    """A covariate for each band, unless the bands are times, or a map's statistics."""
    covariates = []
    steps = sites.time_steps()
    for raster in rasters:
        mean = raster.mean_of_map()
        bands = [mean] if mean else raster.separate_bands(steps)
        if mean:
            progress.info(f"'{raster.name}' is a map with its uncertainty, so only its mean is a covariate.")
        elif len(bands) > 1:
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
