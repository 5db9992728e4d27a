"""Realisations at several points in each cell, for statistics of ground that the stack's cells show too coarsely.

A cell that holds a sample has that value in every realisation, although the rest of its ground is as uncertain as any.
Where many cells do, an area's statistics would lose their uncertainty. Here no point is held, and the samples
condition the points from where they lie.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..geometry.sites import Sites
from ..support.arrays import Array
from ..support.limits import MOST_SIMULATED_CELLS
from ..support.work import Progress
from .stack import Simulation

# With this many cells or points for each sample, neither the held cells nor the points' own noise move an area's sd by
# more than about 5%.
POINTS_PER_SAMPLE = 10
WHY_FINER = (
    "many cells hold a sample and keep its value, which would hide the uncertainty. So these statistics do not come "
    "from the stack, but from realisations at finer points. A smaller PIXEL_SIZE saves that work."
)


def is_too_coarse(held_cells: Array, cells: Array) -> Array:
    """Whether areas with so many cells, of which so many hold a sample, need finer points."""
    return np.asarray(POINTS_PER_SAMPLE * held_cells > cells)


@dataclass(frozen=True, eq=False)
class FinerPoints:
    """Evenly spaced points in some of a simulation's `cells` (c,): rising flat indices into (layers, rows, columns)."""

    simulation: Simulation
    cells: Array

    @cached_property
    def per_side(self) -> int:
        """How many points lie along each side of a cell."""
        samples = np.isin(self.simulation.sample_cells, self.cells).sum()
        wanted = math.ceil(math.sqrt(POINTS_PER_SAMPLE * samples / len(self.cells)))
        return max(min(wanted, math.isqrt(MOST_SIMULATED_CELLS // len(self.cells))), 1)

    def realisations(self, progress: Progress) -> Iterator[Array]:
        """Each one's values (v, p, c) at the p points of each cell."""
        grid = self.simulation.area.grid
        steps = np.array(list(itertools.product(range(self.per_side), repeat=2)))
        rows_and_columns = np.column_stack(np.divmod(self.cells % grid.cells, grid.columns))
        lattice = (steps[:, None] + self.per_side * rows_and_columns).reshape(-1, 2)
        offsets = ((steps[:, ::-1] + 0.5) / self.per_side - 0.5) * [grid.cell_width, -grid.cell_height]
        centres = self._sites(np.zeros(2))
        points = Sites.join([*map(self._sites, offsets), centres])
        # A point that lies in the air or off a covariate raster is replaced by its cell's centre.
        own = np.arange(len(lattice))
        rows = np.where(points.complete()[own], own, len(lattice) + own % len(centres))
        for values in self.simulation.draw(points[rows], lattice, None, progress):
            yield values.reshape(len(values), len(steps), len(self.cells))

    def _sites(self, offset: Array) -> Sites:
        """The sites (c,) at this offset from the cells' centres."""
        area = self.simulation.area
        layers, in_plan = np.divmod(self.cells, area.grid.cells)
        xy = area.grid.centres(area.grid.whole)[in_plan] + offset
        return Sites.join([area.sites_at(xy[layers == each], area.layers[each]) for each in np.unique(layers)])
