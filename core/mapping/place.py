"""Everything about one place, for the map tool."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..geometry.sites import Sites
from ..input.numbers import parse_numbers
from ..input.rasters import CovariateRaster
from ..input.times import parse_time_list
from ..model.model import Model
from ..support.arrays import Array
from ..support.errors import require
from ..support.number_lists import parse_list

BARS = 48


@dataclass(frozen=True, eq=False)
class Place:
    """A variable's distribution: its 5, 50 and 95% `quantiles`, and `masses` (b,) between `edges` (b + 1,).

    The samples that were used lie at `neighbours` (k, 2), with their `values` and horizontal `distances` (k,).
    """

    mean: float
    quantiles: Array
    edges: Array
    masses: Array
    threshold: float | None
    exceedance: float
    neighbours: Array
    values: Array
    distances: Array


def describe_place(
    model: Model, xy: Array, variable: int, threshold: str, level: str, time: str, rasters: Sequence[CovariateRaster]
) -> Place:
    """The place at xy (1, 2) in the model's CRS. The threshold, level and time are as typed, and may be empty."""
    samples, steps = model.samples, model.samples.sites.time_steps()
    height = (
        None
        if samples.sites.height is None
        else np.array(parse_list(level, "Level")[:1] or [np.median(samples.sites.height)])
    )
    moment = None if steps is None else np.array(parse_time_list(time, model.source.dated, steps)[:1] or steps[-1:])
    covariates = np.column_stack([raster.sample(xy, moment, steps) for raster in rasters]) if rasters else None
    site, typed = Sites(xy, height, moment, covariates), parse_numbers([threshold], "Threshold")
    require(site.complete().all(), "This place lies outside the model's CRS or off a covariate raster.")
    require(not typed.unreadable, f"The threshold '{threshold}' is not a number.")
    limit = None if np.isnan(typed.values[0]) else float(typed.values[0])

    prediction = model.predict(site)[variable]
    least, *quantiles, most = prediction.quantiles([0.001, 0.05, 0.5, 0.95, 0.995])[:, 0]
    edges = np.linspace(least, most if most > least else least + samples.variable(variable).values.std(), BARS + 1)
    # A point mass on the lowest edge belongs in the first bar.
    below = prediction.probability_range(edges[:, None])[0][:, 0]
    exceedance = float(prediction.exceedance([limit or 0.0])[0, 0])

    used = np.vstack(
        [field.samples.sites[field.search.find(field.space.embed(site))[:, 0]].coordinates() for field in model.fields]
    )
    coordinates = samples.sites.coordinates()
    near = np.flatnonzero(np.isin(coordinates[:, 0], used[:, 0]))
    rows = near[(coordinates[near, None] == used).all(axis=2).any(axis=1) & ~np.isnan(samples.values[near, variable])]
    space = model.fields[0].space
    distances = np.linalg.norm(space.horizontal(samples.sites.xy[rows]) - space.horizontal(xy), axis=1)
    rows = rows[np.argsort(distances)]
    return Place(
        float(prediction.moments()[0][0]),
        np.array(quantiles),
        edges,
        np.diff(below),
        limit,
        exceedance,
        samples.sites.xy[rows],
        samples.values[rows, variable],
        np.sort(distances),
    )
