"""Places, and the samples taken at them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from ..support.arrays import Array
from ..support.errors import require
from ..support.storage import stored
from ..support.text import with_unit
from .domains import Domains

BELOW, MEASURED, ABOVE = -1, 0, 1


@stored("sites")
@dataclass(frozen=True, eq=False)
class Sites:
    """Locations in the model's CRS: `xy` (n, 2), and where the model uses them `height` (n,), `time` (n,),
    `covariates` (n, c) and the index of their `domain` (n,). Dated times count days since 1970."""

    xy: Array
    height: Array | None = None
    time: Array | None = None
    covariates: Array | None = None
    domain: Array | None = None

    def __post_init__(self) -> None:
        require(self.xy.ndim == 2 and self.xy.shape[1] == 2, "sites need an x and a y each")
        for column, dimensions in ((self.height, 1), (self.time, 1), (self.covariates, 2), (self.domain, 1)):
            fits = column is None or (column.ndim == dimensions and len(column) == len(self.xy))
            require(fits, "the sites' columns differ in length")

    def __len__(self) -> int:
        return len(self.xy)

    def __getitem__(self, rows: Array | slice) -> Sites:
        height = None if self.height is None else self.height[rows]
        time = None if self.time is None else self.time[rows]
        covariates = None if self.covariates is None else self.covariates[rows]
        domain = None if self.domain is None else self.domain[rows]
        return Sites(self.xy[rows], height, time, covariates, domain)

    def tiled(self, count: int) -> Sites:
        """All the sites, `count` times over."""
        return self[np.tile(np.arange(len(self)), count)]

    def coordinates(self) -> Array:
        """x, y, and any height and time, side by side: (n, 2 to 4)."""
        columns = [column for column in (self.xy, self.height, self.time) if column is not None]
        return np.column_stack(columns)

    def time_steps(self) -> Array | None:
        """The distinct times in order, if the sites have times."""
        return None if self.time is None else np.unique(self.time[np.isfinite(self.time)])

    def complete(self) -> Array:
        """Which sites (n,) have every coordinate and covariate, and any domain."""
        known = np.asarray(np.isfinite(self.coordinates()).all(axis=1))
        if self.domain is not None:
            known &= self.domain >= 0
        return known if self.covariates is None else known & np.isfinite(self.covariates).all(axis=1)

    @staticmethod
    def join(parts: Sequence[Sites]) -> Sites:
        """The sites of all parts, in order."""
        return Sites(
            np.concatenate([part.xy for part in parts]),
            _joined([part.height for part in parts]),
            _joined([part.time for part in parts]),
            _joined([part.covariates for part in parts]),
            _joined([part.domain for part in parts]),
        )


def _joined(columns: Sequence[Array | None]) -> Array | None:
    """One optional column of several parts, which all have it or all lack it."""
    return None if columns[0] is None else np.concatenate(cast("Sequence[Array]", columns))


@stored("samples")
@dataclass(frozen=True, eq=False)
class Samples:
    """Measured `values` at distinct sites: (n,), or (n, variables) with NaN for a missing one.

    `stations` (n,) numbers the drill hole or monitoring station of each sample. Where `censored`, which has the
    values' shape, is `BELOW` or `ABOVE`, the value is only a limit that the true one lies below or above.
    """

    sites: Sites
    values: Array
    stations: Array | None = None
    censored: Array | None = None

    def __post_init__(self) -> None:
        require(self.values.ndim in (1, 2) and len(self.values) == len(self.sites), "each site needs a value")
        if self.stations is not None:
            whole = self.stations.dtype.kind == "i" and self.stations.shape == (len(self.sites),)
            require(whole and (self.stations >= 0).all(), "each sample needs a station number")
        if self.censored is not None:
            known = self.censored.shape == self.values.shape and np.isin(self.censored, (BELOW, MEASURED, ABOVE)).all()
            require(known, "the marks of the censored values are malformed")

    def __len__(self) -> int:
        return len(self.sites)

    def __getitem__(self, rows: Array | slice) -> Samples:
        stations = None if self.stations is None else self.stations[rows]
        censored = None if self.censored is None else self.censored[rows]
        return Samples(self.sites[rows], self.values[rows], stations, censored)

    @property
    def sides(self) -> Array:
        """`censored`, or `MEASURED` throughout if there is none."""
        return np.zeros(self.values.shape, np.int8) if self.censored is None else self.censored

    @property
    def any_censored(self) -> bool:
        return self.censored is not None and bool(self.censored.any())

    @property
    def varies(self) -> bool:
        """Whether the measured ones among values (n,) differ."""
        measured = self.values[self.sides == MEASURED]
        return bool(len(measured) and measured.min() < measured.max())

    def column(self, index: int) -> Samples:
        """All the samples, with the values (n,) of one variable."""
        censored = None if self.censored is None else self.censored[:, index]
        return Samples(self.sites, self.values[:, index], self.stations, censored)

    def variable(self, index: int) -> Samples:
        """The samples that have this variable, with values (n,)."""
        return self.column(index)[~np.isnan(self.values[:, index])]

    def as_table(self) -> Samples:
        """Samples of one variable, with values (n, 1)."""
        censored = None if self.censored is None else self.censored[:, None]
        return Samples(self.sites, self.values[:, None], self.stations, censored)

    def exact_values(self) -> Array:
        """The values, with NaN for the censored ones."""
        return np.where(self.sides == MEASURED, self.values, np.nan)

    def as_measured(self, values: Array) -> Samples:
        """The same sites with these values, none of which is censored."""
        return Samples(self.sites, values, self.stations)


@stored("source")
@dataclass(frozen=True)
class Source:
    """What the samples' columns mean, so that a model can find the same columns in other layers.

    `crs` is WKT, empty when unknown. `geographic` says that x and y are longitude and latitude in degrees.
    `dated` says that times are dates, not plain numbers. `covariates` lists fields first, then rasters.
    `classes` has the labels of each one's classes, or none for a number. Sites hold a class as its label's index.
    `nodata` has the codes that meant missing in the samples' fields, and so do in the targets'.
    `units` has each variable's, where any is known. `stations` has each station's name by its number, if any has one.
    `domains` are those that the sites' own refer to.
    """

    variables: tuple[str, ...] = ("value",)
    crs: str = ""
    geographic: bool = False
    covariates: tuple[str, ...] = ()
    height_field: str = ""
    time_field: str = ""
    dated: bool = False
    classes: tuple[tuple[str, ...], ...] = ()
    nodata: tuple[float, ...] = ()
    units: tuple[str, ...] = ()
    stations: tuple[str, ...] = ()
    domains: Domains | None = None

    def __post_init__(self) -> None:
        require(self.variables, "the model names no variable")
        require(len(self.classes) in (0, len(self.covariates)), "the classes do not match the covariates")

    def unit(self, variable: int) -> str:
        return self.units[variable] if variable < len(self.units) else ""

    def title(self, variable: int) -> str:
        """A variable's name with its unit, as on an axis."""
        return with_unit(self.variables[variable], self.unit(variable))

    def station_names(self, samples: Samples) -> list[str]:
        """That of each sample's station, or nothing."""
        names = dict(enumerate(self.stations))
        return [""] * len(samples) if samples.stations is None else [names.get(each, "") for each in samples.stations]

    def upwards(self, height: float) -> float:
        """A level on an axis that rises. Only its field's name tells a depth."""
        return -abs(height) if re.search("depth|tiefe|prof", self.height_field, re.IGNORECASE) else height

    def prominence(self, height: float | None, time: float | None) -> tuple[float, float]:
        """What is greatest at the latest time and the top level, on which a map opens."""
        return time or 0, self.upwards(height or 0)

    @property
    def labels(self) -> tuple[tuple[str, ...], ...]:
        """Each covariate's class labels; none for a number."""
        return self.classes or ((),) * len(self.covariates)

    @property
    def class_counts(self) -> tuple[int, ...]:
        """Each covariate's number of classes, or 0 for a number."""
        return tuple(len(labels) for labels in self.labels)
