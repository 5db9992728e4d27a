"""The path of a drill hole by minimum curvature: a circular arc from each survey station to the next."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..support.arrays import Array


def directions_of(azimuths: Array, dips: Array) -> Array:
    """Unit vectors (s, 3) east, north and up, from degrees clockwise from north and below the horizontal."""
    azimuths, dips = np.radians(azimuths), np.radians(dips)
    # The cosine of 90 degrees must be exactly 0, so that a vertical hole keeps its collar's x and y.
    level = np.cos(dips).round(15)
    return np.column_stack([level * np.sin(azimuths), level * np.cos(azimuths), -np.sin(dips)])


class HolePath(NamedTuple):
    """The `directions` (s, 3) at rising `depths` (s,). Above the first and below the last, the hole is straight."""

    depths: Array
    directions: Array

    @property
    def bends(self) -> Array:
        """The angle (s - 1,) from each direction to the next, in degrees."""
        return np.degrees(_angles(self.directions[:-1], self.directions[1:]))

    def offsets(self, depths: Array) -> Array:
        """East, north and up (m, 3) of the collar, at these depths (m,) along the hole."""
        stations = np.union1d(self.depths, depths)
        directions = self._directions_at(stations)
        # An arc of length l that turns by a has the chord l (t1 + t2) / 2 * tan(a / 2) / (a / 2).
        halves = _angles(directions[:-1], directions[1:]) / 2
        ratios = np.sinc(halves / np.pi) / np.cos(halves)
        chords = (np.diff(stations) * ratios)[:, None] * (directions[:-1] + directions[1:]) / 2
        reached = np.cumsum(np.vstack([stations[0] * directions[0], chords]), axis=0)
        return reached[np.searchsorted(stations, depths)]

    def _directions_at(self, depths: Array) -> Array:
        """Along an arc, the direction turns at an even rate."""
        position = np.interp(depths, self.depths, np.arange(len(self.depths)))
        share = position % 1
        before, after = self.directions[np.floor(position).astype(int)], self.directions[np.ceil(position).astype(int)]
        turn = _angles(before, after) / np.pi
        # These are sin(share * angle) / sin(angle), in a form that holds for a straight hole too.
        of_before, of_after = (part * np.sinc(part * turn) / np.sinc(turn) for part in (1 - share, share))
        return of_before[:, None] * before + of_after[:, None] * after


def _angles(first: Array, second: Array) -> Array:
    """Those (s,) between unit vectors (s, 3), in radians."""
    return 2 * np.arctan2(np.linalg.norm(first - second, axis=1), np.linalg.norm(first + second, axis=1))


VERTICAL = HolePath(np.zeros(1), np.array([[0.0, 0.0, -1.0]]))
