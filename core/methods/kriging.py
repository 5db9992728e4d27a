"""Ordinary kriging of the values and of their normal scores: the baselines that stand beside a model."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..dependence.correlation import Correlation
from ..dependence.fitter import HEAVY_TAILS, LIGHT_TAILS, GeometryFitter
from ..dependence.geometry import starting_space
from ..dependence.kriging_system import KrigingSystem
from ..dependence.neighbours import Neighbourhood
from ..geometry.sites import Samples, Sites, Source
from ..margins.base import MarginModel, StationaryMargin
from ..margins.choice import bounds_of
from ..margins.drift import fit_drift
from ..margins.drivers import Drivers
from ..margins.empirical import fit_empirical
from ..margins.linear import LinearMargin
from ..model.distribution import NormalScores, ScoreDistribution
from ..model.field import Field
from ..model.settings import Settings
from ..model.vine import Layout, Vine
from ..support.arrays import Array
from ..support.work import Progress
from .single import SingleModel

NEIGHBOURS = 32


@dataclass(frozen=True, eq=False)
class _KrigingLayout(Layout):
    system: KrigingSystem

    def condition(self, scores: Array) -> ScoreDistribution:
        # Ordinary kriging is simple kriging around the local mean 1'C^-1 z / 1'C^-1 1, plus that mean's variance.
        ones = self.system.whiten(np.ones_like(scores[:, :1]))
        precision = (ones**2).sum(axis=0)
        local_mean = (ones * self.system.whiten(scores)).sum(axis=0) / precision
        shortfall = 1 - self.system.weights.sum(axis=0)
        mean = np.einsum("km,krm->rm", self.system.weights, scores) + shortfall * local_mean
        sd = np.sqrt(self.system.sd**2 + shortfall**2 / precision)
        return NormalScores(mean.ravel(), np.broadcast_to(sd, mean.shape).ravel())


@dataclass(frozen=True)
class OrdinaryKriging(Vine):
    """Normal errors around the kriging estimate with an unknown local mean."""

    correlation: Correlation

    def layout(self, sites: Sites, targets: Array, neighbours: Array) -> Layout:
        return _KrigingLayout(KrigingSystem.between(self.correlation, targets, neighbours))

    def closeness(self, lags: Array) -> Array:
        return self.correlation.of_lags(lags)

    def describe(self) -> list[tuple[str, str]]:
        return self.correlation.describe()


class KrigingModel(SingleModel):
    """Its variogram comes from the same likelihood as the vine's correlation, applied to the values."""

    @property
    def _fit(self) -> Callable[[Samples, Source, Settings, Progress], Field]:
        return _fit_field


def _fit_field(samples: Samples, source: Source, settings: Settings, progress: Progress) -> Field:
    sites, values = samples.sites, samples.values
    link: StationaryMargin = LinearMargin.of(values)
    tails = LIGHT_TAILS
    if settings.margin == "empirical":
        link = fit_empirical(values, np.ones(len(values)), *bounds_of(values, None, None))
        tails = HEAVY_TAILS
    space = starting_space(sites, source.geographic)
    fitter = GeometryFitter(space, sites, True, settings.seed)
    margin: MarginModel = link
    geometry = fitter.fit(link.to_scores(values), progress.part(0, 0.6), tails)
    if source.covariates or sites.height is not None:
        margin = fit_drift(link, Drivers.of(sites, source.class_counts, 0, space), samples, geometry, settings.seed)
        geometry = fitter.fit(margin.at(sites).to_scores(values), progress.part(0.6, 1), tails)
    neighbourhood = Neighbourhood(NEIGHBOURS, informative=sites.time is None)
    return Field(samples, geometry.space, neighbourhood, margin, OrdinaryKriging(geometry.correlation), robust=False)


def fit_kriging(samples: Samples, source: Source, normal_scores: bool, seed: int, progress: Progress) -> KrigingModel:
    """Fit samples with values (n,). Any covariates and heights make a linear drift."""
    settings = Settings(margin="empirical" if normal_scores else "normal", seed=seed)
    return KrigingModel(source, settings, (_fit_field(samples, source, settings, progress),))
