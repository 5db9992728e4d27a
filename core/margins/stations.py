"""Station-wise GEV margins, carried to new places by regression and inverse distance weighting.

This is the "lm+IDW" model of Gräler (2014), chapter 5.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree
from scipy.special import gamma, log_ndtr, ndtri

from ..geometry.sites import Samples, Sites
from ..geometry.space import Space
from ..support.arrays import Array
from ..support.errors import require
from ..support.storage import stored
from .base import SCORE_LIMIT, BoundedMargin, Margin, MarginModel
from .parametric import MOST_TAIL_SHAPE

NEAREST_STATIONS = 9
LEAST_SERIES = 10


@stored("station_margins")
@dataclass(frozen=True, eq=False)
class StationMargins(MarginModel):
    """`parameters` (s, 3) are the location, log scale and shape at the `stations`. The regression uses east, north
    and the covariates numbered in `lasting`, which do not change with time."""

    space: Space
    stations: Sites
    parameters: Array
    lasting: tuple[int, ...]
    lower: float | None = None
    upper: float | None = None

    def __post_init__(self) -> None:
        require(self.parameters.shape == (len(self.stations), 3), "the stations' margins are malformed")

    def _predictors(self, sites: Sites) -> Array:
        lasting = [np.asarray(sites.covariates)[:, index] for index in self.lasting]
        return np.column_stack([self.space.horizontal(sites.xy)[:, :2], *lasting])

    def _design(self, sites: Sites) -> Array:
        """The regression's matrix: a constant, and the predictors standardised over the stations."""
        known = self._predictors(self.stations)
        spread = known.std(axis=0)
        standard = (self._predictors(sites) - known.mean(axis=0)) / np.where(spread > 0, spread, 1)
        return np.column_stack([np.ones(len(sites)), standard])

    @cached_property
    def _regression(self) -> tuple[Array, Array, cKDTree]:
        design = self._design(self.stations)
        coefficients = np.linalg.lstsq(design, self.parameters, rcond=1e-8)[0]
        residuals = self.parameters - design @ coefficients
        tree = cKDTree(self.space.horizontal(self.stations.xy))
        return coefficients, residuals, tree

    def at(self, sites: Sites) -> Margin:
        coefficients, residuals, tree = self._regression
        distances, nearest = tree.query(self.space.horizontal(sites.xy), min(NEAREST_STATIONS, len(self.stations)))
        weights = 1 / np.maximum(distances, 1e-9 * distances[:, -1:]) ** 2
        shares = weights / weights.sum(axis=1, keepdims=True)
        # For site m and parameter p: the sum over its nearest stations k of share_mk * residual_mkp.
        local = np.einsum("mk,mkp->mp", shares, residuals[nearest])
        # The matrix product of the design and the coefficients.
        regressed = np.einsum("mj,jp->mp", self._design(sites), coefficients)
        carried = np.clip(regressed + local, self.parameters.min(axis=0), self.parameters.max(axis=0))
        location, log_scale, shape = carried.T
        nonzero_shape = np.where(np.abs(shape) < 1e-6, 1e-6, shape)
        return BoundedMargin(_Gev(location, np.exp(log_scale), nonzero_shape), self.lower, self.upper)

    def refit(self, samples: Samples, weights: Array) -> StationMargins:
        return fit_station_margins(samples, self.space, self.lower, self.upper)

    def describe(self) -> str:
        return f"a GEV at each of {len(self.stations)} stations, carried by regression and inverse distance weighting"


@dataclass(frozen=True, eq=False)
class _Gev(Margin):
    """F(x) = exp(-rate), where rate = (1 + shape (x - location) / scale)^(-1 / shape). The shape is never 0."""

    location: Array
    scale: Array
    shape: Array

    def to_scores(self, values: Array) -> Array:
        base = np.maximum(1 + self.shape * (values - self.location) / self.scale, 1e-300)
        rate = np.exp(np.clip(-np.log(base) / self.shape, -30, 4))
        return np.clip(ndtri(np.exp(-rate)), -SCORE_LIMIT, SCORE_LIMIT)

    def to_values(self, scores: Array) -> Array:
        rate = -log_ndtr(np.clip(scores, -SCORE_LIMIT, SCORE_LIMIT))
        return self.location + self.scale * np.expm1(-self.shape * np.log(rate)) / self.shape


def gev_by_moments(values: Array) -> tuple[float, float, float]:
    """Location, log scale and shape from L-moments (Hosking, Wallis and Wood 1985), which suit short series."""
    ordered = np.sort(values)
    count = len(values)
    rank = np.arange(count)
    # The probability-weighted moments: b_r estimates E[X F(X)^r].
    b0 = ordered.mean()
    b1 = np.mean(ordered * rank) / (count - 1)
    b2 = np.mean(ordered * rank * (rank - 1)) / ((count - 1) * (count - 2))
    l_scale = 2 * b1 - b0
    # Their approximation of k, which is minus the shape.
    c = l_scale / (3 * b2 - b0) - np.log(2) / np.log(3)
    k = 7.859 * c + 2.9554 * c**2
    shape = -float(np.clip(k, -MOST_TAIL_SHAPE, MOST_TAIL_SHAPE))
    if shape == 0:
        shape = 1e-6
    scale = l_scale * shape / (gamma(1 - shape) * (2**shape - 1))
    location = b0 - scale * (gamma(1 - shape) - 1) / shape
    return location, np.log(scale), shape


def lasting_covariates(samples: Samples) -> tuple[int, ...]:
    """The covariates that never change at a station, such as its altitude."""
    covariates = samples.sites.covariates
    if covariates is None or samples.stations is None or samples.sites.time is None:
        return ()
    _, first, station = np.unique(samples.stations, return_index=True, return_inverse=True)
    at_first_visit = covariates[first[station]]
    never_changes = (covariates == at_first_visit).all(axis=0)
    return tuple(map(int, np.flatnonzero(never_changes)))


def station_series(samples: Samples) -> list[Array]:
    """The rows of each station whose series is long and varied enough for a margin of its own."""
    stations = np.asarray(samples.stations)
    order = np.argsort(stations, kind="stable")
    starts = np.flatnonzero(np.diff(stations[order])) + 1
    series = np.split(order, starts)
    return [rows for rows in series if len(rows) >= LEAST_SERIES and np.ptp(samples.values[rows]) > 0]


def fit_station_margins(samples: Samples, space: Space, lower: float | None, upper: float | None) -> StationMargins:
    """Fit a GEV to each station's series."""
    series = station_series(samples)
    require(
        len(series) > 1,
        f"MARGIN=gev is fitted station by station, and needs stations with {LEAST_SERIES} or more values. Choose "
        "MARGIN=empirical.",
    )
    parameters = np.array([gev_by_moments(samples.values[rows]) for rows in series])
    stations = samples.sites[np.array([rows[0] for rows in series])]
    return StationMargins(space, stations, parameters, lasting_covariates(samples), lower, upper)
