"""Interpolation: a model's statistics over an area, tile by tile."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..geometry.grid import Grid, Window
from ..geometry.sites import Sites
from ..model.model import Model
from ..model.statistics import Statistics, for_each_variable, statistics_at
from ..support.arrays import Array
from ..support.errors import require
from ..support.limits import MOST_BLOCK_POINTS
from ..support.work import Progress, run_chunks
from .area import Area, Layer, require_cells
from .store import RasterPlan, RasterStore


@dataclass(frozen=True, eq=False)
class Mapping:
    """A planned interpolation. With `offsets` (b, 3) from the cell centre, each cell gets the mean over them."""

    model: Model
    area: Area
    statistics: Statistics
    offsets: Array | None = None

    @property
    def names(self) -> list[str]:
        """The bands of one layer."""
        names = self.statistics.names() if self.offsets is None else ["mean"]
        return for_each_variable(self.model.source.variables, names)

    @property
    def raster(self) -> RasterPlan:
        return RasterPlan.of(self.model, self.area.grid, self.area.band_names(self.names))

    def run(self, store: RasterStore, executor: Executor | None, progress: Progress) -> None:
        """Predict every tile and write it."""
        repeats = 1 if self.offsets is None else len(self.offsets)
        count = self.area.grid.tile_count * len(self.area.layers) * repeats
        task = partial(_predict_tile, self.model, self.statistics)
        results = run_chunks(task, self._chunks(), count, executor, progress)
        bands = len(self.names)
        predicted = 0
        for index, _, window in self._tiles():
            # The points of a block that have no covariate are left out of its mean.
            total = np.zeros((bands, window.height * window.width))
            present = np.zeros(window.height * window.width)
            for cells, table in itertools.islice(results, repeats):
                if self.offsets is not None:
                    # The mean is the first of each variable's statistics.
                    table = table[:: len(self.statistics.names())]
                total[:, cells] += table
                present[cells] += 1
                predicted += len(cells)
            means = total / np.where(present > 0, present, np.nan)
            images = means.reshape(bands, window.height, window.width)
            store.write(range(index * bands, (index + 1) * bands), window, images)
        require_cells(predicted)
        progress.report(1.0)

    def _tiles(self) -> Iterator[tuple[int, Layer, Window]]:
        for index, layer in enumerate(self.area.layers):
            for window in self.area.grid.tiles():
                yield index, layer, window

    def _chunks(self) -> Iterator[tuple[Array, Sites]]:
        for _, layer, window in self._tiles():
            cells, sites = self.area.sites(window, layer)
            if self.offsets is None:
                yield cells, sites
                continue
            centres = self.area.grid.centres(window)[cells]
            for offset in self.offsets:
                level = layer if layer.height is None else replace(layer, height=layer.height + offset[2])
                points = self.area.sites_at(centres + offset[:2], level)
                complete = points.complete()
                yield cells[complete], points[complete]


def _predict_tile(model: Model, statistics: Statistics, chunk: tuple[Array, Sites]) -> tuple[Array, Array]:
    cells, sites = chunk
    return cells, statistics_at(model, statistics, sites)


def plan_mapping(
    model: Model, area: Area, statistics: Statistics, block_points: int, block_height: float, progress: Progress
) -> Mapping:
    """Point statistics, or for more than one point per block, block means."""
    require(0 <= block_points <= MOST_BLOCK_POINTS, f"BLOCK_POINTS must be between 1 and {MOST_BLOCK_POINTS:,}.")
    if block_points <= 1:
        return Mapping(model, area, statistics)
    require(
        not statistics.thresholds,
        "THRESHOLDS has no meaning for block means: points do not give a block's probability. Use simulate with ZONES.",
    )
    levels = np.unique([layer.height for layer in area.layers if layer.height is not None])
    if not len(levels):
        height = 0.0
    elif block_height:
        height = block_height
    elif len(levels) > 1:
        height = float(np.diff(levels).min())
    else:
        height = 0.0
        progress.warn("With one level and no BLOCK_HEIGHT, the blocks are flat.")
    offsets = _block_offsets(area.grid, height, block_points)
    progress.info(
        f"Each block is the mean of {len(offsets)} points. Only means are written, because averaged point quantiles "
        "are not block quantiles: for the uncertainty of blocks, use simulate with ZONES."
    )
    return Mapping(model, area, Statistics((), ()), offsets)


def _block_offsets(grid: Grid, height: float, least: int) -> Array:
    """At least this many points (b, 3) around a block's centre, evenly spaced and equally many along each side."""
    dimensions = 3 if height else 2
    per_side = math.ceil(least ** (1 / dimensions) - 1e-9)
    steps = (np.arange(per_side) + 0.5) / per_side - 0.5
    vertical = steps * height if height else [0.0]
    return np.array(list(itertools.product(steps * grid.cell_width, steps * grid.cell_height, vertical)))
