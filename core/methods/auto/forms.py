"""The forms that the margin of `auto` and `gaussian` may take."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtri
from scipy.stats import rankdata

from ...geometry.crowding import area_weights
from ...geometry.sites import Samples, Source
from ...geometry.space import Space
from ...margins.base import MarginModel, StationaryMargin
from ...margins.choice import bounds_of
from ...margins.drivers import Drivers
from ...margins.joint import MarginForm
from ...margins.trend import fit_trend
from ...model.settings import Settings
from ...support.errors import require

# TREND=auto tries a plane that explains half the variance. The long-range structure absorbs it at less risk, unless
# it explains nearly all: the map would then fall back to the overall mean just outside the survey.
PROMISING_TREND, DOMINANT_TREND = 0.5, 0.85
# A form that is favoured may be this much worse in the tuning set, and one that is not must be this much better.
PREFERENCE = 1.05
# Samples are fair if weighting them by area moves the mean of their normal scores by the first, and not at the second.
FAIR_SHIFT, UNFAIR_SHIFT = 0.05, 0.25


def trends_to_try(samples: Samples, space: Space, plain: MarginModel, settings: Settings) -> dict[int, float]:
    """The degrees of trend worth trying, each with the preference for it."""
    if settings.trend != "auto":
        return {("none", "linear", "quadratic").index(settings.trend): 1.0}
    values = samples.values
    # Ties, such as counts or detection limits, would pass for a level stretch of the plane.
    is_tied = len(np.unique(values)) < 20 or np.mean(values == values.min()) > 0.05
    if is_tied or settings.background is not None or not isinstance(plain, StationaryMargin):
        return {0: 1.0}
    lower, _ = bounds_of(values, settings.lower_bound, settings.upper_bound)
    _, explained = fit_trend(samples, space, 1, lower)
    if explained < PROMISING_TREND:
        return {0: 1.0}
    return {0: 1.0, 1: PREFERENCE if explained >= DOMINANT_TREND else 1 / PREFERENCE}


def margin_form(samples: Samples, source: Source, space: Space, degree: int, settings: Settings) -> MarginForm | None:
    """The form with a trend of this degree. There is none if a named MARGIN is all that was asked for."""
    drivers = None
    if degree or source.covariates or source.domains or samples.sites.height is not None:
        drivers = Drivers.of(samples.sites, source.class_counts, degree, space)
    warped = settings.margin == "auto"
    if not warped and drivers is None and settings.background is None:
        return None
    lower, upper = bounds_of(samples.values, settings.lower_bound, settings.upper_bound)
    if settings.background is not None:
        _check_background(settings.background, lower, upper)
    return MarginForm(
        warped, _fairness(samples, space), drivers, True, settings.background, lower, upper, settings.seed
    )


def _fairness(samples: Samples, space: Space) -> float:
    """How far, from 0 to 1, the samples' histogram stands for the area's.

    Where it does, it holds whatever the copula. A warp would bend it to make the field look more Gaussian than it is.
    """
    scores = ndtri((rankdata(samples.values) - 0.5) / len(samples))
    over_area = np.average(scores, weights=area_weights(space.horizontal(samples.sites.xy), enough=1.0))
    return round(float(np.interp(abs(over_area - scores.mean()), [FAIR_SHIFT, UNFAIR_SHIFT], [1, 0])), 4)


def _check_background(background: float, lower: float | None, upper: float | None) -> None:
    require(np.isfinite(background), "BACKGROUND must be a number.")
    if lower is not None:
        require(background >= lower, f"BACKGROUND {background:g} lies below the lower bound of the values, {lower:g}.")
    if upper is not None:
        require(background <= upper, f"BACKGROUND {background:g} lies above the upper bound of the values, {upper:g}.")
