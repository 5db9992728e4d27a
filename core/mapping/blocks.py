"""The points that stand for a block, and the block's mean."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..dependence.anchors import TETRAHEDRON
from ..geometry.domains import DOMAIN_GAP
from ..geometry.grid import Grid
from ..geometry.sites import Sites
from ..model.field import Field
from ..model.model import Model
from ..model.prediction import Prediction
from ..model.statistics import batch_size
from ..support.arrays import Array
from ..support.work import slices
from .area import Area, Layer

# Predictions are smooth across a block whose centre lies this many of its radii from every sample.
SMOOTH_RADII = 1.5


class Blocks(NamedTuple):
    """m blocks with their `centres`, and b `points` each: every block's first point, then every block's second."""

    centres: Sites
    points: Sites

    @property
    def size(self) -> int:
        return len(self.points) // len(self.centres)

    @property
    def complete(self) -> Array:
        """Which points (b, m) lie in the ground and have all their covariates."""
        return self.points.complete().reshape(self.size, -1)

    def at_points(self, model: Model, summary: Callable[[Prediction], Array]) -> Array:
        """Each variable's summary (v, s, b, m) of the distributions at the points, or 0 at an incomplete one."""
        shares_centre = self._shares_centre(model)
        complete = self.complete
        rows_by_part, parts = [], []
        for sharing in (False, True):
            alike = np.flatnonzero(complete.any(axis=0) & (shares_centre == sharing))
            # A batch holds whole blocks, because a block's points choose its neighbours together.
            for part in slices(len(alike), max(batch_size(model) // self.size, 1)):
                in_part, points = np.nonzero(complete[:, alike[part]].T)
                blocks = alike[part][in_part]
                rows = points * len(self.centres) + blocks
                predictions = model.predict_cells(self.points[rows], self.centres[blocks] if sharing else None)
                rows_by_part.append(rows)
                parts.append([summary(prediction) for prediction in predictions])
        summaries: Array = np.concatenate(parts, axis=2)
        table = np.zeros((*summaries.shape[:2], len(self.points)))
        table[..., np.concatenate(rows_by_part)] = summaries
        return table.reshape(*table.shape[:2], self.size, -1)

    def averaged(self, of_points: Array) -> Array:
        """The means (..., m) over the complete points of `at_points` (..., b, m)."""
        return np.asarray(of_points.sum(axis=-2) / self.complete.sum(axis=0))

    def _shares_centre(self, model: Model) -> Array:
        """Whether (m,) the neighbours of a block's centre serve all its points, because it lies well within them.

        That is only done in 3D, where each height would need anchors of its own, and finding those is most of the work.
        """
        shares = np.full(len(self.centres), self.centres.height is not None)
        for field in model.fields if shares.any() else ():
            to_furthest = field.search.distances(field.space.embed(self.centres), field.neighbourhood.count)
            # A block across a boundary needs the samples of both sides.
            shares &= radii(field, self) < np.minimum(to_furthest, DOMAIN_GAP / 2)
        return shares


def mean_of_blocks(model: Model, blocks: Blocks) -> Array:
    """Each variable's mean (v, m) over each block."""
    return blocks.averaged(blocks.at_points(model, lambda prediction: prediction.moments()[0][None])[:, 0])


@dataclass(frozen=True, eq=False)
class BlockShape:
    """The `offsets` (b, 3) of a block's points from its centre, in the grid's units and in height; and its `height`."""

    offsets: Array
    height: float = 0.0

    @staticmethod
    def of(grid: Grid, height: float, least: int) -> BlockShape:
        """At least this many points, evenly spaced and equally many along each side."""
        dimensions = 3 if height else 2
        per_side = math.ceil(least ** (1 / dimensions) - 1e-9)
        steps = (np.arange(per_side) + 0.5) / per_side - 0.5
        vertical = steps * height if height else [0.0]
        offsets = itertools.product(steps * grid.cell_width, steps * grid.cell_height, vertical)
        return BlockShape(np.array(list(offsets)), height)

    @cached_property
    def few(self) -> BlockShape:
        """Four points with the same second moments, which give a smooth function the same mean."""
        return BlockShape(self.offsets.std(axis=0) * TETRAHEDRON)

    def at(self, area: Area, xy: Array, layer: Layer) -> Blocks:
        """The blocks around centres (m, 2) in the grid's CRS."""
        heights = None if layer.height is None else layer.height + np.repeat(self.offsets[:, 2], len(xy))
        points = area.sites_at((self.offsets[:, None, :2] + xy).reshape(-1, 2), layer, heights)
        return Blocks(area.sites_at(xy, layer), points)

    def is_smooth(self, model: Model, area: Area, xy: Array, layer: Layer) -> Array:
        """Whether (m,) the `few` points will do for these blocks. Not so where predictions have steps."""
        has_steps = model.source.covariates or model.source.domains or area.request.surface
        is_continuous = not has_steps and all(field.neighbourhood.blended for field in model.fields)
        smooth = np.full(len(xy), is_continuous)
        if is_continuous:
            outermost = BlockShape(self.offsets.max(axis=0) * TETRAHEDRON).at(area, xy, layer)
            for field in model.fields:
                to_sample = field.search.distances(field.space.embed(outermost.centres), 1)
                smooth &= to_sample > SMOOTH_RADII * radii(field, outermost)
        return smooth


def radii(field: Field, blocks: Blocks) -> Array:
    """The distance (m,) in the field's space from each block's centre to its furthest point."""
    points = field.space.embed(blocks.points).reshape(blocks.size, len(blocks.centres), -1)
    distances = np.linalg.norm(points - field.space.embed(blocks.centres), axis=2)
    # A point in the air is no distance away.
    return np.asarray(np.nan_to_num(distances).max(axis=0))
