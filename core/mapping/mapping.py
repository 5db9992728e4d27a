"""Interpolation: a model's statistics over an area, tile by tile."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..geometry.grid import Grid, Window
from ..geometry.sites import Sites
from ..model.model import Model
from ..model.reach import SUPPORTED, Reach, ReachCounts
from ..model.statistics import Statistics, for_each_variable, statistics_at, warn_of_thresholds
from ..support.arrays import Array
from ..support.errors import require
from ..support.limits import MOST_BLOCK_POINTS
from ..support.work import Progress, run_chunks
from .area import Area, Layer, require_cells
from .store import RasterPlan, RasterStore


class _Tile(NamedTuple):
    """The `statistics` (s, m) and `reach` codes (m,) of some `cells` (m,) of a window."""

    cells: Array
    statistics: Array
    reach: Array


@dataclass(frozen=True, eq=False)
class Mapping:
    """A planned interpolation. With `offsets` (b, 3) from the cell centre, each cell gets the mean over them.

    With `clip`, cells beyond the samples' support get no data.
    """

    model: Model
    area: Area
    statistics: Statistics
    offsets: Array | None = None
    clip: bool = False

    @property
    def names(self) -> list[str]:
        """The bands of one layer."""
        names = self.statistics.names() if self.offsets is None else ["mean"]
        return for_each_variable(self.model.source.variables, names)

    @property
    def raster(self) -> RasterPlan:
        return RasterPlan.of(self.model, self.area.grid, self.area.band_names(self.names))

    @property
    def reach_raster(self) -> RasterPlan:
        return RasterPlan(self.area.grid, self.area.band_names(["reach"]))

    def places(self) -> Array | None:
        """Places (t, 2) in the model's CRS that stand for the cells with data, unless those are too few to find."""
        sites = self.area.spread_sites()
        if self.clip:
            sites = sites[Reach(self.model).codes(sites) == SUPPORTED]
        return sites.xy if len(sites) else None

    def run(
        self, store: RasterStore, executor: Executor | None, progress: Progress, reach_store: RasterStore | None = None
    ) -> ReachCounts:
        """Predict every tile and write it, and say how far the samples support the map."""
        warn_of_thresholds(self.model, self.statistics.thresholds, progress)
        repeats = 1 if self.offsets is None else len(self.offsets)
        count = self.area.grid.tile_count * len(self.area.layers) * repeats
        task = partial(_predict_tile, Reach(self.model), self.statistics)
        results = run_chunks(task, self._chunks(), count, executor, progress)
        bands = len(self.names)
        counts = ReachCounts()
        for index, _, window in self._tiles():
            values, reach = self._combined(itertools.islice(results, repeats), window.height * window.width)
            counts += ReachCounts.of(reach[~np.isnan(reach)].astype(int))
            if self.clip:
                values[:, reach != SUPPORTED] = np.nan
            images = values.reshape(bands, window.height, window.width)
            store.write(range(index * bands, (index + 1) * bands), window, images)
            if reach_store is not None:
                reach_store.write([index], window, reach.reshape(1, window.height, window.width))
        require_cells(counts.total)
        self._log_reach(counts, progress)
        progress.report(1.0)
        return counts

    def _combined(self, results: Iterable[_Tile], size: int) -> tuple[Array, Array]:
        """A tile's bands (b, size) and reach codes (size,), from the results for each of a block's points.

        Points that have no covariate are left out. A block has the highest code of its points.
        """
        total = np.zeros((len(self.names), size))
        present = np.zeros(size)
        reach = np.full(size, np.nan)
        for cells, table, codes in results:
            if self.offsets is not None:
                # The mean is the first of each variable's statistics.
                table = table[:: len(self.statistics.names())]
            total[:, cells] += table
            present[cells] += 1
            reach[cells] = np.fmax(reach[cells], codes)
        return total / np.where(present > 0, present, np.nan), reach

    def _log_reach(self, counts: ReachCounts, progress: Progress) -> None:
        text = counts.describe("the map")
        if counts.supported == counts.total:
            progress.info(text)
        elif self.clip:
            progress.info(f"{text} CLIP left that blank.")
        else:
            log = progress.warn if counts.is_notable else progress.info
            log(f"{text} The values there are extrapolated. REACH maps those cells, and CLIP leaves them blank.")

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


def _predict_tile(reach: Reach, statistics: Statistics, chunk: tuple[Array, Sites]) -> _Tile:
    cells, sites = chunk
    return _Tile(cells, statistics_at(reach.model, statistics, sites), reach.codes(sites))


def plan_mapping(
    model: Model,
    area: Area,
    statistics: Statistics,
    block_points: int,
    block_height: float,
    progress: Progress,
    clip: bool = False,
) -> Mapping:
    """Point statistics, or for more than one point per block, block means."""
    require(0 <= block_points <= MOST_BLOCK_POINTS, f"BLOCK_POINTS must be between 1 and {MOST_BLOCK_POINTS:,}.")
    if block_points <= 1:
        return Mapping(model, area, statistics, clip=clip)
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
    return Mapping(model, area, Statistics((), ()), offsets, clip)


def _block_offsets(grid: Grid, height: float, least: int) -> Array:
    """At least this many points (b, 3) around a block's centre, evenly spaced and equally many along each side."""
    dimensions = 3 if height else 2
    per_side = math.ceil(least ** (1 / dimensions) - 1e-9)
    steps = (np.arange(per_side) + 0.5) / per_side - 0.5
    vertical = steps * height if height else [0.0]
    return np.array(list(itertools.product(steps * grid.cell_width, steps * grid.cell_height, vertical)))
