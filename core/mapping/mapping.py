"""Interpolation: a model's statistics over an area, tile by tile."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..geometry.grid import Window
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
        return for_each_variable(
            self.model.source.variables, self.statistics.names() if self.offsets is None else ["mean"]
        )

    @property
    def raster(self) -> RasterPlan:
        return RasterPlan.of(self.model, self.area.grid, self.area.band_names(self.names))

    def run(self, store: RasterStore, executor: Executor | None, progress: Progress) -> None:
        """Predict every tile and write it."""
        repeats = 1 if self.offsets is None else len(self.offsets)
        count = self.area.grid.tile_count * len(self.area.layers) * repeats
        results = run_chunks(
            partial(_predict_tile, self.model, self.statistics), self._chunks(), count, executor, progress
        )
        predicted = 0
        for index, _, window in self._tiles():
            # The points of a block that have no covariate are left out of its mean.
            total, present = np.zeros((2, len(self.names), window.height * window.width))
            for cells, table in itertools.islice(results, repeats):
                total[:, cells] += table if self.offsets is None else table[:: len(self.statistics.names())]
                present[:, cells] += 1
                predicted += len(cells)
            values = (total / np.where(present, present, np.nan)).reshape(-1, window.height, window.width)
            store.write(range(index * len(values), (index + 1) * len(values)), window, values)
        require_cells(predicted)
        progress.report(1.0)

    def _tiles(self) -> Iterator[tuple[int, Layer, Window]]:
        return (
            (index, layer, window) for index, layer in enumerate(self.area.layers) for window in self.area.grid.tiles()
        )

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
                yield cells[points.complete()], points[points.complete()]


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
    height = (block_height or float(np.diff(levels).min() if len(levels) > 1 else 0)) if len(levels) else 0.0
    if len(levels) and not height:
        progress.warn("With one level and no BLOCK_HEIGHT, the blocks are flat.")
    side = math.ceil(block_points ** (1 / (3 if height else 2)) - 1e-9)
    steps = (np.arange(side) + 0.5) / side - 0.5
    offsets = np.array(
        list(
            itertools.product(
                steps * area.grid.cell_width, steps * area.grid.cell_height, steps * height if height else [0.0]
            )
        )
    )
    progress.info(
        f"Each block is the mean of {len(offsets)} points. Only means are written, because averaged point quantiles "
        "are not block quantiles: for the uncertainty of blocks, use simulate with ZONES."
    )
    return Mapping(model, area, Statistics((), ()), offsets)
