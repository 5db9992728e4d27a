"""Where the samples of points and lines would be taken."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..mapping.area import Area
from ..model.model import Model
from ..support.advice import advice
from ..support.arrays import Array
from ..support.errors import require
from ..support.limits import MOST_LINE_SAMPLES
from ..support.work import Progress

# Unless a spacing is given, a long line is sampled no more often than this, which is enough to tell its worth.
USUAL_MOST_SAMPLES = 40
# The parts of a line, each with the x, y and z (n, 3) of its vertices in the grid's CRS. A missing z is NaN.
Line = Sequence[Array]


@dataclass(frozen=True, eq=False)
class Places:
    """Points `xy` (p, 2) in the grid's CRS, each on the input's feature number `owner` (p,), which rises from 0.

    Without `heights` (p,), a place is sampled at every level of the grid. A grid's places are `stride` cells apart.
    """

    xy: Array
    owner: Array
    heights: Array | None = None
    on_lines: bool = False
    stride: int = 0

    @staticmethod
    def at(xy: Array, stride: int = 0) -> Places:
        """Points (p, 2) that are each a feature."""
        return Places(xy, np.arange(len(xy)), stride=stride)

    @property
    def kind(self) -> str:
        """What messages call the features."""
        return "lines" if self.on_lines else "points"

    @property
    def features(self) -> int:
        return int(self.owner.max(initial=-1)) + 1


def grid_places(area: Area, most: int, progress: Progress) -> Places:
    """The centres of every so many usable cells each way, so that there are at most about this many."""
    cells, _ = area.sites(area.grid.whole, area.widest_layer)
    stride = max(int(np.ceil(np.sqrt(len(cells) / most))), 1)
    rows, columns = np.divmod(cells, area.grid.columns)
    if stride > 1:
        cure = advice("Give CANDIDATES to choose others.", "'Propose new sample locations' takes other CANDIDATES.")
        progress.info(f"The candidates are the centres of one cell in {stride} each way. {cure}")
    on_stride = (rows % stride == 0) & (columns % stride == 0)
    return Places.at(area.grid.centres(area.grid.whole)[cells[on_stride]], stride)


def places_along(model: Model, area: Area, lines: Sequence[Line], spacing: float, progress: Progress) -> Places:
    """The middles of equal stretches of each line, about `spacing` long, or for 0 as far apart as the samples."""
    require(spacing >= 0, "SAMPLE_SPACING cannot be negative.")
    in_3d = model.samples.sites.height is not None
    has_z = any(np.isfinite(part[:, 2]).any() for line in lines for part in line)
    with_heights = in_3d and has_z
    if in_3d and not has_z:
        progress.warn("The lines have no Z, so each is taken as a row of vertical holes, sampled at the Z_LEVELS.")
    step = spacing or _usual_spacing(model, with_heights)
    by_line = []
    for line in lines:
        starts, ends, lengths = _segments(model, area, line, with_heights)
        if not len(lengths) or not np.isfinite(lengths).all():
            by_line.append(np.full((1, 3), np.nan))
            continue
        count = max(round(float(lengths.sum() / step)), 1)
        if not spacing:
            count = min(count, USUAL_MOST_SAMPLES)
        require(
            count <= MOST_LINE_SAMPLES,
            f"SAMPLE_SPACING {step:g} puts {count:,} samples on a line, and the limit is {MOST_LINE_SAMPLES:,}.",
        )
        by_line.append(_evenly_along(starts, ends, lengths, count))
    counts = [len(each) for each in by_line]
    if not spacing:
        progress.info(
            f"Lines are sampled every {step:.3g}, as far apart as the samples are, and at most {USUAL_MOST_SAMPLES} "
            "times each. SAMPLE_SPACING sets another distance."
        )
    xyz = np.concatenate([np.empty((0, 3)), *by_line])
    return Places(xyz[:, :2], np.repeat(np.arange(len(lines)), counts), xyz[:, 2] if with_heights else None, True)


def _usual_spacing(model: Model, with_heights: bool) -> float:
    """The median distance from a sample to the next."""
    sites = model.samples.sites
    ground = model.fields[0].space.horizontal(sites.xy)
    if with_heights:
        ground = np.column_stack([ground, np.asarray(sites.height)])
    ground = np.unique(ground, axis=0)
    distances, _ = cKDTree(ground).query(ground[:: len(ground) // 5000 + 1], [2])
    return float(np.median(distances))


def _segments(model: Model, area: Area, line: Line, with_heights: bool) -> tuple[Array, Array, Array]:
    """The starts and the ends (s, 3) of a line's segments, and their lengths (s,) in the model's units."""
    starts = np.concatenate([np.empty((0, 3)), *(part[:-1] for part in line)])
    ends = np.concatenate([np.empty((0, 3)), *(part[1:] for part in line)])
    if not len(starts):
        return starts, ends, np.empty(0)
    space = model.fields[0].space
    first, last = (space.horizontal(area.request.to_model(each[:, :2])) for each in (starts, ends))
    lengths = np.linalg.norm(last - first, axis=1)
    if with_heights:
        lengths = np.hypot(lengths, ends[:, 2] - starts[:, 2])
    return starts, ends, lengths


def _evenly_along(starts: Array, ends: Array, lengths: Array, count: int) -> Array:
    """The middles (count, 3) of equal stretches of the segments."""
    reached = np.cumsum(lengths)
    along = (np.arange(count) + 0.5) / count * reached[-1]
    segment = np.searchsorted(reached, along)
    to_go = (reached[segment] - along) / np.maximum(lengths[segment], 1e-300)
    return ends[segment] + to_go[:, None] * (starts[segment] - ends[segment])
