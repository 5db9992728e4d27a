"""A margin that follows a robust polynomial trend across the map."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..geometry.sites import Samples, Sites
from ..geometry.space import Space
from ..support.arrays import Array
from ..support.errors import require
from ..support.storage import stored
from .base import BoundedMargin, Margin, MarginModel, StationaryMargin

# A light ridge, per sample, keeps the polynomial defined for points along a line.
RIDGE = 0.01
# Without the ridge, a term counts only if it varies by this share of the one that varies most.
LEAST_SINGULAR = 0.02
# A value is extreme from this many times the error that counts half.
EXTREME = 3.0


@stored("trend")
@dataclass(frozen=True, eq=False)
class Trend:
    """A polynomial in east and north over `radius`, held between `least` and `most` so that it cannot run away.

    With a `floor` it is the logarithm of a factor on the height above that floor, which keeps the lower bound and
    any point mass on it. Without one it is added.
    """

    space: Space
    radius: float
    coefficients: Array
    least: float
    most: float
    floor: float | None

    def __post_init__(self) -> None:
        require(
            self.coefficients.shape in ((2,), (5,)) and self.radius > 0 and self.least <= self.most,
            "the trend is malformed",
        )

    @property
    def degree(self) -> int:
        return 1 if len(self.coefficients) == 2 else 2

    def at(self, sites: Sites) -> Array:
        """The trend (m,)."""
        terms = _terms(self.space.horizontal(sites.xy) / self.radius, self.degree)
        return np.clip(np.einsum("mp,p->m", terms, self.coefficients), self.least, self.most)

    def remove(self, values: Array, level: Array) -> Array:
        """The values as they would be where the trend is 0."""
        return values - level if self.floor is None else self.floor + (values - self.floor) * np.exp(-level)

    def restore(self, residuals: Array, level: Array) -> Array:
        """The inverse of `remove`."""
        return self.remove(residuals, -level)


def _terms(points: Array, degree: int) -> Array:
    east, north = points[:, 0], points[:, 1]
    if degree == 1:
        return np.column_stack([east, north])
    # These factors make the ridge the same in every direction.
    return np.column_stack([east, north, east**2 / 2, north**2 / 2, east * north / np.sqrt(2)])


def fit_trend(samples: Samples, space: Space, degree: int, floor: float | None) -> tuple[Trend, float]:
    """The trend, with extremes weighted down, and the share of the weighted variance that it explains."""
    points = space.horizontal(samples.sites.xy)
    radius = float(np.sqrt(points[:, :2].var(axis=0).mean())) or 1.0
    response = samples.values
    if floor is not None:
        rise = samples.values - floor
        response = np.log(rise + 0.05 * rise.mean())
    terms = _terms(points / radius, degree)
    weights = np.ones(len(response))
    for _ in range(20):
        # Weighted ridge regression: (X'WX + ridge) b = X'Wy, with X and y centred.
        centred = terms - np.average(terms, axis=0, weights=weights)
        target = response - np.average(response, weights=weights)
        ridge = RIDGE * weights.sum() * np.eye(terms.shape[1])
        normal = np.einsum("np,n,nq->pq", centred, weights, centred) + ridge
        coefficients = np.linalg.solve(normal, np.einsum("np,n->p", centred, weights * target))
        errors = target - centred @ coefficients
        explained = 1 - np.sum(weights * errors**2) / np.sum(weights * target**2)
        # Cauchy weights: an error of this size counts half.
        large = 3.5 * np.median(np.abs(errors)) + 0.01 * response.std()
        weights = 1 / (1 + (errors / large) ** 2)
    if floor is None:
        # An added trend is that of plain least squares without the extremes (Gräler 6.5).
        usual = np.abs(errors) <= EXTREME * large
        centred = terms[usual] - terms[usual].mean(axis=0)
        coefficients = np.linalg.lstsq(centred, response[usual] - response[usual].mean(), rcond=LEAST_SINGULAR)[0]
    fitted = terms @ coefficients
    return Trend(space, radius, coefficients, float(fitted.min()), float(fitted.max()), floor), float(explained)


@stored("trend_margin")
@dataclass(frozen=True, eq=False)
class TrendMargin(MarginModel):
    """The `residual` margin moved by the trend, and cut off at the variable's bounds. A factor keeps the lower one."""

    trend: Trend
    residual: StationaryMargin
    upper: float | None = None
    lower: float | None = None

    def at(self, sites: Sites) -> Margin:
        return BoundedMargin(_LocalMargin(self, self.trend.at(sites)), self.lower, self.upper)

    def refit(self, samples: Samples, weights: Array) -> TrendMargin:
        trend = fit_trend(samples, self.trend.space, self.trend.degree, self.trend.floor)[0]
        return trend_margin(
            trend, samples, lambda residuals: self.residual.refit(residuals, weights), self.lower, self.upper
        )

    def describe(self) -> str:
        effect = "plus" if self.trend.floor is None else "times"
        form = "linear" if self.trend.degree == 1 else "quadratic"
        return f"{self.residual.describe()}, {effect} a {form} trend"


def trend_margin(
    trend: Trend,
    samples: Samples,
    fit: Callable[[Samples], StationaryMargin],
    lower: float | None,
    upper: float | None,
) -> TrendMargin:
    """The margin whose residual part is `fit` to the samples without their trend."""
    residuals = trend.remove(samples.values, trend.at(samples.sites))
    return TrendMargin(trend, fit(replace(samples, values=residuals)), upper, lower if trend.floor is None else None)


@dataclass(frozen=True, eq=False)
class _LocalMargin(Margin):
    model: TrendMargin
    level: Array

    def to_scores(self, values: Array) -> Array:
        return self.model.residual.to_scores(self.model.trend.remove(values, self.level))

    def to_values(self, scores: Array) -> Array:
        return self.model.trend.restore(self.model.residual.to_values(scores), self.level)

    def score_range(self, values: Array) -> tuple[Array, Array]:
        return self.model.residual.score_range(self.model.trend.remove(values, self.level))
