"""The points and lines that may be sampled."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ..geometry.polygons import Polygons
from ..geometry.sites import Sites
from ..mapping.area import Area
from ..model.model import Model
from ..model.search import SAME_PLACE
from ..support.arrays import Array, without_faults
from ..support.errors import InputError, require
from ..support.limits import MOST_CANDIDATES
from ..support.work import Progress
from .places import Places, grid_places

MOST_GRID_CANDIDATES = 2500


@dataclass(frozen=True, eq=False)
class Candidates:
    """c candidates, which were `rows` of the input, with their `costs`, and the `places` at which they are sampled.

    `ground` (p, 2 or 3) are the places' positions at true distances. `sites` holds each place's samples, one place
    after another: a vertical hole or a station gives one at every level and time, and each candidate its
    `sample_counts` (c,).
    """

    rows: Array
    costs: Array
    places: Places
    ground: Array
    sites: Sites
    sample_counts: Array

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def _place_counts(self) -> Array:
        return np.bincount(self.places.owner)

    @cached_property
    def _first_places(self) -> Array:
        return np.cumsum(self._place_counts) - self._place_counts

    @cached_property
    def first_samples(self) -> Array:
        """The row (c,) in `sites` at which each one's samples begin."""
        return np.cumsum(self.sample_counts) - self.sample_counts

    @cached_property
    def middles(self) -> Array:
        """The place (c,) half way along each."""
        return self._first_places + self._place_counts // 2

    def sites_of(self, candidates: Sequence[int] | Array) -> Sites:
        """The samples of these candidates, one after another."""
        rows = [self.first_samples[each] + np.arange(self.sample_counts[each]) for each in candidates]
        return self.sites[np.concatenate(rows)]

    def by_worth(self, rows: Array, gains: Array) -> Array:
        """The order of candidates with these gains by falling gain per cost. A free one counts as very cheap."""
        prices = np.maximum(self.costs[rows], 1e-9 * (self.costs.max() or 1.0))
        return np.argsort(-gains / prices, kind="stable")

    def clear_of(self, chosen: int, spacing: float) -> Array:
        """Which candidates (c,) keep the spacing from this one, and are not the same."""
        distance, _ = cKDTree(self.ground[self.places.owner == chosen]).query(self.ground)
        nearest = np.minimum.reduceat(distance, self._first_places)
        furthest = np.maximum.reduceat(distance, self._first_places)
        return (nearest >= spacing * (1 - 1e-9)) & (furthest > 0)

    def most_that_fit(self, spacing: float, enough: int) -> int:
        """How many keep the spacing when packed tightly from one side, counting no further than `enough`."""
        east_ends = np.maximum.reduceat(self.ground[:, 0], self._first_places)
        available = np.ones(len(self), bool)
        count = 0
        while count < enough and available.any():
            westmost = int(np.argmin(np.where(available, east_ends, np.inf)))
            available &= self.clear_of(westmost, spacing)
            count += 1
        return count


def find_candidates(
    model: Model,
    area: Area,
    places: Places | None,
    costs: Array | None,
    exclude: Polygons | None,
    sample_distance: float,
    progress: Progress,
) -> Candidates:
    """The usable ones among the features with these places or, without those, among the cell centres.

    A line must reach into the mask, and keep all its places out of `exclude` and `sample_distance` from the samples.
    """
    places = places or grid_places(area, MOST_GRID_CANDIDATES, progress)
    count = places.features
    require(
        count <= MOST_CANDIDATES,
        f"There are {count:,} candidates, and the limit is {MOST_CANDIDATES:,}. Thin them out.",
    )
    costs = np.ones(count) if costs is None else costs
    require(not (costs < 0).any(), "COST_FIELD holds a negative cost.")
    layers = _sites_by_layer(area, places)
    ground = model.fields[0].space.horizontal(layers[0].xy)
    sampled = model.fields[0].space.horizontal(model.samples.sites.xy)
    to_nearest_sample, _ = cKDTree(sampled).query(np.nan_to_num(ground))
    # Above a surface a site has no height, and a hole takes no sample there.
    in_ground = np.array([np.isfinite(sites.coordinates()).all(axis=1) for sites in layers])
    is_whole = np.array([sites.complete() for sites in layers])
    complete = in_ground.any(axis=0) & (is_whole == in_ground).all(axis=0)
    is_new = to_nearest_sample >= SAME_PLACE * float(sampled.std())
    # A line may pass over a sample, or carry a hole on below its end.
    worth_sampling = complete & (is_new | places.on_lines)

    def at_any_place(holds: Array) -> Array:
        return np.bincount(places.owner, holds, count) > 0

    mask = area.request.mask
    unplaced = "without a location or a covariate" + (", or above SURFACE" if area.request.surface else "")
    faults = {
        unplaced: ~at_any_place(complete),
        "without a cost": np.isnan(costs),
        "outside MASK": np.zeros(count, bool) if mask is None else ~at_any_place(mask.contains(places.xy)),
        "in an excluded area": np.zeros(count, bool) if exclude is None else at_any_place(exclude.contains(places.xy)),
        "too close to a sample": ~at_any_place(worth_sampling)
        | at_any_place(complete & (to_nearest_sample < sample_distance)),
    }
    usable, ruled_out = without_faults(count, faults)
    reasons = [f"{number:,} {reason}" for reason, number in ruled_out.items()]
    if not usable.any():
        raise InputError(
            f"No candidate is left of {count:,}: {', '.join(reasons) or 'the layer or the mask is empty'}."
        )
    left_out = f" Left out: {', '.join(reasons)}." if reasons else ""
    progress.info(f"{usable.sum():,} candidates.{left_out}")

    kept = np.flatnonzero(worth_sampling & usable[places.owner])
    new_number = np.cumsum(usable) - 1
    heights = None if places.heights is None else places.heights[kept]
    kept_places = replace(places, xy=places.xy[kept], owner=new_number[places.owner[kept]], heights=heights)
    place_by_place = (kept[:, None] + len(ground) * np.arange(len(layers))).ravel()
    sites = Sites.join(layers)[place_by_place[in_ground.ravel()[place_by_place]]]
    sample_counts = np.bincount(kept_places.owner, in_ground[:, kept].sum(axis=0)).astype(int)
    return Candidates(np.flatnonzero(usable), costs[usable], kept_places, ground[kept], sites, sample_counts)


def _sites_by_layer(area: Area, places: Places) -> list[Sites]:
    """The places' sites at each level and time, or if they have their own heights, at each time."""
    if places.heights is None:
        return [area.sites_at(places.xy, layer) for layer in area.layers]
    one_per_time = {layer.time: layer for layer in area.layers}
    return [area.sites_at(places.xy, layer, places.heights) for layer in one_per_time.values()]
