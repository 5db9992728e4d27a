"""Some sites, and the samples that condition them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..dependence.anchors import Anchors
from ..geometry.sites import Sites
from ..support.arrays import Array
from .distribution import ScoreDistribution
from .vine import Vine


class Surroundings(NamedTuple):
    """m sites, embedded as `targets` (m, d), and the samples `found` (k, a) for each anchor, or else each target.

    `neighbours` (k, a, d) are those samples' points. `gaps` (m,), if known, are the distances to the nearest samples.
    """

    sites: Sites
    targets: Array
    found: Array
    neighbours: Array
    anchors: Anchors | None = None
    gaps: Array | None = None

    def condition(self, vine: Vine, draws: Array) -> ScoreDistribution:
        """The r * m distributions, given s draws (k, s, r, a) of each of r sets of scores at the samples found."""
        if self.anchors is None:
            return vine.layout(self.sites, self.targets, self.neighbours).condition_on_draws(draws)
        return vine.blend(self.targets, self.anchors, self.neighbours, draws)

    def signatures(self) -> Array:
        """A number (m,) for each target that changes with any of its neighbours, their order or their shares."""
        slots = np.arange(1, len(self.found) + 1)[:, None]
        of_neighbourhoods = np.sin((self.found + np.sqrt(2)) * np.sqrt(slots)).sum(axis=0)
        if self.anchors is None:
            return of_neighbourhoods
        return self.anchors.blend(of_neighbourhoods[self.anchors.anchor])
