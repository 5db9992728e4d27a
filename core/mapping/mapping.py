"""Interpolation: a model's statistics over an area, tile by tile."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ..geometry.grid import Window
from ..geometry.sites import Sites
from ..model.model import Model
from ..model.reach import SUPPORTED, Reach, ReachCounts
from ..model.statistics import Statistics, batch_size, for_each_variable, warn_of_thresholds
from ..support.advice import advice
from ..support.arrays import Array
from ..support.errors import require
from ..support.limits import MOST_BLOCK_POINTS
from ..support.work import Progress, run_chunks, slices
from .area import Area, Layer, require_cells
from .block_statistics import block_statistics
from .blocks import Blocks, BlockShape, mean_of_blocks
from .store import RasterPlan, RasterStore

# A chunk of work has at most this many cells, and this many of their blocks' points.
CHUNK_CELLS, CHUNK_POINTS = 16384, 32_768


class _Piece(NamedTuple):
    """Some `cells` (m,) of a tile, as sites or as blocks. The statistics of blocks also take their `whole`."""

    cells: Array
    places: Sites | Blocks
    whole: Blocks | None = None


class _Predicted(NamedTuple):
    """The `statistics` (s, m) and `reach` codes (m,) of some `cells` (m,) of a tile."""

    cells: Array
    statistics: Array
    reach: Array


class Tile(NamedTuple):
    """A `window` of the `layer` with this number: its cells' `statistics` (s, m) and `reach` (m,), or NaN."""

    layer: int
    window: Window
    statistics: Array
    reach: Array


