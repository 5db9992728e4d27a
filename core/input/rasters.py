"""Covariates read from rasters, in any CRS and resolution."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..geometry.grid import Grid, Reprojection, Window, wrapped
from ..support.arrays import Array
from ..support.errors import InputError, require
from .classes import cells_of_codes, class_indices, holds_text
from .times import parse_times

# A raster is read in blocks of this many cells a side at most, so its size does not matter.
READ_BLOCK = 1024


@dataclass(frozen=True, eq=False)
class CovariateRaster:
    """`read(band, window)` gives the cells as stored, with NaN for no data; bands count from 0.

    `geographic` says that the raster's own CRS is in degrees.
    """

    name: str
    geotransform: tuple[float, ...]
    columns: int
    rows: int
    band_names: tuple[str, ...]
    read: Callable[[int, Window], Array]
    from_model: Reprojection
    geographic: bool = False

    def sample(self, xy: Array, times: Array | None, fitted_times: Array | None) -> Array:
        """The value (n,) of the cell under each point in the model's CRS; NaN off the raster and at no data."""
        grid = Grid.from_geotransform(self.geotransform, self.columns, self.rows, self.name)
        points = self.from_model(xy)
        if self.geographic:
            points = wrapped(points, grid.extent.middle_x)
        cells = grid.cell_of(points)
        bands = self._bands(len(xy), times, fitted_times)
        rows, columns = np.divmod(cells, self.columns)
        stored_south_first = self.geotransform[5] > 0
        if stored_south_first:
            rows = self.rows - 1 - rows
        values = np.full(len(xy), np.nan)
        wanted = np.flatnonzero((cells >= 0) & (bands >= 0))
        if not len(wanted):
            return values
        # Points in the same band and block get the same number, and share one read.
        blocks = (bands * self.rows + rows // READ_BLOCK) * self.columns + columns // READ_BLOCK
        by_block = wanted[np.argsort(blocks[wanted], kind="stable")]
        starts = np.flatnonzero(np.diff(blocks[by_block])) + 1
        for group in np.split(by_block, starts):
            left, right = int(columns[group].min()), int(columns[group].max())
            top, bottom = int(rows[group].min()), int(rows[group].max())
            window = Window(left, top, right - left + 1, bottom - top + 1)
            image = self.read(int(bands[group[0]]), window)
            values[group] = image[rows[group] - top, columns[group] - left]
        return values

    def covariate(self, xy: Array, times: Array | None, fitted_times: Array | None, labels: Sequence[str]) -> Array:
        """`sample` as sites hold it: for a covariate with class `labels`, each code's index among those."""
        values = self.sample(xy, times, fitted_times)
        if not labels:
            return values
        require(
            not holds_text(labels, self.name),
            f"The model knows its classes by name, such as '{labels[-1][:40]}', but the raster '{self.name}' holds "
            "codes. Fit with that raster, and name it in CLASS_COVARIATES.",
        )
        return class_indices(cells_of_codes(values), labels)

    def _bands(self, count: int, times: Array | None, fitted_times: Array | None) -> Array:
        """The band for each time: by the bands' names, or else one band per fitted time, in order. -1 for none."""
        if times is None or fitted_times is None or len(self.band_names) == 1:
            return np.zeros(count, np.int64)
        band_times = self._named_times(fitted_times)
        if band_times is None:
            if len(self.band_names) != len(fitted_times):
                raise InputError(
                    f"The covariate raster '{self.name}' has {len(self.band_names)} bands, but the samples have "
                    f"{len(fitted_times)} time steps. Give it one band, a band per time step, or bands named by their "
                    "times."
                )
            band_times = fitted_times
        band_of_time = {time: band for band, time in enumerate(band_times.round(6).tolist())}
        return np.array([band_of_time.get(time, -1) for time in times.round(6).tolist()], np.int64)

    def _named_times(self, fitted_times: Array) -> Array | None:
        """The times after the last underscore of the bands' names, if every name has one and some were fitted."""
        endings = [re.sub(r"^.*_", "", name) for name in self.band_names]
        # The model may know 20210131 as a number or as a date.
        for expect_dates in (False, True):
            try:
                times, _ = parse_times(endings, self.name, expect_dates=expect_dates)
            except InputError:
                return None
            if np.isfinite(times).all() and np.isin(times.round(6), fitted_times.round(6)).any():
                return times
        return None


def match_rasters(names: Sequence[str], rasters: Sequence[CovariateRaster]) -> tuple[CovariateRaster, ...]:
    """A raster for each named covariate: the one of that name, or else the next one without a match."""
    if rasters and not names:
        raise InputError("The model needs no covariate raster here. Leave COVARIATE_RASTERS empty, or fit with them.")
    if len(rasters) != len(names):
        raise InputError(
            f"The model needs these covariates at every location: {', '.join(names)}. "
            f"Give one raster for each in COVARIATE_RASTERS, in that order ({len(rasters)} given)."
        )
    unmatched = list(rasters)
    matched: dict[int, CovariateRaster] = {}
    for index, name in enumerate(names):
        namesakes = [raster for raster in unmatched if raster.name.casefold() == name.casefold()]
        if namesakes:
            matched[index] = namesakes[0]
            unmatched = [raster for raster in unmatched if raster is not namesakes[0]]
    for index in range(len(names)):
        if index not in matched:
            matched[index] = unmatched.pop(0)
    return tuple(matched[index] for index in range(len(names)))


def rasters_beyond_fields(fields: Sequence[str], rasters: Sequence[CovariateRaster]) -> list[CovariateRaster]:
    """The rasters that are covariates of their own, after each field has taken the one of its name, or the next."""
    require(
        len(rasters) >= len(fields),
        f"A map needs its covariates everywhere. Give a raster in COVARIATE_RASTERS for each of {', '.join(fields)}.",
    )
    names = {field.casefold() for field in fields}
    unnamed = [raster for raster in rasters if raster.name.casefold() not in names]
    fields_without_raster = len(fields) - (len(rasters) - len(unnamed))
    return unnamed[max(fields_without_raster, 0) :]
