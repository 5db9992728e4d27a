"""The samples that speak for one level and time of a map."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..geometry.sites import Samples
from ..support.arrays import Array
from .area import Layer

# In usual steps between a station's samples: over a half, to bridge uneven steps, and short of the next round.
MOST_STEPS_AWAY = 0.75


@dataclass(frozen=True, eq=False)
class LayerSamples:
    """Picks among the `samples` of one variable."""

    samples: Samples

    def at(self, layer: Layer) -> Samples:
        """Each station's or hole's sample that is nearest to the layer, if it was sampled about there and then."""
        if not self._axes:
            return self.samples
        wanted = [position for position in (layer.height, layer.time) if position is not None]
        offsets = [np.abs(axis - position) / step for (axis, step), position in zip(self._axes, wanted)]
        steps_away = np.max(offsets, axis=0)
        near = np.flatnonzero(steps_away <= MOST_STEPS_AWAY)
        nearest_first = near[np.argsort(steps_away[near], kind="stable")]
        _, firsts = np.unique(self._stations[nearest_first], return_index=True)
        return self.samples[nearest_first[firsts]]

    @cached_property
    def _stations(self) -> Array:
        if self.samples.stations is not None:
            return self.samples.stations
        return np.unique(self.samples.sites.xy, axis=0, return_inverse=True)[1].ravel()

    @cached_property
    def _axes(self) -> list[tuple[Array, float]]:
        """Any heights and any times, each with its usual step."""
        sites = self.samples.sites
        return [(axis, self._usual_step(axis)) for axis in (sites.height, sites.time) if axis is not None]

    def _usual_step(self, axis: Array) -> float:
        order = np.lexsort((axis, self._stations))
        steps = np.diff(axis[order])
        steps = steps[(np.diff(self._stations[order]) == 0) & (steps > 0)]
        # Where no station is sampled twice, as with one screen to a well, the samples' own spread has to do.
        return float(np.median(steps)) if len(steps) else float(axis.std()) or 1.0
