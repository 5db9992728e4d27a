"""A planned simulation: its stack of realisations, and the summary of each cell."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..geometry.grid import check_cell_count
from ..geometry.sites import Sites
from ..mapping.area import Area
from ..mapping.store import RasterPlan, RasterStore
from ..model.model import Model
from ..model.reach import SUPPORTED, Reach
from ..model.statistics import Statistics, for_each_variable, warn_of_negative_results, warn_of_thresholds
from ..support.arrays import Array
from ..support.errors import require
from ..support.limits import MOST_REALISATIONS, MOST_SIMULATED_CELLS
from ..support.work import Progress, run_long_chunks, slices
from .held_cells import cells_of, held_cells
from .sequential import HELD_STREAM, SimulatedField, Simulator

BATCH = 10
# A batch holds at most this many values, and the batches under way at most four times that.
BATCH_VALUES = 20_000_000
SUMMARY_VALUES = 4_000_000
REACH_CELLS = 65_536


@dataclass(frozen=True, eq=False)
class Simulation:
    """Bands run over the realisations, then the variables, then the area's layers.

    With `clip`, cells beyond the samples' support are not simulated.
    """

    model: Model
    area: Area
    realisations: int
    conditional: bool = True
    most_simulated: int = 64
    seed: int = 1
    clip: bool = False

    def __post_init__(self) -> None:
        require(
            1 <= self.realisations <= MOST_REALISATIONS, f"REALISATIONS must be between 1 and {MOST_REALISATIONS:,}."
        )
        require(self.most_simulated >= 0 and self.seed >= 0, "MAX_SIMULATED and SEED cannot be negative.")
        limit = f"a simulation holds at most {MOST_SIMULATED_CELLS:,}, over all its levels and times"
        check_cell_count(self.area.grid, MOST_SIMULATED_CELLS / len(self.area.layers), limit)

    def _plan(self, names: Sequence[str]) -> RasterPlan:
        return RasterPlan.of(self.model, self.area.grid, self._band_names(names), names)

    def _band_names(self, names: Sequence[str]) -> list[str]:
        return self.area.band_names(for_each_variable(self.model.source.variables, names))

    @property
    def raster(self) -> RasterPlan:
        return self._plan([f"sim_{number}" for number in range(1, self.realisations + 1)])

    def summary_raster(self, statistics: Statistics) -> RasterPlan:
        return self._plan(statistics.names())

    @property
    def _series(self) -> int:
        """How many runs of bands there are, each with all the realisations."""
        return len(self.area.layers) * len(self.model.source.variables)

    def read(self, store: RasterStore, realisation: int, variable: int, layers: Sequence[int]) -> Array:
        """One variable's values (layers, rows, columns) in one realisation."""
        series = [layer * len(self.model.source.variables) + variable for layer in layers]
        bands = [each * self.realisations + realisation for each in series]
        return store.read(bands, self.area.grid.whole).astype(float)

    @cached_property
    def reach(self) -> Array:
        """The code of every flat index into (layers, rows, columns), or -1 for a cell that cannot be predicted."""
        cells, sites = self.area.all_sites()
        reach, codes = Reach(self.model), np.full(len(self.area.layers) * self.area.grid.cells, -1, np.int8)
        for part in slices(len(cells), REACH_CELLS):
            codes[cells[part]] = reach.codes(sites[part])
        return codes

    def all_sites(self) -> tuple[Array, Sites]:
        """The cells to simulate, as rising flat indices into (layers, rows, columns), and their sites."""
        cells, sites = self.area.all_sites()
        if not self.clip:
            return cells, sites
        kept = self.reach[cells] == SUPPORTED
        require(kept.any(), "No cell lies within the samples' support, so CLIP leaves nothing. Check the grid.")
        return cells[kept], sites[kept]

    @cached_property
    def sample_cells(self) -> Array:
        """The cell of each sample that the realisations honour, as a flat index into (layers, rows, columns)."""
        cells, _ = cells_of(self.model.samples.sites, self.area)
        return cells[(cells >= 0) & self.conditional]

    def cells_in(self, store: RasterStore, layers: range) -> Array:
        """The simulated cells of some layers, as rising flat indices into (layers, rows, columns)."""
        return layers.start * self.area.grid.cells + np.flatnonzero(~np.isnan(self.read(store, 0, 0, layers)))

    def read_cells(self, store: RasterStore, cells: Array, progress: Progress) -> Iterator[Array]:
        """Each realisation's values (v, 1, c) at some rising cells (c,), each of which is one point."""
        layers = range(cells[0] // self.area.grid.cells, cells[-1] // self.area.grid.cells + 1)
        in_layers = cells - layers.start * self.area.grid.cells
        variables = range(len(self.model.source.variables))
        for realisation in range(self.realisations):
            progress.report(realisation / self.realisations)
            yield np.array([[self.read(store, realisation, each, layers).take(in_layers)] for each in variables])

    @cached_property
    def _fields(self) -> list[SimulatedField]:
        return [SimulatedField.of(field) for field in self.model.fields]

    def draw(self, sites: Sites, lattice: Array, executor: Executor | None, progress: Progress) -> Iterator[Array]:
        """Each realisation's values (v, n) at sites whose rows and columns are `lattice` (n, 2), batch by batch."""
        per_realisation = max(len(sites), 1) * len(self.model.fields)
        size = int(np.clip(BATCH_VALUES // per_realisation, 1, BATCH))
        simulator = Simulator(
            self.model, self._fields, sites, lattice, self.conditional, self.most_simulated, size, self.seed
        )
        batches = [range(part.start, part.stop) for part in slices(self.realisations, size)]
        in_flight = int(np.clip(4 * BATCH_VALUES // (per_realisation * (size + 10)), 1, 64))
        for drawn in run_long_chunks(simulator, batches, executor, progress, in_flight):
            yield from drawn.swapaxes(0, 1)

    def run(self, store: RasterStore, executor: Executor | None, progress: Progress) -> None:
        """Simulate, and write each realisation as it comes."""
        grid = self.area.grid
        variables = len(self.model.source.variables)
        cells, sites = self.all_sites()
        held = held_cells(self.model, self.area, cells, sites.domain) if self.conditional else None
        free = np.arange(len(cells)) if held is None else held.free(len(cells))
        lattice = np.column_stack(np.divmod(cells[free] % grid.cells, grid.columns))
        has_negative = False
        for realisation, drawn in enumerate(self.draw(sites[free], lattice, executor, progress)):
            has_negative |= bool((drawn < 0).any())
            stack = np.full((variables, len(self.area.layers) * grid.cells), np.nan)
            stack[:, cells[free]] = drawn
            if held is not None:
                generator = np.random.default_rng([self.seed, HELD_STREAM, realisation])
                stack[:, cells] = held.honour(stack[:, cells], generator)
            by_variable = stack.reshape(variables, -1, grid.rows, grid.columns)
            by_layer = by_variable.swapaxes(0, 1)
            bands = range(realisation, self._series * self.realisations, self.realisations)
            store.write(bands, grid.whole, by_layer.reshape(-1, grid.rows, grid.columns))
        if has_negative:
            warn_of_negative_results(self.model, progress)

    def summarise(self, store: RasterStore, summary: RasterStore, statistics: Statistics, progress: Progress) -> None:
        """Write each cell's statistics over the realisations, reading the stack back in strips."""
        grid = self.area.grid
        warn_of_thresholds(self.model, statistics.thresholds, progress)
        count = len(statistics.names())
        for series in range(self._series):
            bands = range(series * self.realisations, (series + 1) * self.realisations)
            for done, window in enumerate(grid.tiles()):
                progress.step(series, self._series).report(done / grid.tile_count)
                rows_per_strip = max(SUMMARY_VALUES // (self.realisations * window.width), 1)
                parts = []
                for rows in slices(window.height, rows_per_strip):
                    strip = window._replace(row=window.row + rows.start, height=rows.stop - rows.start)
                    parts.append(statistics.of_draws(store.read(bands, strip)))
                tile = np.concatenate(parts, axis=1)
                summary.write(range(series * count, (series + 1) * count), window, tile)
