"""The linear drift of kriging with covariates."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..dependence.geometry import Geometry
from ..dependence.least_squares import Whitening
from ..geometry.sites import Samples, Sites
from ..support.arrays import Array
from .base import Margin, MarginModel, StationaryMargin
from .drivers import Drivers
from .linear import LinearMargin, LocalMargin


@dataclass(frozen=True, eq=False)
class Drift(MarginModel):
    """link(value) = a straight line in each number + a level for each class + sd * score."""

    link: StationaryMargin
    drivers: Drivers
    centres: Array
    coefficients: Array
    sd: float
    geometry: Geometry
    seed: int

    def at(self, sites: Sites) -> Margin:
        drift = _drift_terms(self.drivers, sites, self.centres) @ self.coefficients
        return LocalMargin(self.link, drift, np.array(self.sd), LinearMargin(0.0, 1.0))

    def refit(self, samples: Samples, weights: Array) -> Drift:
        return fit_drift(self.link.refit(samples, weights), self.drivers, samples, self.geometry, self.seed)

    def describe(self) -> str:
        return f"{self.link.describe()}, with a linear drift"


def _drift_terms(drivers: Drivers, sites: Sites, centres: Array) -> Array:
    return np.column_stack(
        [np.ones(len(sites)), drivers.numbers(sites) - centres, *drivers.indicators(drivers.classes(sites))]
    )


def fit_drift(link: StationaryMargin, drivers: Drivers, samples: Samples, geometry: Geometry, seed: int) -> Drift:
    """By generalised least squares. Where terms repeat each other, the least coefficients are taken."""
    centres = drivers.numbers(samples.sites).mean(axis=0)
    terms = _drift_terms(drivers, samples.sites, centres)
    linked = link.to_scores(samples.values)
    innovations = Whitening.of(geometry, samples.sites, seed)(np.column_stack([terms, linked]))
    sizes = np.where(terms.std(axis=0) > 0, terms.std(axis=0), 1)
    coefficients = np.linalg.lstsq(innovations[:, :-1] / sizes, innovations[:, -1], rcond=1e-8)[0] / sizes
    residuals = linked - terms @ coefficients
    coefficients[0] += residuals.mean()
    return Drift(link, drivers, centres, coefficients, max(float(residuals.std()), 1e-6), geometry, seed)
