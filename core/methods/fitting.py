"""The steps that fit one field: margin, trend, covariates, geometry, neighbourhood, vine."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..dependence.geometry import Geometry, GeometryFitter, starting_space
from ..dependence.neighbours import Neighbourhood
from ..dependence.vecchia import MOST_TERMS
from ..geometry.sites import Samples, Source
from ..geometry.space import Space
from ..margins.base import MarginModel, StationaryMargin
from ..margins.choice import bounds_of, fit_margin
from ..margins.covariates import fit_covariates
from ..margins.declustering import declustering_weights
from ..margins.empirical import fit_empirical
from ..margins.stations import fit_station_margins, station_series
from ..margins.trend import fit_trend, trend_margin
from ..model.field import Field
from ..model.settings import Settings
from ..support.arrays import Array
from ..support.errors import require
from ..support.work import Progress
from .auto.choices import NEIGHBOURHOOD_SIZES, scored_rows, with_best_mixture, with_enough_neighbours
from .auto.mixed_vine import MixedVine
from .published.estimation import fit_first_tree, fit_rooted_vine, usual_neighbours

# TREND=auto tries a trend that explains this share of the variance, and keeps it if the CRPS falls to this ratio.
# The bar is high because the long-range structure absorbs a weak trend at less risk.
PROMISING_TREND = 0.5
WORTHWHILE_TREND = 0.95


def fit_field(samples: Samples, source: Source, settings: Settings, progress: Progress) -> Field:
    """Fit clean samples with values (n,)."""
    require(np.ptp(samples.values) > 0, "All the samples of a fit have the same value, so there is nothing to map.")
    if len(samples) > MOST_TERMS:
        progress.info(
            f"The dependence is estimated around {MOST_TERMS:,} random samples of {len(samples):,}. "
            "Every sample shapes the margin and conditions the map."
        )
    if settings.published:
        field = field_without_vine(samples, source, settings, progress.part(0, 0.2))
        first_tree = fit_first_tree(field, settings, progress.part(0.2, 0.5))
        return fit_rooted_vine(field, first_tree, settings, progress.part(0.5, 1))
    if settings.merge_classes or settings.families or settings.spatial_trees or settings.classes or settings.cutoff:
        progress.warn(f"METHOD={settings.method} has no lag classes, so it ignores the published methods' settings.")
    space = _space(samples, source, settings)
    margins = _candidate_margins(samples, space, settings)
    fitter = GeometryFitter(space, samples.sites, settings.anisotropy == "auto", settings.seed)
    fields = [
        _gaussian_field(samples, fitter, margin, settings, progress.part(0, 0.5).step(index, len(margins)))
        for index, margin in enumerate(margins)
    ]
    field = fields[0]
    if len(fields) > 1 and _crps(fields[1], settings.seed) < WORTHWHILE_TREND * _crps(field, settings.seed):
        field = fields[1]
    if not settings.neighbours:
        field = with_enough_neighbours(field, settings.seed)
    if settings.method == "gaussian":
        return field
    return with_best_mixture(field, fitter, settings.seed, progress.part(0.5, 1))


def field_without_vine(samples: Samples, source: Source, settings: Settings, progress: Progress) -> Field:
    """The margin, space and neighbourhood of a published method, around a Gaussian vine that is to be replaced."""
    space = _space(samples, source, settings)
    margin = _candidate_margins(samples, space, settings)[0]
    scores = margin.at(samples.sites).to_scores(samples.values)
    geometry = GeometryFitter(space, samples.sites, settings.anisotropy == "auto", settings.seed).fit(scores, progress)
    count = settings.neighbours or usual_neighbours(samples.sites.time is not None)
    return _field(samples, geometry, margin, count, settings)


def _field(samples: Samples, geometry: Geometry, margin: MarginModel, count: int, settings: Settings) -> Field:
    neighbourhood = Neighbourhood(count, settings.sectors, int(samples.stations is not None)).resized(count)
    return Field(samples, geometry.space, neighbourhood, margin, MixedVine(geometry.correlation))


def refit_margin(field: Field, samples: Samples, settings: Settings) -> Field:
    """The field on other samples, with its margin estimated from them and its vine kept."""
    if np.ptp(samples.values) == 0:
        # A fold can hold the only sample that differs. What is left then predicts its one value.
        return replace(field, samples=samples, margin=fit_empirical(samples.values, np.ones(len(samples))))
    return replace(field, samples=samples, margin=field.margin.refit(samples, _weights(samples, field.space, settings)))


def _space(samples: Samples, source: Source, settings: Settings) -> Space:
    space = starting_space(samples.sites, source.geographic)
    if settings.anisotropy != "manual":
        return space
    # A ratio above 1 is the long range over the short one.
    return replace(space, azimuth=settings.azimuth % 180, ratio=min(settings.ratio, 1 / settings.ratio))


def _weights(samples: Samples, space: Space, settings: Settings) -> Array:
    if not settings.decluster:
        return np.ones(len(samples))
    places, place_of_sample = np.unique(samples.sites.xy, axis=0, return_inverse=True)
    weights = declustering_weights(space.horizontal(places))[place_of_sample.ravel()]
    return weights / weights.mean()


def _candidate_margins(samples: Samples, space: Space, settings: Settings) -> list[MarginModel]:
    """The margin to use or, where TREND=auto has a choice, the one without a trend and the one with it."""
    weights = _weights(samples, space, settings)
    lower, upper = bounds_of(samples.values, settings.lower_bound, settings.upper_bound)

    def fit_residuals(residuals: Samples) -> StationaryMargin:
        return fit_margin(settings.margin, residuals.values, weights, lower, None)

    if samples.sites.time is not None:
        usual = settings.margin == "auto" and settings.method == "classic" and len(station_series(samples)) > 2
        if settings.margin == "gev" or usual:
            require(
                settings.trend in ("auto", "none"),
                "Station-wise GEV margins carry their own trend. Set TREND=none, or choose another MARGIN.",
            )
            return [fit_station_margins(samples, space, lower, upper)]
    plain = fit_margin(settings.margin, samples.values, weights, lower, upper)
    if settings.trend == "none" or (settings.trend == "auto" and settings.published):
        return [plain]
    trend, explained = fit_trend(samples, space, 1 if settings.trend == "linear" else 2, lower)
    if settings.trend != "auto":
        return [trend_margin(trend, samples, fit_residuals, upper)]
    # A trend would smear ties, such as counts or detection limits, over a range of values.
    tied = len(np.unique(samples.values)) < 20 or np.mean(samples.values == samples.values.min()) > 0.05
    if explained < PROMISING_TREND or tied:
        return [plain]
    return [plain, trend_margin(trend, samples, fit_residuals, upper)]


def _gaussian_field(
    samples: Samples, fitter: GeometryFitter, base: MarginModel, settings: Settings, progress: Progress
) -> Field:
    """The field with its geometry, any covariates' effects and the all-Gaussian vine."""
    # The effects and the residuals' correlation each need the other, so they are estimated in turn.
    rounds = 1 if samples.sites.covariates is None else 3
    margin, geometry = base, fitter.fit(base.at(samples.sites).to_scores(samples.values), progress.step(0, rounds))
    for index in range(1, rounds):
        margin = fit_covariates(base, samples, geometry, settings.seed)
        geometry = fitter.fit(margin.at(samples.sites).to_scores(samples.values), progress.step(index, rounds))
    return _field(samples, geometry, margin, settings.neighbours or NEIGHBOURHOOD_SIZES[0], settings)


def _crps(field: Field, seed: int) -> float:
    rows = scored_rows(field, seed)
    return float(field.predict(field.samples.sites[rows], own=rows).crps(field.samples.values[rows]).mean())


def describe_field(field: Field) -> list[tuple[str, str]]:
    """Labelled facts about a fitted field."""
    space, rule = field.space, field.neighbourhood
    neighbours = [str(rule.count)]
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
    if space.height_scale is not None:
        facts.append(("Vertical anisotropy", f"one unit of height counts as {space.height_scale:.3g} of distance"))
    return facts + field.vine.describe()
