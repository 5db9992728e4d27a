"""A field as if it were also sampled at some sites."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..geometry.sites import Samples, Sites
from ..support.arrays import Array
from .field import Field
from .prediction import Prediction

# Each outcome of the planned samples is tried with this many draws of any censored neighbours.
MOST_DRAWS = 4


@dataclass(frozen=True, eq=False)
class PlannedField:
    """The `field` holds the real samples and then the planned ones, and `draws` (n, s) are their scores.

    The last j samples may turn out in r ways, with the scores `outcomes` (j, r).
    """

    field: Field
    draws: Array
    outcomes: Array

    @staticmethod
    def of(field: Field) -> PlannedField:
        """The field as it is."""
        return PlannedField(field, field.imputed.draws[:, :MOST_DRAWS], np.empty((0, 1)))

    def also_at(self, sites: Sites, values: Array) -> PlannedField:
        """With one more station at j sites, which may have these values (r, j). The first set is the usual one."""
        old = self.field.samples
        stations = None
        if old.stations is not None:
            stations = np.append(old.stations, np.full(len(sites), old.stations.max() + 1))
        censored = None if old.censored is None else np.pad(old.censored, (0, len(sites)))
        samples = Samples(Sites.join([old.sites, sites]), np.append(old.values, values[0]), stations, censored)
        field = replace(self.field, samples=samples)
        outcomes = field.scores_of(sites, values).T
        draws = np.vstack([self.draws, np.repeat(outcomes[:, :1], self.draws.shape[1], axis=1)])
        return PlannedField(field, draws, outcomes)

    def settled(self) -> PlannedField:
        """With the usual outcome alone."""
        return replace(self, outcomes=self.outcomes[:, :1])

    def predict(self, sites: Sites) -> Prediction:
        """The r * m distributions at m sites, outcome after outcome.

        A site stands for the area around it, so its distribution does not collapse when a sample lies on it.
        """
        surroundings = self.field.search.surroundings(sites)
        found = surroundings.found
        count = self.outcomes.shape[1]
        draws = np.repeat(self.draws[found].transpose(0, 2, 1)[:, :, None], count, axis=2)
        first_new = len(self.draws) - len(self.outcomes)
        slot, neighbourhood = np.nonzero(found >= first_new)
        draws[slot, :, :, neighbourhood] = self.outcomes[found[slot, neighbourhood] - first_new, None]
        return self.field.prediction(sites.tiled(count), surroundings.condition(self.field.vine, draws))
