"""Everything about one place, for the map tool."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..geometry.sites import ABOVE, BELOW, MEASURED, Samples, Sites, Source
from ..input.model_rasters import ModelRasters
from ..input.numbers import parse_numbers
from ..input.rasters import CovariateRaster
from ..input.times import parse_time_list, time_text
from ..model.model import Model
from ..support.arrays import Array
from ..support.errors import require
from ..support.number_lists import parse_list
from ..support.work import SILENT

BARS = 48
MOST_TIMES = 400


@dataclass(frozen=True, eq=False)
class PlaceHistory:
    """A place's 5, 50 and 95% `quantiles` (3, t) at rising `times` (t,), the first and last of which have `labels`.

    `time` is the one that was asked for. The `nearest` station's samples lie this `distance` away.
    """

    times: Array
    quantiles: Array
    labels: tuple[str, str]
    time: float
    nearest: Samples
    station: str
    distance: float


@dataclass(frozen=True, eq=False)
class Place:
    """A variable's distribution at any `level` and `time`: its 5, 50 and 95% `quantiles`, and `masses` (b,) between
    `edges` (b + 1,). It comes from the samples `neighbours`, at horizontal `distances` (k,).
    """

    source: Source
    level: float | None
    time: float | None
    mean: float
    quantiles: Array
    edges: Array
    masses: Array
    threshold: float | None
    exceedance: float
    neighbours: Samples
    distances: Array
    history: PlaceHistory | None

    def value_texts(self) -> list[str]:
        """The neighbours' values as a laboratory writes them."""
        signs = {BELOW: "<", MEASURED: "", ABOVE: ">"}
        return [f"{signs[side]}{value:.4g}" for value, side in zip(self.neighbours.values, self.neighbours.sides)]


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
    distances = _distances(model, samples.sites.xy[rows], xy)
    times = np.zeros(len(rows)) if samples.sites.time is None else samples.sites.time[rows]
    nearest_first = np.lexsort([-times, distances])
    return Place(
        source=model.source,
        level=None if site.height is None else float(site.height[0]),
        time=None if site.time is None else float(site.time[0]),
        mean=float(prediction.moments()[0][0]),
        quantiles=np.array(quantiles),
        edges=edges,
        masses=np.diff(below[:, 0]),
        threshold=limit,
        exceedance=exceedance,
        neighbours=samples.column(variable)[rows[nearest_first]],
        distances=distances[nearest_first],
        history=None if site.time is None else _history(model, site, variable, rasters),
    )


def _distances(model: Model, places: Array, xy: Array) -> Array:
    space = model.fields[0].space
    return np.asarray(np.linalg.norm(space.horizontal(places) - space.horizontal(xy), axis=1))


def _history(model: Model, site: Sites, variable: int, rasters: Sequence[CovariateRaster]) -> PlaceHistory:
    """At the fitted times, or as many as a small plot can show, and at the site's own."""
    steps, time = np.asarray(model.samples.sites.time_steps()), float(np.asarray(site.time)[0])
    times = np.union1d(steps[np.linspace(0, len(steps) - 1, MOST_TIMES).round().astype(int)], time)
    sites = replace(site.tiled(len(times)), time=times)
    sites = replace(sites, covariates=ModelRasters(model, rasters, SILENT).at(sites.xy, times))
    times, sites = times[sites.complete()], sites[sites.complete()]
    quantiles = model.predict(sites)[variable].quantiles([0.05, 0.5, 0.95])

    samples = model.samples.variable(variable)
    distances = _distances(model, samples.sites.xy, site.xy)
    off_level = np.zeros(len(samples)) if site.height is None else np.abs(samples.sites.height - site.height)
    row = np.lexsort([off_level, distances])[0]
    stations = distances if samples.stations is None else samples.stations
    nearest = samples[(stations == stations[row]) & (off_level == off_level[row])]
    first, last = (time_text(float(each), model.source).partition(" (")[0] for each in times[[0, -1]])
    station = model.source.station_names(nearest)[0]
    return PlaceHistory(times, quantiles, (first, last), time, nearest, station, float(distances[row]))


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
    return model.in_domains(Sites(xy, height, moment, ModelRasters(model, rasters, SILENT).at(xy, moment)))


def _neighbour_rows(model: Model, site: Sites, variable: int) -> Array:
    """The rows of the model's samples that have the variable, and that any field uses as neighbours of the site."""
    used_by_field = []
    for field in model.fields:
        found = field.search.neighbours(field.space.embed(site))[:, 0]
        if site.domain is not None:
            # Samples of other domains only fill the places that a small one leaves empty.
            found = found[field.samples.sites[found].domain == site.domain]
        used_by_field.append(field.samples.sites[found].coordinates())
    used = np.vstack(used_by_field)
    # A field may hold only some of the samples, so they are matched by position: by x alone first, which is cheap.
    coordinates = model.samples.sites.coordinates()
    rows = np.flatnonzero(np.isin(coordinates[:, 0], used[:, 0]))
    same_place = (coordinates[rows, None] == used).all(axis=2)
    has_value = ~np.isnan(model.samples.values[rows, variable])
    return rows[same_place.any(axis=1) & has_value]
