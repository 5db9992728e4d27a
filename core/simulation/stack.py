"""A planned simulation: its stack of realisations, and the summaries of cells and zones."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..geometry.grid import check_cell_count
from ..geometry.polygons import Polygons
from ..mapping.area import Area
from ..mapping.store import RasterPlan, RasterStore
from ..model.model import Model
from ..model.statistics import Statistics, for_each_variable, number_label
from ..support.arrays import Array
from ..support.errors import require
from ..support.limits import MOST_REALISATIONS, MOST_SIMULATED_CELLS
from ..support.work import Progress, run_long_chunks, slices
from .sequential import Simulator

BATCH = 10
# A batch holds at most this many values, and the batches under way at most four times that.
BATCH_VALUES = 20_000_000
SUMMARY_VALUES = 4_000_000


@dataclass(frozen=True, eq=False)
class Simulation:
    """Bands run over the realisations, then the variables, then the area's layers."""

    model: Model
    area: Area
    realisations: int
    conditional: bool = True
    most_simulated: int = 64
    seed: int = 1

    def __post_init__(self) -> None:
        require(
            1 <= self.realisations <= MOST_REALISATIONS, f"REALISATIONS must be between 1 and {MOST_REALISATIONS:,}."
        )
        require(self.most_simulated >= 0 and self.seed >= 0, "MAX_SIMULATED and SEED cannot be negative.")
        limit = f"a simulation holds at most {MOST_SIMULATED_CELLS:,}, over all its levels and times"
        check_cell_count(self.area.grid, MOST_SIMULATED_CELLS / len(self.area.layers), limit)

    def _plan(self, names: Sequence[str]) -> RasterPlan:
        return RasterPlan.of(
            self.model, self.area.grid, self.area.band_names(for_each_variable(self.model.source.variables, names))
        )

    @property
    def raster(self) -> RasterPlan:
        return self._plan([f"sim_{number}" for number in range(1, self.realisations + 1)])

    def summary_raster(self, statistics: Statistics) -> RasterPlan:
        return self._plan(statistics.names())

    @property
    def _series(self) -> int:
        """How many runs of bands there are, each with all the realisations."""
        return len(self.area.layers) * len(self.model.source.variables)

    def run(self, store: RasterStore, executor: Executor | None, progress: Progress) -> None:
        """Simulate batch by batch, and write each as it comes."""
        grid, variables = self.area.grid, len(self.model.source.variables)
        cells, sites = self.area.all_sites()
        held = self._sample_values(cells)
        free = np.flatnonzero(np.isnan(held).any(axis=0))
        lattice = np.column_stack(np.divmod(cells[free] % grid.cells, grid.columns))
        simulator = Simulator(self.model, sites[free], lattice, self.conditional, self.most_simulated, self.seed)
        per_realisation = len(cells) * len(self.model.fields)
        size = int(np.clip(BATCH_VALUES // per_realisation, 1, BATCH))
        batches = [range(part.start, part.stop) for part in slices(self.realisations, size)]
        in_flight = int(np.clip(4 * BATCH_VALUES // (per_realisation * (size + 10)), 1, 64))
        for batch, drawn in zip(batches, run_long_chunks(simulator, batches, executor, progress, in_flight)):
            for column, realisation in enumerate(batch):
                stack = np.full((variables, len(self.area.layers) * grid.cells), np.nan)
                stack[:, cells[free]] = drawn[:, column]
                stack[:, cells] = np.where(np.isnan(held), stack[:, cells], held)
                images = (
                    stack.reshape(variables, -1, grid.rows, grid.columns)
                    .swapaxes(0, 1)
                    .reshape(-1, grid.rows, grid.columns)
                )
                store.write(range(realisation, self._series * self.realisations, self.realisations), grid.whole, images)

    def _sample_values(self, cells: Array) -> Array:
        """The values (v, n) of the sample nearest to the centre of each cell that holds any; NaN elsewhere."""
        samples, grid = self.model.samples, self.area.grid
        held = np.full((samples.values.shape[1], len(cells)), np.nan)
        if not self.conditional:
            return held
        xy = self.area.from_model(samples.sites.xy)
        cell, (layer, rise) = grid.cell_of(xy), self._layer_of_samples()
        flat = layer * grid.cells + cell
        position = np.minimum(np.searchsorted(cells, flat), len(cells) - 1)
        inside = np.flatnonzero((cell >= 0) & (layer >= 0) & (cells[position] == flat))
        offsets = (xy[inside] - [grid.west, grid.north]) / [grid.cell_width, grid.cell_height] % 1 - 0.5
        nearest_first = inside[np.argsort((offsets**2).sum(axis=1) + rise[inside] ** 2, kind="stable")]
        chosen = nearest_first[np.unique(flat[nearest_first], return_index=True)[1]]
        held[:, position[chosen]] = samples.values[chosen].T
        return held

    def _layer_of_samples(self) -> tuple[Array, Array]:
        """The layer (n,) that holds each sample, or -1, and how far off its level the sample is, in level spacings."""
        sites, layers = self.model.samples.sites, self.area.layers
        levels = np.array([(layer.height or 0.0, layer.time or 0.0) for layer in layers])
        gaps = np.diff(np.unique(levels[:, 0]))
        units = np.array([gaps.min() if len(gaps) else 1e-6, 1e-6])
        own = np.column_stack([np.zeros(len(sites)) if axis is None else axis for axis in (sites.height, sites.time)])
        rise, layer = cKDTree(levels / units).query(own / units)
        return np.where(rise <= 0.5, layer, -1), rise

    def summarise(self, store: RasterStore, summary: RasterStore, statistics: Statistics, progress: Progress) -> None:
        """Write each cell's statistics over the realisations, reading the stack back in strips."""
        grid, count = self.area.grid, len(statistics.names())
        for series in range(self._series):
            bands = range(series * self.realisations, (series + 1) * self.realisations)
            for done, window in enumerate(grid.tiles()):
                progress.step(series, self._series).report(done / grid.tile_count)
                strips = slices(window.height, max(SUMMARY_VALUES // (self.realisations * window.width), 1))
                windows = [
                    window._replace(row=window.row + strip.start, height=strip.stop - strip.start) for strip in strips
                ]
                tile = np.concatenate([statistics.of_draws(store.read(bands, strip)) for strip in windows], axis=1)
                summary.write(range(series * count, (series + 1) * count), window, tile)

    def summarise_zones(
        self, store: RasterStore, zones: Sequence[Polygons], statistics: Statistics, progress: Progress
    ) -> dict[str, Array]:
        """Columns (zones,): the distribution of each zone's mean, and of its area above each threshold."""
        members = [zone.cells(self.area.grid) for zone in zones]
        cells = np.concatenate([np.empty(0, np.int64), *members])
        zone_of, areas = np.repeat(np.arange(len(zones)), [len(each) for each in members]), self.area.cell_areas(cells)
        quantities = ["mean", *(f"area_gt_{number_label(threshold)}" for threshold in statistics.thresholds)]
        draws = np.empty((self._series, len(quantities), self.realisations, len(zones)))
        covered: Array = np.zeros(len(zones))
        for band in range(self._series * self.realisations):
            progress.report(band / (self._series * self.realisations))
            values = store.read([band], self.area.grid.whole).ravel()[cells].astype(float)
            covered = np.bincount(zone_of, areas * ~np.isnan(values), len(zones))
            total, *above = (
                np.bincount(zone_of, areas * each, len(zones))
                for each in (np.nan_to_num(values), *(values > limit for limit in statistics.thresholds))
            )
            series, realisation = divmod(band, self.realisations)
            draws[series, :, realisation] = np.where(covered > 0, [total / np.maximum(covered, 1e-300), *above], np.nan)
        if (covered == 0).any():
            progress.warn(
                f"{np.sum(covered == 0):,} zones hold no simulated cell centre and get no result. Use a smaller "
                "PIXEL_SIZE, or a larger EXTENT."
            )
        of_area = Statistics(statistics.quantiles)
        kinds = [statistics, *[of_area] * len(statistics.thresholds)]
        names = [f"{quantity}_{name}" for quantity, kind in zip(quantities, kinds) for name in kind.names()]
        rows = [row for series in draws for each, kind in zip(series, kinds) for row in kind.of_draws(each)]
        return {
            "area": covered,
            **dict(zip(self.area.band_names(for_each_variable(self.model.source.variables, names)), rows)),
        }
