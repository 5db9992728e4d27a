"""A model's stations, and those that the user wants to keep."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ..geometry.sites import Samples
from ..model.model import Model
from ..support.arrays import Array

# A point means a station if it lies within this share of the usual distance between stations.
NEAR = 0.25


@dataclass(frozen=True, eq=False)
class Network:
    """The s stations or holes of a model. Where it knows none, each sampled place is one."""

    model: Model

    @cached_property
    def _keys(self) -> Array:
        return np.unique(_keys_of(self.model.samples))

    def __len__(self) -> int:
        return len(self._keys)

    def stations_of(self, samples: Samples) -> Array:
        """The station (n,) of each of some of the model's samples, from 0 to s - 1."""
        return np.asarray(np.searchsorted(self._keys, _keys_of(samples)))

    @cached_property
    def rows(self) -> list[Array]:
        """Each station's rows among the model's samples."""
        stations = self.stations_of(self.model.samples)
        return np.split(np.argsort(stations, kind="stable"), np.cumsum(np.bincount(stations))[:-1])

    @cached_property
    def names(self) -> list[str]:
        """Each one's name, or nothing."""
        return self.model.source.station_names(self.model.samples[np.array([rows[0] for rows in self.rows])])

    @cached_property
    def xy(self) -> Array:
        """Their places (s, 2) in the model's CRS. That of an inclined hole is its middle sample's."""
        places = self.model.samples.sites.xy
        return places[[rows[np.lexsort(places[rows].T)[len(rows) // 2]] for rows in self.rows]]

    @cached_property
    def last_times(self) -> Array | None:
        """When each (s,) was last sampled, if the model has times."""
        times = self.model.samples.sites.time
        return None if times is None else np.array([times[rows].max() for rows in self.rows])

    def label(self, station: int) -> str:
        """Its name, or else its place."""
        x, y = self.xy[station]
        return self.names[station] or f"({x:.10g}, {y:.10g})"

    def at_points(self, xy: Array) -> list[Array]:
        """For each of points (p, 2) in the model's CRS, the stations with the nearest sample, if that is near."""
        space, samples = self.model.fields[0].space, self.model.samples
        places = np.unique(space.horizontal(self.xy), axis=0)
        spacing = np.median(cKDTree(places).query(places, [2])[0]) if len(places) > 1 else 1.0
        tree, stations = cKDTree(space.horizontal(samples.sites.xy)), self.stations_of(samples)
        found = []
        for point in space.horizontal(xy):
            distance = tree.query(point)[0] if np.isfinite(point).all() else np.inf
            # The screens of a nest of wells are stations at one place.
            rows = tree.query_ball_point(point, distance + 1e-6 * spacing) if distance <= NEAR * spacing else []
            found.append(np.unique(stations[rows]))
        return found


def _keys_of(samples: Samples) -> Array:
    """What the samples (n,) of one station share, in a form that can be sorted."""
    return samples.sites.xy[:, 0] + 1j * samples.sites.xy[:, 1] if samples.stations is None else samples.stations
