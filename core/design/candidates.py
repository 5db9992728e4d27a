"""The places that may be sampled."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..geometry.polygons import Polygons
from ..geometry.sites import Sites
from ..mapping.area import Area
from ..model.field import SAME_PLACE
from ..model.model import Model
from ..support.arrays import Array, without_faults
from ..support.errors import InputError, require
from ..support.limits import MOST_CANDIDATES
from ..support.work import Progress

MOST_GRID_CANDIDATES = 2500


@dataclass(frozen=True, eq=False)
class Candidates:
    """Points `xy` (c, 2) in the grid's CRS, which were `rows` of the input; their `costs`; their `sites`, layer by
    layer; and their `ground` positions (c, 2 or 3) at true distances. A grid's candidates are `stride` cells apart."""

    xy: Array
    rows: Array
    costs: Array
    sites: Sites
    ground: Array
    stride: int

    def __len__(self) -> int:
        return len(self.xy)

    def clear_of(self, chosen: int, spacing: float) -> Array:
        """Which candidates (c,) keep the spacing from this one."""
        distance = np.linalg.norm(self.ground - self.ground[chosen], axis=1)
        return (distance >= spacing * (1 - 1e-9)) & (distance > 0)

    def most_that_fit(self, spacing: float, enough: int) -> int:
        """How many keep the spacing when packed tightly from one side, counting no further than `enough`."""
        open_places = np.ones(len(self), bool)
        count = 0
        while count < enough and open_places.any():
            westmost = int(np.argmin(np.where(open_places, self.ground[:, 0], np.inf)))
            open_places &= self.clear_of(westmost, spacing)
            count += 1
        return count


def find_candidates(
    model: Model,
    area: Area,
    xy: Array | None,
    costs: Array | None,
    exclude: Polygons | None,
    sample_distance: float,
    progress: Progress,
) -> Candidates:
    """The usable ones among points (c, 2) in the grid's CRS or, without those, among the cell centres."""
    stride = 0
    if xy is None:
        xy, stride = _grid_points(area, progress)
    require(
        len(xy) <= MOST_CANDIDATES,
        f"There are {len(xy):,} candidates, and the limit is {MOST_CANDIDATES:,}. Thin them out.",
    )
    costs = np.ones(len(xy)) if costs is None else costs
    require(not (costs < 0).any(), "COST_FIELD holds a negative cost.")
    space = model.fields[0].space
    mask = area.request.mask
    layers = [area.sites_at(xy, layer) for layer in area.layers]
    ground = space.horizontal(layers[0].xy)
    sampled = space.horizontal(model.samples.sites.xy)
    to_nearest_sample, _ = cKDTree(sampled).query(np.nan_to_num(ground))
    least = max(sample_distance, SAME_PLACE * float(sampled.std()))
    faults = {
        "without a location or a covariate": ~np.all([sites.complete() for sites in layers], axis=0),
        "without a cost": np.isnan(costs),
        "outside MASK": np.zeros(len(xy), bool) if mask is None else ~mask.contains(xy),
        "inside EXCLUDE": np.zeros(len(xy), bool) if exclude is None else exclude.contains(xy),
        "too close to a sample": to_nearest_sample < least,
    }
    usable, ruled_out = without_faults(len(xy), faults)
    reasons = [f"{count:,} {reason}" for reason, count in ruled_out.items()]
    if not usable.any():
        raise InputError(
            f"No candidate is left of {len(xy):,}: {', '.join(reasons) or 'the layer or the mask is empty'}."
        )
    left_out = f" Left out: {', '.join(reasons)}." if reasons else ""
    progress.info(f"{usable.sum():,} candidates.{left_out}")
    return Candidates(
        xy[usable],
        np.flatnonzero(usable),
        costs[usable],
        Sites.join([sites[usable] for sites in layers]),
        ground[usable],
        stride,
    )


def _grid_points(area: Area, progress: Progress) -> tuple[Array, int]:
    """The centres (c, 2) of every so many usable cells each way, and that stride."""
    cells, _ = area.sites(area.grid.whole, area.layers[0])
    stride = max(int(np.ceil(np.sqrt(len(cells) / MOST_GRID_CANDIDATES))), 1)
    rows, columns = np.divmod(cells, area.grid.columns)
    if stride > 1:
        progress.info(
            f"The candidates are the centres of one cell in {stride} each way. Give CANDIDATES to choose others."
        )
    on_stride = (rows % stride == 0) & (columns % stride == 0)
    return area.grid.centres(area.grid.whole)[cells[on_stride]], stride
