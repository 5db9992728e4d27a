"""The margin and any trend of the published methods, which are fitted before the dependence."""

from __future__ import annotations

from ...dependence.fitter import GeometryFitter
from ...geometry.sites import Samples, Source
from ...geometry.space import Space
from ...margins.base import MarginModel, StationaryMargin
from ...margins.choice import bounds_of, fit_margin
from ...margins.parametric import DISTRIBUTIONS
from ...margins.trend import fit_trend, trend_margin
from ...model.field import Field
from ...model.settings import Settings
from ...support.errors import require
from ...support.work import Progress
from ..groundwork import field_of, fitting_space, plain_margin, sample_weights, with_stand_ins
from .estimation import usual_neighbours


def field_without_vine(samples: Samples, source: Source, settings: Settings, progress: Progress) -> Field:
    """The margin, space and neighbourhood of a published method, around a Gaussian vine that is to be replaced."""
    space = fitting_space(samples, source, settings)
    require(
        not any(source.class_counts),
        f"METHOD={settings.method} takes only numbers as covariates. Use METHOD=auto for classes.",
    )
    require(not source.domains, f"METHOD={settings.method} has one level everywhere. Use METHOD=auto for domains.")
    margin = plain_margin(samples, source, space, settings)
    if settings.trend in ("linear", "quadratic"):
        margin = _published_trend(samples, space, settings)
    elif settings.trend_form != "auto":
        progress.warn("TREND_FORM has no effect without a trend. Set TREND to linear or quadratic.")
    scores = margin.at(samples.sites).to_scores(samples.values)
    fitter = GeometryFitter(space, samples.sites, settings.anisotropy == "auto", settings.seed)
    geometry = fitter.fit_censored(scores, samples.sides, progress)
    count = settings.neighbours or usual_neighbours(samples.sites.time is not None)
    return field_of(samples, geometry, margin, count, settings)


def _published_trend(samples: Samples, space: Space, settings: Settings) -> MarginModel:
    """The published methods take the polynomial out by least squares, before they know the dependence."""
    weights = sample_weights(samples, space, settings)
    lower, upper = bounds_of(samples.values, settings.lower_bound, settings.upper_bound)
    samples = with_stand_ins(samples, weights, settings)

    require(
        settings.trend_form != "multiplicative" or lower is not None,
        "TREND_FORM=multiplicative scales the height above a lower bound. Set LOWER_BOUND, or choose additive.",
    )
    floor = None if settings.trend_form == "additive" else lower

    def fit_residuals(residuals: Samples) -> StationaryMargin:
        named = DISTRIBUTIONS.get(settings.margin)
        require(
            floor is not None or named is None or not named.positive or residuals.values.min() >= 0,
            f"An additive TREND leaves negative residuals, which a {settings.margin} margin cannot hold. Choose "
            "another MARGIN or TREND_FORM.",
        )
        return fit_margin(settings.margin, residuals.values, weights, floor, None)

    trend, _ = fit_trend(samples, space, 1 if settings.trend == "linear" else 2, floor)
    return trend_margin(trend, samples, fit_residuals, lower, upper)
