"""The forms that the margin of `auto` and `gaussian` may take: which effects it has, and on which scale."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.stats import skew

from ...dependence.geometry import Geometry
from ...geometry.sites import Samples, Source
from ...geometry.space import Space
from ...margins.base import MarginModel, StationaryMargin
from ...margins.choice import bounds_of
from ...margins.linear import LinearMargin
from ...margins.released.shifted import ShiftedMargin, fit_shifted
from ...margins.terms import Drivers
from ...margins.trend import fit_trend
from ...model.field import Field
from ...model.settings import Settings
from ...support.arrays import Array

# TREND=auto tries a plane that explains half the variance. The long-range structure absorbs it at less risk, unless
# it explains nearly all: the map would then fall back to the overall mean just outside the survey.
PROMISING_TREND, DOMINANT_TREND = 0.5, 0.85
# A form that is favoured may be this much worse in the trial, and one that is not must be this much better.
PREFERENCE = 1.05
# Effects on the values' own scale are tried up to this skewness.
MOST_SKEWNESS = 1.5
# Room above the lower bound, in residual standard deviations. Up to the first the bound often cuts a prediction, and
# from the second on seldom. From the third on, the samples show no sign of a bound at all.
NEAR_FLOOR, CLEAR_OF_FLOOR, FAR_FROM_FLOOR = 0.0, 2.0, 6.0


@dataclass(frozen=True, eq=False)
class Forms:
    """The margins to choose from for these samples, with their declustering `weights` and their `plain` margin."""

    samples: Samples
    source: Source
    space: Space
    weights: Array
    plain: MarginModel
    settings: Settings

    @property
    def _bounds(self) -> tuple[float | None, float | None]:
        return bounds_of(self.samples.values, self.settings.lower_bound, self.settings.upper_bound)

    @property
    def _tied(self) -> bool:
        """A shift on the values' scale would smear ties, such as counts or detection limits, over a range of values."""
        values = self.samples.values
        return bool(len(np.unique(values)) < 20 or np.mean(values == values.min()) > 0.05)

    def trends(self) -> dict[int, float]:
        """The degrees of trend worth trying, each with the preference for it."""
        if self.settings.trend != "auto":
            return {("none", "linear", "quadratic").index(self.settings.trend): 1.0}
        if self._tied or not isinstance(self.plain, StationaryMargin):
            return {0: 1.0}
        _, explained = fit_trend(self.samples, self.space, 1, self._bounds[0])
        if explained < PROMISING_TREND:
            return {0: 1.0}
        return {0: 1.0, 1: PREFERENCE if explained >= DOMINANT_TREND else 1 / PREFERENCE}

    def links(self, degree: int) -> list[MarginModel]:
        """The scales worth trying for the effects: normal scores, and the values' own. None if there are no effects."""
        if not degree and not self.source.covariates and self.samples.sites.height is None:
            return []
        has_plain_values = not self._tied and not self.samples.any_censored
        if self.settings.margin != "auto" or not has_plain_values or abs(skew(self.samples.values)) > MOST_SKEWNESS:
            return [self.plain]
        return [self.plain, LinearMargin.of(self.samples.values)]

    def fit(self, degree: int, link: MarginModel, complete: Samples, geometry: Geometry) -> ShiftedMargin:
        """The margin with effects, from the samples with no value censored, whose residuals follow `geometry`."""
        drivers = Drivers.of(self.samples.sites, self.source.class_counts, degree, self.space)
        margin = fit_shifted(link, drivers, complete, self.weights, self._bounds, geometry, self.settings.seed)
        # Temperatures that happen to be positive in the valley must be free to fall below 0 on the summit.
        floor_is_assumed = self.settings.lower_bound is None
        if self.source.covariates and floor_is_assumed and self._room_above_floor(margin) > FAR_FROM_FLOOR:
            return replace(margin, lower=None)
        return margin

    def best_link(self, fields: list[Field], crps: Callable[[Field], float]) -> Field:
        """The best of the fields that were fitted with each of the `links`.

        The values' scale is favoured, because it carries an effect past the samples' range; but not near a floor,
        which it would run into.
        """
        if len(fields) == 1:
            return fields[0]
        on_scores, on_values = fields
        room = self._room_above_floor(on_values.margin)
        preference = np.interp(room, [NEAR_FLOOR, CLEAR_OF_FLOOR], [1 / PREFERENCE, PREFERENCE])
        return on_values if crps(on_values) < preference * crps(on_scores) else on_scores

    def _room_above_floor(self, margin: MarginModel) -> float:
        """From the samples' lowest median, for effects on the values' scale; 0 for any other margin."""
        if not isinstance(margin, ShiftedMargin) or not isinstance(margin.link, LinearMargin):
            return 0.0
        if margin.lower is None:
            return np.inf
        medians = margin.at(self.samples.sites).to_values(np.zeros(1))
        return float(medians.min() - margin.lower) / (margin.residual_sd * margin.link.sd)
