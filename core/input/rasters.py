"""Covariates read from rasters, in any CRS and resolution."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..geometry.grid import Extent, Grid, Reprojection, Window, wrapped
from ..support.arrays import Array
from ..support.errors import InputError, require
from ..support.work import Progress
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

    @property
    def _grid(self) -> Grid:
        return Grid.from_geotransform(self.geotransform, self.columns, self.rows, self.name)

    def _own_points(self, xy: Array) -> Array:
        points = self.from_model(xy)
        return wrapped(points, self._grid.extent.middle_x) if self.geographic else points

    def sample(self, xy: Array, times: Array | None, fitted_times: Array | None) -> Array:
        """The value (n,) of the cell under each point in the model's CRS; NaN off the raster and at no data."""
        cells = self._grid.cell_of(self._own_points(xy))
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

    def check_overlap(self, xy: Array, what: str) -> None:
        """Refuse a raster that lies wholly beside the box around some points in the model's CRS."""
        points = self._own_points(xy)
        points = points[np.isfinite(points).all(axis=1)]
        own = self._grid.extent
        if not len(points) or not own.overlaps(Extent.around(points)):
            where = f", and they lie at {Extent.around(points).describe()}" if len(points) else ""
            raise InputError(
                f"The raster '{self.name}' does not reach {what}: in its own CRS it covers {own.describe()}{where}. "
                "Assign it the right CRS, or give a raster of this area."
            )

    def holds_times(self, fitted_times: Array | None) -> bool:
        """Whether the bands are one quantity at several times. Without `fitted_times`, only dates show that."""
        if fitted_times is None:
            return all(re.search(r"\d{4}-\d\d-\d\d", name) for name in self.band_names)
        if len(self.band_names) == len(fitted_times) or self._named_times(fitted_times) is not None:
            return True
        # Bands that only a number tells apart are more likely a series with a step too few or too many.
        return len({re.sub(r"\d", "", name) for name in self.band_names}) == 1

    def separate_bands(self, fitted_times: Array | None) -> list[CovariateRaster]:
        """A covariate for each band, named as in QGIS's raster calculator; the raster itself if they are times."""
        if len(self.band_names) == 1 or self.holds_times(fitted_times):
            return [self]
        return [self._band(index) for index in range(len(self.band_names))]

    def mean_of_map(self) -> CovariateRaster | None:
        """The first band, if this is one of spvine's own maps, whose other bands only say how sure that is."""
        others = self.band_names[2:]
        are_statistics = bool(others) and all(re.fullmatch(r"(q|p_[gl]t_m?)[\d_]+", name) for name in others)
        return self._band(0) if self.band_names[:2] == ("mean", "sd") and are_statistics else None

    def _band(self, index: int) -> CovariateRaster:
        def read(_: int, window: Window) -> Array:
            return self.read(index, window)

        return replace(self, name=f"{self.name}@{index + 1}", band_names=(self.band_names[index],), read=read)

    def warn_of_unused_bands(self, fitted_times: Array | None, progress: Progress) -> None:
        """Without times to choose by, `sample` reads the first band."""
        if len(self.band_names) > 1 and fitted_times is None:
            progress.warn(f"Only the first of the {len(self.band_names)} bands of the raster '{self.name}' is used.")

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
                    "times. Bands of different covariates need different names."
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


def stack_name(covariate: str) -> str:
    """The name of the raster of which the covariate is a band, or else its own."""
    return re.sub(r"@\d+$", "", covariate)


def require_one_variable(name: str, variables: Sequence[str]) -> None:
    """Refuse a file, such as NetCDF, that has no band of its own, but `variables` with an address each."""
    require(
        not variables,
        f"The raster '{name}' holds {len(variables)} variables. Give each one that you want as a raster of its own: "
        "add it as a layer, or save it with gdal_translate. Their addresses are "
        f"{', '.join(variables[:5])}",
    )


def rasters_beyond_fields(fields: Sequence[str], rasters: Sequence[CovariateRaster]) -> list[CovariateRaster]:
    """The rasters that are covariates of their own, after each field has taken the one of its name, or the next."""
    require(
        len(rasters) >= len(fields),
        f"A map needs its covariates everywhere. Give a raster in COVARIATE_RASTERS for each of {', '.join(fields)}. "
        "If you have none, 'Quick map' of such a field makes one.",
    )
    names = {field.casefold() for field in fields}
    unnamed = [raster for raster in rasters if raster.name.casefold() not in names]
    fields_without_raster = len(fields) - (len(rasters) - len(unnamed))
    return unnamed[max(fields_without_raster, 0) :]
