"""A margin that is shifted and stretched by the effects of covariates, height and position."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...dependence.geometry import Geometry
from ...dependence.least_squares import Whitening
from ...geometry.sites import Samples, Sites
from ...support.arrays import Array
from ...support.errors import require
from ...support.storage import stored
from ..base import BoundedMargin, Margin, MarginModel, StationaryMargin
from ..drivers import Drivers
from ..effects import Effects, SampledTerms, fit_effects
from ..empirical import EmpiricalMargin, fit_empirical
from ..joint import fit_widening, relative_spread
from ..linear import LinearMargin, LocalMargin

# The effects' error can take a score far beyond any sample's, so the residuals' margin runs on to here.
FURTHEST_SCORE = 100.0


@stored("shifted_margin")
@dataclass(frozen=True, eq=False)
class ShiftedMargin(MarginModel):
    """link(value) = shift + exp(`widening` * shift) * residual, cut off at the bounds.

    The `link` gives normal scores, on which effects keep to the values' own distribution, or standardised values, on
    which they can pass it. `geometry` and `seed` say how the effects were estimated.
    """

    link: MarginModel
    effects: Effects
    widening: float
    residual: StationaryMargin
    lower: float | None
    upper: float | None
    geometry: Geometry
    seed: int

    def __post_init__(self) -> None:
        require(abs(self.widening) < 10 and self.seed >= 0, "the effects' margin is malformed")

    def at(self, sites: Sites) -> Margin:
        shift = self.effects.shift(sites)
        local = LocalMargin(self.link.at(sites), shift, relative_spread(self.widening, shift), self.residual)
        return BoundedMargin(local, self.lower, self.upper)

    @property
    def residual_sd(self) -> float:
        """On the link's scale, where the shift is 0."""
        low, high = self.residual.to_values(np.array([-1.5, 1.5]))
        return max(float(high - low) / 3, 1e-3)

    def effects_sd(self, sites: Sites) -> Array:
        return self.effects.shift_sd(sites) / (
            self.residual_sd * relative_spread(self.widening, self.effects.shift(sites))
        )

    @property
    def spent(self) -> float:
        return self.effects.spent

    def refit(self, samples: Samples, weights: Array) -> ShiftedMargin:
        link = self.link.refit(samples, weights)
        bounds = self.lower, self.upper
        return fit_shifted(link, self.effects.terms.drivers, samples, weights, bounds, self.geometry, self.seed)

    def describe(self) -> str:
        causes = self.effects.terms.drivers.names()
        explained = f"{' and '.join(causes)}, explaining {max(1 - self.residual_sd**2, 0):.0%} of the"
        if isinstance(self.link, LinearMargin):
            return f"{self.residual.describe()} residuals, plus the effects of {explained} values' variance"
        return f"{self.link.describe()}, shifted by {explained} scores' variance"


def fit_shifted(
    link: MarginModel,
    drivers: Drivers,
    samples: Samples,
    weights: Array,
    bounds: tuple[float | None, float | None],
    geometry: Geometry,
    seed: int,
) -> ShiftedMargin:
    """Estimate the effects on the scale of a fitted link, and then the margin of what they leave."""
    linked = link.at(samples.sites).to_scores(samples.values)
    sampled = SampledTerms.of(drivers, samples.sites, linked, straight=isinstance(link, LinearMargin))
    whitening = Whitening.of(geometry, samples.sites, seed)
    effects = fit_effects(sampled, whitening(sampled.design), linked, whitening)
    shift = effects.shift(samples.sites)
    residuals = linked - shift
    widening = fit_widening(shift, residuals[:, None])
    residuals = residuals / relative_spread(widening, shift)
    sd = max(float(residuals.std()), 1e-3)
    residual: StationaryMargin = LinearMargin(0.0, sd)
    if isinstance(link, LinearMargin) and sd > 1e-3:
        residual = _with_long_tails(fit_empirical(residuals, weights, smooth=True), sd)
    return ShiftedMargin(link, effects, widening, residual, *bounds, geometry, seed)


def _with_long_tails(margin: EmpiricalMargin, sd: float) -> EmpiricalMargin:
    scores = np.concatenate([[-FURTHEST_SCORE], margin.scores, [FURTHEST_SCORE]])
    # Beyond the samples, each tail is at least as wide as a normal one.
    rises = np.diff(np.pad(margin.values, 1, "edge"))
    beyond = np.minimum(np.abs(scores[1:]), np.abs(scores[:-1])) >= 3
    rises = np.where(beyond, np.maximum(rises, sd * np.diff(scores)), rises)
    values = np.append(0, np.cumsum(rises))
    middle = np.searchsorted(margin.scores, 0)
    return replace(margin, scores=scores, values=values - values[middle + 1] + margin.values[middle])
