"""The steps that fit one field: margin, trend, covariates, geometry, neighbourhood, vine."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..dependence.fitter import GeometryFitter
from ..dependence.geometry import Geometry, plane_of_continuity, starting_space
from ..dependence.informative import thinning_unit
from ..dependence.neighbours import Neighbourhood, rough_spacing
from ..dependence.vecchia import MOST_TERMS
from ..geometry.sites import Samples, Source
from ..geometry.space import Space
from ..margins.base import MarginModel, StationaryMargin
from ..margins.censoring import completed, describe_censoring
from ..margins.choice import bounds_of, fit_margin
from ..margins.declustering import declustering_weights
from ..margins.empirical import fit_empirical
from ..margins.parametric import DISTRIBUTIONS
from ..margins.shifted import ShiftedMargin
from ..margins.stations import fit_station_margins, station_series
from ..margins.trend import fit_trend, trend_margin
from ..model.field import Field
from ..model.settings import Settings
from ..support.arrays import Array
from ..support.errors import require
from ..support.text import number_text
from ..support.work import Progress
from .auto.choices import enough_neighbours, most_neighbours, with_best_mixture
from .auto.forms import Forms
from .auto.mixed_vine import MixedVine
from .auto.trial import Trial
from .published.estimation import fit_first_tree, fit_rooted_vine, usual_neighbours
from .published.likelihood import vine_likelihood
from .published.rooted_vine import RootedVine


def fit_field(samples: Samples, source: Source, settings: Settings, progress: Progress) -> Field:
    """Fit clean samples with values (n,)."""
    require(samples.varies, "All the samples of a fit have the same value, so there is nothing to map.")
    if len(samples) > MOST_TERMS:
        progress.info(
            f"The dependence is estimated around {MOST_TERMS:,} samples of {len(samples):,}. "
            "Every sample shapes the margin and conditions the map."
        )
    if settings.published:
        field = field_without_vine(samples, source, settings, progress.part(0, 0.2))
        first_tree = fit_first_tree(field, settings, progress.part(0.2, 0.5))
        return fit_rooted_vine(field, first_tree, settings, progress.part(0.5, 1))
    of_classes = settings.classes, settings.cutoff, settings.class_edges, settings.merge_classes
    if any(of_classes) or settings.families or settings.spatial_trees or settings.trend_form != "auto":
        progress.warn(f"METHOD={settings.method} has no lag classes, so it ignores the published methods' settings.")
    space = _space(samples, source, settings)
    fitter = GeometryFitter(space, samples.sites, settings.anisotropy == "auto", settings.seed)
    field, trial = _gaussian_field(samples, source, space, fitter, settings, progress.part(0, 0.6))
    if (
        isinstance(field.margin, ShiftedMargin)
        and field.margin.lower is None
        and samples.values.min() >= 0
        and settings.lower_bound is None
    ):
        progress.warn(
            "The values lie far above 0 and follow their covariates in a straight line, so the map may fall below 0 "
            "where a covariate passes its sampled range. If that cannot happen, set LOWER_BOUND to 0."
        )
    count = settings.neighbours or enough_neighbours(field, trial)
    field = replace(field, neighbourhood=field.neighbourhood.resized(count))
    if settings.method == "gaussian":
        return field
    return with_best_mixture(field, trial.of_size(count).without_leaks(field), fitter, progress.part(0.6, 1))


def _gaussian_field(
    samples: Samples, source: Source, space: Space, fitter: GeometryFitter, settings: Settings, progress: Progress
) -> tuple[Field, Trial]:
    """The field with the best form of margin, its geometry and the all-Gaussian vine; and the trial that chose it."""
    plain = _plain_margin(samples, source, space, settings)
    forms = Forms(samples, source, space, _weights(samples, space, settings), plain, settings)
    count = settings.neighbours or most_neighbours(samples)

    def with_geometry(margin: MarginModel, step: Progress) -> Field:
        geometry = fitter.fit_censored(margin.at(samples.sites).to_scores(samples.values), samples.sides, step)
        return _field(samples, geometry, margin, count, settings)

    def with_effects(degree: int, link: MarginModel, step: Progress) -> Field:
        # The effects and the residuals' correlation each need the other, so they are estimated in turn.
        field = start
        for turn in range(2):
            margin = forms.fit(degree, link, field.drawn_samples(), Geometry(field.space, field.vine.correlation))
            field = with_geometry(margin, step.step(turn, 2))
        return field

    start = with_geometry(plain, progress.part(0, 0.3))
    trends = forms.trends()
    by_trend = []
    for index, degree in enumerate(trends):
        step = progress.part(0.3, 0.8).step(index, len(trends))
        links = forms.links(degree)
        fields = [with_effects(degree, link, step.step(each, len(links))) for each, link in enumerate(links)]
        by_trend.append(fields or [start])
    trial = Trial.of(by_trend[0][0], settings.seed, progress.part(0.8, 1))
    best = [forms.best_link(fields, trial.crps) for fields in by_trend]
    if len(best) == 1:
        return best[0], trial
    handicapped = [trial.crps(field) / preference for field, preference in zip(best, trends.values())]
    return best[int(np.argmin(handicapped))], trial


def field_without_vine(samples: Samples, source: Source, settings: Settings, progress: Progress) -> Field:
    """The margin, space and neighbourhood of a published method, around a Gaussian vine that is to be replaced."""
    space = _space(samples, source, settings)
    require(
        not any(source.class_counts),
        f"METHOD={settings.method} takes only numbers as covariates. Use METHOD=auto for classes.",
    )
    margin = _plain_margin(samples, source, space, settings)
    if settings.trend in ("linear", "quadratic"):
        margin = _published_trend(samples, space, settings)
    elif settings.trend_form != "auto":
        progress.warn("TREND_FORM has no effect without a trend. Set TREND to linear or quadratic.")
    scores = margin.at(samples.sites).to_scores(samples.values)
    fitter = GeometryFitter(space, samples.sites, settings.anisotropy == "auto", settings.seed)
    geometry = fitter.fit_censored(scores, samples.sides, progress)
    count = settings.neighbours or usual_neighbours(samples.sites.time is not None)
    return _field(samples, geometry, margin, count, settings)


def _field(samples: Samples, geometry: Geometry, margin: MarginModel, count: int, settings: Settings) -> Field:
    # In space-time the correlation already ranks the neighbours, and no thinning suits both kinds of axis.
    informative = not settings.published and not settings.sectors and samples.sites.time is None
    per_station = int(samples.stations is not None and not informative)
    points = geometry.space.embed(samples.sites)
    units = rough_spacing(points), thinning_unit(points)
    neighbourhood = Neighbourhood(count, settings.sectors, per_station, informative, not settings.published, *units)
    neighbourhood = neighbourhood.resized(count)
    return Field(samples, geometry.space, neighbourhood, margin, MixedVine(geometry.correlation), exact_cells=False)


def refit_margin(field: Field, samples: Samples, settings: Settings) -> Field:
    """The field on other samples, with its margin estimated from them and its vine kept."""
    if not samples.varies:
        # A fold can hold the only sample that differs. What is left then predicts its one value.
        return replace(field, samples=samples, margin=fit_empirical(samples.values, np.ones(len(samples))))
    weights = _weights(samples, field.space, settings)
    field = replace(field, samples=samples, margin=field.margin.refit(_completed(samples, weights, settings), weights))
    if samples.any_censored and not isinstance(field.margin, StationaryMargin):
        # Stand-ins ignore their sites, which weakens the effects. Draws given the neighbours restore them.
        for _ in range(2):
            field = replace(field, margin=field.margin.refit(field.drawn_samples(), weights))
    return field


def _completed(samples: Samples, weights: Array, settings: Settings) -> Samples:
    return completed(samples, weights, *bounds_of(samples.values, settings.lower_bound, settings.upper_bound))


def _space(samples: Samples, source: Source, settings: Settings) -> Space:
    space = starting_space(samples.sites, source.geographic)
    if settings.anisotropy != "manual":
        return space
    require(not settings.dip or samples.sites.height is not None, "DIP needs heights. Give Z_FIELD, or set USE_Z.")
    space = replace(space, dip=settings.dip, dip_azimuth=settings.dip_azimuth % 360)
    # A ratio above 1 is the long range over the short one.
    return replace(space, azimuth=settings.azimuth % 180, ratio=min(settings.ratio, 1 / settings.ratio))


def _weights(samples: Samples, space: Space, settings: Settings) -> Array:
    if not settings.decluster:
        return np.ones(len(samples))
    places, place_of_sample = np.unique(samples.sites.xy, axis=0, return_inverse=True)
    weights = declustering_weights(space.horizontal(places))[place_of_sample.ravel()]
    return weights / weights.mean()


def _plain_margin(samples: Samples, source: Source, space: Space, settings: Settings) -> MarginModel:
    """The margin of the values, before any effects."""
    lower, upper = bounds_of(samples.values, settings.lower_bound, settings.upper_bound)
    weights = _weights(samples, space, settings)
    samples = _completed(samples, weights, settings)
    if samples.sites.time is not None:
        usual = settings.margin == "auto" and settings.method == "classic" and len(station_series(samples)) > 2
        if settings.margin == "gev" or usual:
            require(
                settings.trend in ("auto", "none"),
                "Station-wise GEV margins carry their own trend. Set TREND=none, or choose another MARGIN.",
            )
            require(not any(source.class_counts), "Station-wise GEV margins take no classes. Choose another MARGIN.")
            return fit_station_margins(samples, space, lower, upper)
    return fit_margin(settings.margin, samples.values, weights, lower, upper)


def _published_trend(samples: Samples, space: Space, settings: Settings) -> MarginModel:
    """The published methods take the polynomial out by least squares, before they know the dependence."""
    weights = _weights(samples, space, settings)
    lower, upper = bounds_of(samples.values, settings.lower_bound, settings.upper_bound)
    samples = _completed(samples, weights, settings)

    require(
        settings.trend_form != "multiplicative" or lower is not None,
        "TREND_FORM=multiplicative scales the height above a lower bound. Set LOWER_BOUND, or choose additive.",
    )
    floor = None if settings.trend_form == "additive" else lower

    def fit_residuals(residuals: Samples) -> StationaryMargin:
        named = DISTRIBUTIONS.get(settings.margin)
        require(
            floor is not None or named is None or not named.positive or residuals.values.min() >= 0,
            f"An additive trend leaves negative residuals, which a {settings.margin} margin cannot hold. Choose "
            "another MARGIN or TREND_FORM.",
        )
        return fit_margin(settings.margin, residuals.values, weights, floor, None)

    trend, _ = fit_trend(samples, space, 1 if settings.trend == "linear" else 2, floor)
    return trend_margin(trend, samples, fit_residuals, lower, upper)


def describe_field(field: Field) -> list[tuple[str, str]]:
    """Labelled facts about a fitted field."""
    space, rule = field.space, field.neighbourhood
    neighbours = [str(rule.count)]
    if rule.informative:
        neighbours.append("the most informative")
    if rule.sectors:
        neighbours.append(f"{rule.sectors} sectors")
    if rule.per_station:
        neighbours.append(f"at most {rule.per_station} per hole or station")
    anisotropy = "none"
    if space.ratio < 1:
        anisotropy = f"longest range at azimuth {space.azimuth:.0f}°, ratio {space.ratio:.2f}"
    facts = [
        ("Margin", field.margin.describe()),
        ("Neighbours", ", ".join(neighbours)),
        ("Anisotropy", anisotropy),
    ]
    if field.samples.any_censored:
        facts.insert(1, ("Censored", describe_censoring(field.samples)))
    if space.height_scale is not None:
        facts.append(("Vertical anisotropy", _describe_layering(field)))
        facts.append(("Dip", _describe_dip(field)))
    facts += field.vine.describe()
    if isinstance(field.vine, RootedVine):
        facts.append(("Log-likelihood", vine_likelihood(field, field.vine).describe()))
    return facts


def _describe_layering(field: Field) -> str:
    scales = [(field.space.height_scale or 1.0) * each.layering for each in field.vine.correlation.structures]
    ends = dict.fromkeys(number_text(scale) for scale in (min(scales), max(scales)))
    return f"one unit of height counts as {' to '.join(ends)} of distance"


def _describe_dip(field: Field) -> str:
    dip, azimuth = plane_of_continuity(Geometry(field.space, field.vine.correlation))
    return f"{dip:.0f}° towards azimuth {azimuth:.0f}°" if dip >= 1 else "none"
