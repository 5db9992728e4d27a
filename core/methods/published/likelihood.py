"""The samples' own neighbourhoods, to which a rooted vine is fitted, and its likelihood on them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from ...copulas.selection import uniform_ranks
from ...dependence.neighbours import NeighbourSearch
from ...model.field import Field
from ...support.arrays import Array
from .rooted_layout import RootedLayout
from .rooted_vine import RootedVine

MOST_NEIGHBOURHOODS = 2000


class SampleNeighbourhoods(NamedTuple):
    """A vine's `layout` over m of the samples, with their `own_scores` (m,), and their `neighbours`' points (k, m, d)
    and `scores` (k, m). Each row of scores is that of its own ranks (Gräler 6.3)."""

    layout: RootedLayout
    own_scores: Array
    neighbours: Array
    scores: Array

    @staticmethod
    def of(field: Field, vine: RootedVine, count: int, seed: int) -> SampleNeighbourhoods:
        sites = field.samples.sites
        rows = np.sort(np.random.default_rng(seed).permutation(len(sites))[:MOST_NEIGHBOURHOODS])
        closeness = None if sites.time is None else vine.closeness
        search = NeighbourSearch(field.points, field.neighbourhood.resized(count), field.samples.stations, closeness)
        # Maps are made between stations, so a sample's own one stays out.
        found = search.find(field.points[rows], rows, other_stations=True)
        neighbours = field.points[found]
        scores = ndtri(uniform_ranks(field.scores[np.vstack([rows, found])].T).T)
        return SampleNeighbourhoods(
            vine.layout(sites[rows], field.points[rows], neighbours), scores[0], neighbours, scores[1:]
        )


class Likelihood(NamedTuple):
    """The summed log density of a vine with so many `parameters`, over so many `neighbourhoods`."""

    log_likelihood: float
    parameters: int
    neighbourhoods: int

    @property
    def aic(self) -> float:
        return 2 * self.parameters - 2 * self.log_likelihood

    def describe(self) -> str:
        return (
            f"{self.log_likelihood:,.1f} over {self.neighbourhoods:,} neighbourhoods; "
            f"AIC {self.aic:,.1f} with {self.parameters} parameters"
        )


def vine_likelihood(field: Field, vine: RootedVine) -> Likelihood:
    """As Gräler's Table 6.1 gives it. Neighbourhoods overlap, so it only compares vines of one size on one survey."""
    around = SampleNeighbourhoods.of(field, vine, field.neighbourhood.count, 0)
    observed = around.layout.observed(around.scores[:, None])
    log_densities = around.layout.log_density(around.own_scores[None, None], observed)
    return Likelihood(float(log_densities.sum(dtype=float)), vine.parameter_count, len(around.own_scores))