@dataclass(frozen=True, eq=False)
class Mapping:
    """A planned interpolation. With a `shape`, each cell is a block, which may get `only_means`.

    With `clip`, cells beyond the samples' support get no data.
    """

    model: Model
    area: Area
    statistics: Statistics
    shape: BlockShape | None = None
    clip: bool = False
    only_means: bool = False

    @property
    def _statistic_names(self) -> list[str]:
        return ["mean"] if self.only_means else self.statistics.names()

    @property
    def names(self) -> list[str]:
        """The bands of one layer."""
        return for_each_variable(self.model.source.variables, self._statistic_names)

    @property
    def raster(self) -> RasterPlan:
        return RasterPlan.of(self.model, self.area.grid, self.area.band_names(self.names), self._statistic_names)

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
        self,
        store: RasterStore,
        executor: Executor | None,
        progress: Progress,
        reach_store: RasterStore | None = None,
        take_tile: Callable[[Tile], None] | None = None,
    ) -> ReachCounts:
        """Predict every tile, write it and pass it on, and say how far the samples support the map."""
        warn_of_thresholds(self.model, self.statistics.thresholds, progress)
        count = len(self.area.layers) * sum(len(self._parts(window)) for window in self.area.grid.tiles())
        task = partial(_predict_chunk, Reach(self.model), self.statistics)
        results = run_chunks(task, self._chunks(), count, executor, progress)
        bands = len(self.names)
        counts = ReachCounts()
        for index, _, window in self._tiles():
            values = np.full((bands, window.height * window.width), np.nan)
            reach = np.full(window.height * window.width, np.nan)
            for piece in itertools.chain.from_iterable(itertools.islice(results, len(self._parts(window)))):
                values[:, piece.cells], reach[piece.cells] = piece.statistics, piece.reach
            counts += ReachCounts.of(reach[~np.isnan(reach)].astype(int))
            if self.clip:
                values[:, reach != SUPPORTED] = np.nan
            images = values.reshape(bands, window.height, window.width)
            store.write(range(index * bands, (index + 1) * bands), window, images)
            if reach_store is not None:
                reach_store.write([index], window, reach.reshape(1, window.height, window.width))
            if take_tile is not None:
                take_tile(Tile(index, window, values, reach))
        require_cells(counts.total)
        cure = advice("REACH maps those cells, and CLIP leaves them blank.", "CLIP leaves those cells blank.")
        counts.log(
            progress, "the map", self.clip, "CLIP left that blank.", f"The values there are extrapolated. {cure}"
        )
        progress.report(1.0)
        return counts

    def _tiles(self) -> Iterator[tuple[int, Layer, Window]]:
        for index, layer in enumerate(self.area.layers):
            for window in self.area.grid.tiles():
                yield index, layer, window

    def _parts(self, window: Window) -> list[slice]:
        """The runs of a tile's cells that each make a chunk."""
        points = 1 if self.shape is None else len(self.shape.offsets)
        return slices(window.height * window.width, min(CHUNK_CELLS, CHUNK_POINTS // points))

    def _chunks(self) -> Iterator[list[_Piece]]:
        for _, layer, window in self._tiles():
            cells, sites = self.area.sites(window, layer)
            centres = self.area.grid.centres(window)
            for part in self._parts(window):
                rows = slice(*np.searchsorted(cells, [part.start, part.stop]))
                if not len(cells[rows]):
                    yield []
                elif self.shape is None:
                    yield [_Piece(cells[rows], sites[rows])]
                else:
                    yield list(self._blocks(self.shape, cells[rows], centres[cells[rows]], layer))

    def _blocks(self, shape: BlockShape, cells: Array, xy: Array, layer: Layer) -> Iterator[_Piece]:
        smooth = shape.is_smooth(self.model, self.area, xy, layer)
        rough = ~smooth
        if self.model.source.covariates or self.area.request.surface:
            rough &= shape.at(self.area, xy, layer).complete.any(axis=0)
        for rows, predicted in ((smooth, shape.few), (rough, shape)):
            if rows.any():
                whole = None if self.only_means else shape.at(self.area, xy[rows], layer)
                yield _Piece(cells[rows], predicted.at(self.area, xy[rows], layer), whole)


def _predict_chunk(reach: Reach, statistics: Statistics, pieces: list[_Piece]) -> list[_Predicted]:
    return [_predict_piece(reach, statistics, *piece) for piece in pieces]


def _predict_piece(
    reach: Reach, statistics: Statistics, cells: Array, places: Sites | Blocks, whole: Blocks | None
) -> _Predicted:
    model = reach.model
    if isinstance(places, Sites):
        return _Predicted(cells, _cell_statistics(model, statistics, places), reach.codes(places))
    # Points in the air or without a covariate are left out. A block has the highest code of the others.
    complete = places.complete
    codes = np.full(complete.shape, np.nan)
    codes[complete] = reach.codes(places.points[complete.ravel()])
    table = mean_of_blocks(model, places) if whole is None else block_statistics(model, statistics, places, whole)
    return _Predicted(cells, table, np.fmax.reduce(codes))


def _cell_statistics(model: Model, statistics: Statistics, sites: Sites) -> Array:
    """The statistics (variables * s, m) of the cells with these centres."""
    tables = []
    for part in slices(len(sites), batch_size(model)):
        predictions = model.predict_cells(sites[part])
        tables.append(np.concatenate([statistics.of_prediction(prediction) for prediction in predictions]))
    return np.hstack(tables)


def plan_mapping(
    model: Model,
    area: Area,
    statistics: Statistics,
    block_points: int,
    block_height: float,
    progress: Progress,
    clip: bool = False,
    with_statistics: bool = False,
) -> Mapping:
    """Point statistics, or for more than one point per block, the blocks' means or the statistics of those."""
    require(0 <= block_points <= MOST_BLOCK_POINTS, f"BLOCK_POINTS must be between 1 and {MOST_BLOCK_POINTS:,}.")
    require(block_points > 1 or not with_statistics, "BLOCK_STATISTICS needs BLOCK_POINTS, such as 25, or 27 in 3D.")
    if block_points <= 1:
        return Mapping(model, area, statistics, clip=clip)
    require(
        with_statistics or not statistics.thresholds,
        "With BLOCK_POINTS the map holds only means, for which THRESHOLDS has no meaning. Set BLOCK_STATISTICS to get "
        "the blocks' probabilities.",
    )
    levels = np.sort(area.levels)
    if not len(levels):
        height = 0.0
    elif block_height:
        height = block_height
    elif len(levels) > 1:
        height = float(np.diff(levels).min())
    else:
        height = 0.0
        progress.warn("With one level and no BLOCK_HEIGHT, the blocks are flat.")
    shape = BlockShape.of(area.grid, height, block_points)
    progress.info(f"Each block is the mean of {len(shape.offsets)} points.")
    if not with_statistics:
        progress.info("BLOCK_STATISTICS is off, so the blocks get only their means. Set it for their uncertainty too.")
    return Mapping(model, area, statistics, shape, clip, only_means=not with_statistics)
