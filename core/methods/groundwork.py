"""What the fit of every method starts from: the space, the samples' weights, their margin, and a Gaussian field."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..dependence.geometry import Geometry, starting_space
from ..dependence.informative import thinning_unit
from ..dependence.neighbours import Neighbourhood, rough_spacing
from ..geometry.domains import DOMAIN_GAP
from ..geometry.sites import Samples, Source
from ..geometry.space import Space
from ..margins.base import MarginModel
from ..margins.censoring import completed
from ..margins.choice import bounds_of, fit_margin
from ..margins.declustering import declustering_weights
from ..margins.stations import fit_station_margins, station_series
from ..model.field import Field
from ..model.settings import Settings
from ..support.arrays import Array
from ..support.errors import require
from .auto.mixed_vine import MixedVine


def field_of(samples: Samples, geometry: Geometry, margin: MarginModel, count: int, settings: Settings) -> Field:
    # In space-time the correlation already ranks the neighbours, and no thinning suits both kinds of axis.
    informative = not settings.published and not settings.sectors and samples.sites.time is None
    per_station = int(samples.stations is not None and not informative)
    points = geometry.space.embed(samples.sites)
    units = rough_spacing(points), thinning_unit(points)
    neighbourhood = Neighbourhood(count, settings.sectors, per_station, informative, not settings.published, *units)
    neighbourhood = neighbourhood.resized(count)
    # A warp makes room for an extreme value, which a named margin may find all but impossible.
    robust = settings.published or settings.margin != "auto"
    vine = MixedVine(geometry.correlation)
    return Field(samples, geometry.space, neighbourhood, margin, vine, robust, exact_cells=False)


def with_stand_ins(samples: Samples, weights: Array, settings: Settings) -> Samples:
    return completed(samples, weights, *bounds_of(samples.values, settings.lower_bound, settings.upper_bound))


def fitting_space(samples: Samples, source: Source, settings: Settings) -> Space:
    space = starting_space(samples.sites, source.geographic)
    require(
        not space.domains or np.abs(space.horizontal(samples.sites.xy)).max() < DOMAIN_GAP / 64,
        "The samples span too many units for their domains to be kept apart. Give their coordinates in metres or feet.",
    )
    if settings.anisotropy != "manual":
        return space
    require(not settings.dip or samples.sites.height is not None, "DIP needs heights. Give Z_FIELD, or set USE_Z.")
    space = replace(space, dip=settings.dip, dip_azimuth=settings.dip_azimuth % 360)
    # A ratio above 1 is the long range over the short one.
    return replace(space, azimuth=settings.azimuth % 180, ratio=min(settings.ratio, 1 / settings.ratio))


def sample_weights(samples: Samples, space: Space, settings: Settings) -> Array:
    if not settings.decluster:
        return np.ones(len(samples))
    places, place_of_sample = np.unique(samples.sites.xy, axis=0, return_inverse=True)
    weights = declustering_weights(space.horizontal(places))[place_of_sample.ravel()]
    return weights / weights.mean()


def plain_margin(samples: Samples, source: Source, space: Space, settings: Settings) -> MarginModel:
    """The margin of the values, before any effects."""
    lower, upper = bounds_of(samples.values, settings.lower_bound, settings.upper_bound)
    weights = sample_weights(samples, space, settings)
    samples = with_stand_ins(samples, weights, settings)
    if samples.sites.time is not None:
        usual = settings.margin == "auto" and settings.method == "classic" and len(station_series(samples)) > 2
        if settings.margin == "gev" or usual:
            require(
                settings.trend in ("auto", "none"),
                "TREND does not go with station-wise GEV margins, which carry their own. Set TREND=none, or choose "
                "another MARGIN.",
            )
            require(
                not any(source.class_counts),
                "MARGIN=gev is fitted station by station, and takes no classes. Choose another MARGIN.",
            )
            return fit_station_margins(samples, space, lower, upper)
    return fit_margin(settings.margin, samples.values, weights, lower, upper)
