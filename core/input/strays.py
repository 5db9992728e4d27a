"""Points far from the rest of a survey, such as a row whose coordinates were left at 0, 0."""

from __future__ import annotations

import numpy as np

from ..geometry.sites import Sites
from ..geometry.space import Space
from ..support.arrays import Array
from ..support.limits import LEAST_SAMPLES
from ..support.work import Progress

# A stray lies this many times as far from the survey's middle as all the places that are not strays.
JUMP = 8
# More places than this share, or enough for a map of their own, are a second site.
MOST_SHARE = 0.05
MOST_NAMED = 5


def find_strays(xy: Array, row_numbers: Array, usable: Array, geographic: bool, progress: Progress) -> Array:
    """Which of the usable rows (n,) are strays. A warning names them."""
    strays = np.zeros(len(xy), bool)
    places, place_of = np.unique(xy[usable], axis=0, return_inverse=True)
    if len(places) <= LEAST_SAMPLES:
        return strays
    points = Space.around(Sites(places), geographic).horizontal(places)
    radius = np.linalg.norm(points - np.median(points, axis=0), axis=1)
    most = int(np.clip(MOST_SHARE * len(places), 1, LEAST_SAMPLES - 1))
    outermost = np.sort(radius)[-most - 1 :]
    jumps = np.flatnonzero(outermost[1:] > JUMP * outermost[:-1])
    if not len(jumps):
        return strays
    strays[usable] = radius[place_of.ravel()] > outermost[jumps[0]]
    rows = np.flatnonzero(strays)
    named = [f"row {row_numbers[row]:,} at ({xy[row, 0]:.10g}, {xy[row, 1]:.10g})" for row in rows[:MOST_NAMED]]
    if len(rows) > MOST_NAMED:
        named.append(f"and {len(rows) - MOST_NAMED:,} more")
    progress.warn(
        f"Left out for lying far from the rest of the survey: {', '.join(named)}. Check the coordinates, or map a "
        "second site on its own."
    )
    return strays
