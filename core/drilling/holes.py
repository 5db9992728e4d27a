"""Where each hole starts, and which way it runs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..geometry.space import ECCENTRICITY_SQUARED, EQUATORIAL_RADIUS
from ..input.meanings import DIP_SENSES
from ..input.names import Partners, name_of
from ..input.numbers import is_missing
from ..model.settings import require_choice
from ..support.arrays import Array
from ..support.errors import InputError, require
from ..support.work import Progress
from .desurvey import VERTICAL, HolePath, directions_of
from .problems import Problem

SHARP_BEND, REVERSAL = 30.0, 179.0
# Holes that mostly dip less than this are more likely counted from the vertical.
NEARLY_LEVEL = 15.0


class Surveys(NamedTuple):
    """Each row's hole, its depth along it, and there its azimuth and its dip below the horizontal (s,)."""

    holes: Sequence[object]
    depths: Array
    azimuths: Array
    dips: Array


class Hole(NamedTuple):
    """Its `collar` (3,), its `path`, and its `rows` among the intervals."""

    name: str
    collar: Array
    path: HolePath
    rows: Array

    def points(self, depths: Array, geographic: bool) -> Array:
        """x, y and z (m, 3) at depths along it. Beside longitude and latitude, lengths are metres."""
        offsets = self.path.offsets(depths)
        if geographic:
            latitude = np.radians(self.collar[1])
            shrinkage = 1 - ECCENTRICITY_SQUARED * np.sin(latitude) ** 2
            # The ellipsoid's radii of curvature along the parallel and along the meridian.
            shares = np.array([np.cos(latitude), (1 - ECCENTRICITY_SQUARED) / shrinkage])
            offsets[:, :2] = np.degrees(offsets[:, :2] / (EQUATORIAL_RADIUS / np.sqrt(shrinkage) * shares))
        return np.asarray(self.collar + offsets)


def downward_dips(dips: Array, sense: str, progress: Progress) -> Array:
    """Dips (s,) as degrees below the horizontal. `auto` takes the sign by which most of them point down."""
    require_choice("DIP_SENSE", sense, DIP_SENSES)
    positive, negative = np.sum(dips > 0), np.sum(dips < 0)
    taken = sense if sense != "auto" else "positive_down" if positive > negative else "negative_down"
    downward = {"positive_down": dips, "negative_down": -dips, "from_vertical": 90 - dips}[taken]
    meaning = {"positive_down": "90", "negative_down": "-90", "from_vertical": "0"}[taken]
    progress.info(f"Dips are read as {taken.replace('_', ' ')}: {meaning} is straight down. DIP_SENSE sets that.")
    wild = dips[np.abs(downward) > 90]
    if len(wild):
        raise InputError(f"A dip of {wild[0]:g} is impossible. Check DIP_FIELD and DIP_SENSE.")
    if sense == "auto" and positive and negative:
        progress.warn(f"{min(positive, negative):,} dips have the other sign, and so point upwards.")
    if sense == "auto" and np.sum(np.abs(dips) < NEARLY_LEVEL) > np.isfinite(dips).sum() / 2:
        progress.warn("Most holes are nearly horizontal. If 0 means straight down, set DIP_SENSE=from_vertical.")
    return downward


def find_holes(
    names: Sequence[object], collars: Array, surveys: Surveys | None, of_intervals: Sequence[object]
) -> tuple[list[Hole], list[Problem]]:
    """The holes that have intervals and one collar, from each collar's name and its x, y and z (c, 3)."""
    placed = np.flatnonzero(np.isfinite(collars).all(axis=1))
    known, collars = [name_of(names[row]) for row in map(int, placed)], collars[placed]
    partners = Partners(known)
    intervals, strangers = _rows_by_collar(of_intervals, partners)
    surveyed, lost = _rows_by_collar(surveys.holes if surveys else [], partners)
    problems = [Problem("no collar", name) for name in dict.fromkeys(strangers + lost)]
    used = {collar for own in intervals for collar in own}
    problems += [Problem("no intervals", name) for collar, name in enumerate(known) if name and collar not in used]
    holes = []
    for own, rows in sorted(intervals.items()):
        name, collar = known[own[0]], collars[own[0]]
        if (collars[list(own)] != collar).any():
            problems.append(Problem("collars disagree", name))
            continue
        path = _path(name, surveys, np.array(surveyed.get(own, []), int), problems) if surveys else VERTICAL
        holes.append(Hole(name, collar, path, np.array(rows)))
    return holes, problems


def _rows_by_collar(cells: Sequence[object], partners: Partners) -> tuple[dict[tuple[int, ...], list[int]], list[str]]:
    """The rows that name each collar, or each set of collars of one name; and the names that no collar has."""
    collars_of = {cell: () if is_missing(cell) else tuple(partners.of(name_of(cell))) for cell in dict.fromkeys(cells)}
    rows: dict[tuple[int, ...], list[int]] = {}
    for row, cell in enumerate(cells):
        if collars_of.get(cell):
            rows.setdefault(collars_of[cell], []).append(row)
    return rows, [name_of(cell) for cell, collars in collars_of.items() if not collars]


def _path(name: str, surveys: Surveys, rows: Array, problems: list[Problem]) -> HolePath:
    """That of a hole with these rows of the surveys. What is wrong with them is added to the `problems`."""
    rows = rows[np.argsort(surveys.depths[rows], kind="stable")]
    depths, dips = surveys.depths[rows], surveys.dips[rows]
    # A vertical hole needs no azimuth.
    directions = directions_of(np.where(np.abs(dips) == 90, 0, surveys.azimuths[rows]), dips)
    is_whole = (depths >= 0) & np.isfinite(directions).all(axis=1)
    problems += [Problem("unusable survey", name, depth) for depth in depths[~is_whole]]
    if not is_whole.any():
        problems.append(Problem("no survey", name))
        return VERTICAL
    depths, directions = depths[is_whole], directions[is_whole]
    distinct, first, station = np.unique(depths, return_index=True, return_inverse=True)
    contradicts = (directions != directions[first][station]).any(axis=1)
    problems += [Problem("unusable survey", name, depth) for depth in depths[contradicts]]
    path = HolePath(distinct, directions[first])
    require(
        (path.bends < REVERSAL).all(),
        f"The hole '{name[:40]}' turns straight back between two surveys. Check the signs of its dips.",
    )
    problems += [Problem("sharp bend", name, *distinct[at : at + 2]) for at in np.flatnonzero(path.bends > SHARP_BEND)]
    return path
