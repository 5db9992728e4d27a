"""Everything about one place, for the map tool."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..geometry.sites import ABOVE, BELOW, MEASURED, Sites
from ..input.model_rasters import ModelRasters
from ..input.numbers import parse_numbers
from ..input.rasters import CovariateRaster
from ..input.times import parse_time_list
from ..model.model import Model
from ..support.arrays import Array
from ..support.errors import require
from ..support.number_lists import parse_list
from ..support.work import SILENT

BARS = 48


@dataclass(frozen=True, eq=False)
class Place:
    """A variable's distribution: its 5, 50 and 95% `quantiles`, and `masses` (b,) between `edges` (b + 1,).

    The samples that were used lie at `neighbours` (k, 2), with their `values`, censored `sides` and horizontal
    `distances` (k,).
    """

    mean: float
    quantiles: Array
    edges: Array
    masses: Array
    threshold: float | None
    exceedance: float
    neighbours: Array
    values: Array
    sides: Array
    distances: Array

    def value_texts(self) -> list[str]:
        """The neighbours' values as a laboratory writes them."""
        signs = {BELOW: "<", MEASURED: "", ABOVE: ">"}
        return [f"{signs[side]}{value:.4g}" for value, side in zip(self.values, self.sides)]


def describe_place(
    model: Model, xy: Array, variable: int, threshold: str, level: str, time: str, rasters: Sequence[CovariateRaster]
) -> Place:
    """The place at xy (1, 2) in the model's CRS. The threshold, level and time are as typed, and may be empty."""
    samples = model.samples
    site = _typed_site(model, xy, level, time, rasters)
    typed = parse_numbers([threshold], "Threshold")
    require(site.complete().all(), "This place lies outside the model's CRS or off a covariate raster.")
    require(not typed.unreadable, f"The threshold '{threshold}' is not a number.")
    limit = None if np.isnan(typed.values[0]) else float(typed.values[0])

    prediction = model.predict(site)[variable]
    least, *quantiles, most = prediction.quantiles([0.001, 0.05, 0.5, 0.95, 0.995])[:, 0]
    if not most > least:
        most = least + samples.variable(variable).values.std()
    edges = np.linspace(least, most, BARS + 1)
    # A point mass on the lowest edge belongs in the first bar.
    below, _ = prediction.probability_range(edges[:, None])
    exceedance = float(prediction.exceedance([limit or 0.0])[0, 0])

    rows = _neighbour_rows(model, site, variable)
    space = model.fields[0].space
    distances = np.linalg.norm(space.horizontal(samples.sites.xy[rows]) - space.horizontal(xy), axis=1)
    nearest_first = rows[np.argsort(distances)]
    return Place(
        mean=float(prediction.moments()[0][0]),
        quantiles=np.array(quantiles),
        edges=edges,
        masses=np.diff(below[:, 0]),
        threshold=limit,
        exceedance=exceedance,
        neighbours=samples.sites.xy[nearest_first],
        values=samples.values[nearest_first, variable],
        sides=samples.sides[nearest_first, variable],
        distances=np.sort(distances),
    )


def _typed_site(model: Model, xy: Array, level: str, time: str, rasters: Sequence[CovariateRaster]) -> Sites:
    """The site at the first level and time typed, or else at the samples' median height and last time."""
    sites = model.samples.sites
    height = None
    if sites.height is not None:
        levels = parse_list(level, "Level")
        height = np.array([levels[0] if levels else np.median(sites.height)])
    steps = sites.time_steps()
    moment = None
    if steps is not None:
        times = parse_time_list(time, model.source.dated, steps)
        moment = np.array([times[0] if times else steps[-1]])
    return Sites(xy, height, moment, ModelRasters(model, rasters, SILENT).at(xy, moment))


def _neighbour_rows(model: Model, site: Sites, variable: int) -> Array:
    """The rows of the model's samples that have the variable, and that any field uses as neighbours of the site."""
    used_by_field = []
    for field in model.fields:
        found = field.search.neighbours(field.space.embed(site))[:, 0]
        used_by_field.append(field.samples.sites[found].coordinates())
    used = np.vstack(used_by_field)
    # A field may hold only some of the samples, so they are matched by position: by x alone first, which is cheap.
    coordinates = model.samples.sites.coordinates()
    rows = np.flatnonzero(np.isin(coordinates[:, 0], used[:, 0]))
    same_place = (coordinates[rows, None] == used).all(axis=2)
    has_value = ~np.isnan(model.samples.values[rows, variable])
    return rows[same_place.any(axis=1) & has_value]
