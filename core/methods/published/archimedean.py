"""METHOD=archimedean's spatial copula: Gumbel, Clayton and Frank, mixed smoothly over distance (the Iju study)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyval

from ...copulas.base import Copula
from ...copulas.independence import Independence
from ...copulas.mixture import best_weights
from ...copulas.selection import MOST_TAU, Choice, maximum_likelihood, sample_tau
from ...model.settings import Settings
from ...support.arrays import Array
from ...support.errors import require
from ...support.storage import stored
from ...support.text import number_text
from ...support.work import Progress
from .classes import LaggedPairs, no_dependence
from .spatial_copula import SpatialCopula, fit_curve, mixture_of

ARCHIMEDEAN_FAMILIES = ("gumbel", "clayton", "frank")
# The dependence fades to none over this last share of the cutoff.
FADE = 0.1


@stored("archimedean_copulas")
@dataclass(frozen=True, eq=False)
class ArchimedeanCopulas(SpatialCopula):
    """Polynomials (terms, 3) in distance over cutoff for each family's tau and weight.

    Going through tau keeps every parameter within its family's range.
    """

    cutoff: float
    tau_curves: Array
    weight_curves: Array

    def __post_init__(self) -> None:
        shaped = all(
            curves.ndim == 2 and curves.shape[1] == len(ARCHIMEDEAN_FAMILIES)
            for curves in (self.tau_curves, self.weight_curves)
        )
        require(shaped and self.cutoff > 0, "the Archimedean curves are malformed")

    def _members(self, distance: Array) -> tuple[Array, Array]:
        """The families' taus and weights (3, ...)."""
        reach = np.minimum(distance / self.cutoff, 1)
        fading = np.minimum((1 - reach) / FADE, 1)
        taus = np.clip(polyval(reach, self.tau_curves), 0, MOST_TAU) * fading
        weights = np.maximum(polyval(reach, self.weight_curves), 1e-9)
        return taus, weights / weights.sum(axis=0)

    def at(self, distance: float) -> Copula:
        taus, weights = self._members(np.array(distance))
        copulas = [
            Choice(name, 0, (tau,)).copula() if tau > 0 else Independence()
            for name, tau in zip(ARCHIMEDEAN_FAMILIES, taus.tolist())
        ]
        return mixture_of(copulas, weights.tolist())

    def tau(self, distance: Array) -> Array:
        taus, weights = self._members(distance)
        return (taus * weights).sum(axis=0)

    @property
    def parameter_count(self) -> int:
        # The weights sum to 1, so one family's curve of them is not free.
        return self.tau_curves.size + self.weight_curves[:, 1:].size

    def family_weights(self) -> dict[str, float]:
        _, weights = self._members(np.linspace(0, self.cutoff, 20))
        mean_weights = weights.mean(axis=1)
        return dict(zip(ARCHIMEDEAN_FAMILIES, mean_weights.tolist()))

    def describe(self) -> str:
        shares = ", ".join(f"{name} {weight:.0%}" for name, weight in self.family_weights().items())
        nearest = float(self.tau(np.zeros(1))[0])
        return f"{shares} on average; tau {nearest:.2f} at no distance; independent from {number_text(self.cutoff)}"


def fit_archimedean(lagged: LaggedPairs, settings: Settings, progress: Progress) -> SpatialCopula:
    """Fit each family and then their weights per class, and smooth both over distance."""
    classes = lagged.classes()
    if not classes:
        return no_dependence(lagged.cutoff)
    taus = []
    weights = []
    for index, members in enumerate(classes):
        progress.report(index / len(classes))
        u, v = members.of(lagged.uniforms, lagged.both_ways)
        observed_tau = sample_tau(u, v)
        fits = [maximum_likelihood(Choice(name, 0, (observed_tau,)), u, v) for name in ARCHIMEDEAN_FAMILIES]
        taus.append([fit.parameters[0] for fit in fits])
        densities = np.array([fit.copula().density(u, v) for fit in fits])
        weights.append(best_weights(densities))
    distances = np.array([members.distance.mean() for members in classes], float)
    counts = np.array([len(members) for members in classes], float)
    tau_degree = 2 if len(classes) > 3 else 1
    tau_curves = fit_curve(distances, np.array(taus), counts, lagged.cutoff, tau_degree)
    weight_curves = fit_curve(distances, np.array(weights), counts, lagged.cutoff, degree=1)
    return ArchimedeanCopulas(lagged.cutoff, tau_curves, weight_curves)
