"""Grade-tonnage curves: how much lies above each cut-off, and at what mean grade, when whole blocks are selected."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..input.conversion import parse_unit
from ..input.times import time_label
from ..mapping.store import RasterStore
from ..model.reach import SUPPORTED
from ..model.statistics import Statistics
from ..support.arrays import Array
from ..support.errors import require
from ..support.number_lists import parse_list, warn_if_split
from ..support.work import SILENT, Progress
from .finer import WHY_FINER, FinerPoints, is_too_coarse
from .stack import Simulation

# Without cut-offs, they are these quantiles of the samples, rounded.
USUAL_LEVELS = (0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95)
FEW_REALISATIONS = 50
# With ore in a smaller share of the realisations than this, its grade has no honest interval.
LEAST_SHARE = 0.1
ALL_DOMAINS = "(all)"


@dataclass(frozen=True, eq=False)
class Curve:
    """Of one `variable` at one `time`, the `amounts` above the `cutoffs` (c,) and their `contents`, as (r, c).

    They are those of one `domain`, or of all the ground. `in_reach` (2, r, c) is the part of both that samples support.
    """

    variable: str
    time: float | None
    cutoffs: Array
    amounts: Array
    contents: Array
    in_reach: Array
    domain: str = ""

    @staticmethod
    def of(variable: str, time: float | None, cutoffs: Array, sums: Array, domain: str = "") -> Curve:
        """From the amounts and the contents (2, r, 2, c), beyond the samples' reach and within it."""
        amounts, contents = sums.sum(axis=2)
        return Curve(variable, time, cutoffs, amounts, contents, sums[:, :, 1], domain)

    @property
    def supported(self) -> Curve:
        """The curve of the ground within the samples' reach."""
        return replace(self, amounts=self.in_reach[0], contents=self.in_reach[1])

    def grade_statistics(self, statistics: Statistics) -> Array:
        """Those (s, c) of the mean grade, over the realisations with anything above the cut-off, if enough have."""
        table = np.full((len(statistics.names()), len(self.cutoffs)), np.nan)
        for index, (amounts, contents) in enumerate(zip(self.amounts.T, self.contents.T)):
            if np.mean(amounts > 0) >= LEAST_SHARE:
                table[:, index] = statistics.of_draws(contents[amounts > 0] / amounts[amounts > 0])
        return table


@dataclass(frozen=True, eq=False)
class Tonnage:
    """Blocks of `cells` (rows, columns), and in 3D about `height` high or else one level, with any `density`."""

    simulation: Simulation
    cutoffs: tuple[float, ...]
    density: float | None
    cells: tuple[int, int]
    height: float

    @staticmethod
    def of(
        simulation: Simulation,
        cutoffs: str | Sequence[float],
        density: float | None,
        block_size: float,
        block_height: float,
        progress: Progress,
    ) -> Tonnage:
        """From the parameters. A size of 0 is that of a cell or a level."""
        require(density is None or density > 0, "DENSITY must be above 0.")
        require(block_size >= 0 and block_height >= 0, "BLOCK_SIZE and BLOCK_HEIGHT cannot be negative.")
        area = simulation.area
        require(not block_height or area.thicknesses is not None, "BLOCK_HEIGHT needs two or more Z_LEVELS.")
        if density and len(area.levels) == 1:
            progress.warn("There is only one of Z_LEVELS, so DENSITY counts as a mass per unit of area, not of volume.")
        warn_if_split(cutoffs, "CUTOFFS", progress)
        rows, columns = (max(round(block_size / side), 1) for side in (area.grid.cell_height, area.grid.cell_width))
        listed = tuple(sorted(parse_list(cutoffs, "CUTOFFS")))
        return Tonnage(simulation, listed, density, (rows, columns), block_height)

    @property
    def amount(self) -> str:
        """What the curves measure."""
        if self.density is not None:
            return "tonnage"
        return "area" if self.simulation.area.thicknesses is None else "volume"

    @property
    def is_ore(self) -> bool:
        """Whether to speak of grades. A deposit does not change, is no water, and has a density, blocks or levels."""
        model = self.simulation.model
        is_fluid = " per volume" in parse_unit(model.source.unit(0)).kind
        is_mined = self.amount != "area" or self._cells_per_block > 1
        return is_mined and not is_fluid and model.samples.sites.time is None

    @cached_property
    def _benches(self) -> Array:
        """The number (l,) of the layer of blocks that holds each level, counted from the lowest."""
        area = self.simulation.area
        if not self.height or area.thicknesses is None:
            return np.arange(max(len(area.levels), 1))
        floor = (area.levels - area.thicknesses / 2).min()
        return np.unique((area.levels - floor) // self.height, return_inverse=True)[1]

    @cached_property
    def _cells_per_block(self) -> int:
        return self.cells[0] * self.cells[1] * int(np.bincount(self._benches).max())

    def describe(self) -> str:
        """A sentence on what is selected."""
        grid = self.simulation.area.grid
        rows, columns = self.cells
        levels = int(np.bincount(self._benches).max())
        if self._cells_per_block == 1 and not self.is_ore:
            return "Each cell counts on its own, at the value of a point. BLOCK_SIZE judges the means of larger blocks."
        if self._cells_per_block == 1:
            return (
                "Each cell is selected on its own, at the value of a point. Larger blocks have more tonnage at "
                "a lower grade, except at the highest cut-offs: set BLOCK_SIZE to several cells."
            )
        size = f"{columns * grid.cell_width:g} by {rows * grid.cell_height:g}"
        high = f" and {levels} levels high" if levels > 1 else ""
        return f"Whole blocks are selected, {size}{high}. Each is the mean of {self._cells_per_block} cells."

    def curves(self, store: RasterStore, progress: Progress, only_latest: bool = False) -> list[Curve]:
        """A curve for each time and variable, followed by one for each of any domains that has cells."""
        model, area, count = self.simulation.model, self.simulation.area, self.simulation.realisations
        progress.info(self.describe())
        if count < FEW_REALISATIONS:
            progress.warn(f"With {count} realisations the intervals of totals are too narrow. Take 100 or more.")
        variables = model.source.variables
        cutoffs = [
            np.array(self.cutoffs or _usual_cutoffs(model.samples.variable(index).values))
            for index in range(len(variables))
        ]
        times = area.layers_by_time()
        if only_latest:
            times = [max(times, key=lambda layers: area.layers[layers[0]].time or 0)]
        curves, ever_coarse = [], False
        for index, layers in enumerate(times):
            cells, step = self.simulation.cells_in(store, layers), progress.step(index, len(times))
            if not len(cells):
                realisations: Iterable[Array] = np.empty((count, len(variables), 1, 0))
            elif self._is_too_coarse(store, cells, cutoffs):
                realisations, ever_coarse = FinerPoints(self.simulation, cells).realisations(step), True
            else:
                realisations = self.simulation.read_cells(store, cells, step)
            blocks, weights = (each[cells - layers.start * area.grid.cells] for each in self._blocks_and_weights)
            names, parts = self._parts(cells)
            sums = [
                [self._above(own, at_points, blocks, weights, parts) for own, at_points in zip(cutoffs, values)]
                for values in realisations
            ]
            time = area.layers[layers[0]].time
            for name, own, by_realisation in zip(variables, cutoffs, zip(*sums)):
                by_domain = np.reshape(by_realisation, (count, 2, -1, 2, len(own))).transpose(2, 1, 0, 3, 4)
                curves.append(Curve.of(name, time, own, by_domain.sum(axis=0)))
                curves += [Curve.of(name, time, own, each, domain) for domain, each in zip(names, by_domain)]
        if ever_coarse:
            progress.info(f"Of the ground above the cut-offs, {WHY_FINER}")
        return curves

    def _parts(self, cells: Array) -> tuple[list[str], Array]:
        """The names of any domains among the cells (n,), and each cell's part: twice its domain's number among them,
        plus 1 within the samples' reach."""
        is_supported = (self.simulation.reach[cells] == SUPPORTED).astype(int)
        domains = self.simulation.model.source.domains
        if domains is None:
            return [], is_supported
        everywhere, domain = self._domains
        present, number = np.unique(domain[np.searchsorted(everywhere, cells)], return_inverse=True)
        return [domains.names[index] for index in present], 2 * number + is_supported

    @cached_property
    def _domains(self) -> tuple[Array, Array]:
        """The simulated cells, and their domains."""
        cells, sites = self.simulation.all_sites()
        return cells, np.asarray(sites.domain)

    def _is_too_coarse(self, store: RasterStore, cells: Array, cutoffs: Sequence[Array]) -> bool:
        """Whether the stack is so for all the cells, or for those above a cut-off: samples crowd into rich ground."""
        is_held = np.isin(cells, self.simulation.sample_cells)
        first = next(self.simulation.read_cells(store, cells, SILENT))
        for own, values in zip(cutoffs, first):
            above = values > np.append(-np.inf, own)[:, None]
            if is_too_coarse(above[:, is_held].sum(axis=1), above.sum(axis=1)).any():
                return True
        return False

    def _above(self, cutoffs: Array, values: Array, blocks: Array, weights: Array, parts: Array) -> Array:
        """The amount and the content (2, parts, c) of each part of the blocks whose mean passes each rising cut-off.

        The values (p, n) are those of p points in each cell. Without blocks, each point is selected on its own.
        """
        amounts: Array = np.broadcast_to(weights, values.shape)
        contents: Array = amounts * values
        if self._cells_per_block > 1:
            amounts, contents = amounts.sum(axis=0), contents.sum(axis=0)
            grades = np.bincount(blocks, contents)[blocks] / np.maximum(np.bincount(blocks, amounts)[blocks], 1e-300)
        else:
            grades = contents / np.maximum(amounts, 1e-300)
        # Each domain has two parts, even if one of them is empty.
        shape = 2 * (parts.max(initial=0) // 2 + 1), len(cutoffs) + 1
        bins = (parts * shape[1] + np.searchsorted(cutoffs, grades)).ravel()
        by_count = np.array([np.bincount(bins, each.ravel(), np.prod(shape)) for each in (amounts, contents)])
        return np.cumsum(by_count.reshape(2, *shape)[..., :0:-1], axis=2)[..., ::-1] / len(values)

    @cached_property
    def _blocks_and_weights(self) -> tuple[Array, Array]:
        """The block and the amount of each cell of one time's layers. Blocks start at the north-west corner."""
        area = self.simulation.area
        cells = np.arange(area.grid.cells)
        rows, columns = np.divmod(cells, area.grid.columns)
        _, in_plan = np.unique(
            rows // self.cells[0] * area.grid.columns + columns // self.cells[1], return_inverse=True
        )
        blocks = self._benches[:, None] * (in_plan.max() + 1) + in_plan
        every_cell = np.arange(blocks.size)
        return blocks.ravel(), area.cell_thicknesses(every_cell) * area.cell_areas(every_cell) * (self.density or 1.0)

    def columns(self, curves: Sequence[Curve], quantiles: tuple[float, ...]) -> dict[str, Any]:
        """The table, with a row for each curve and cut-off."""
        statistics = Statistics(quantiles)
        table: dict[str, Any] = {}
        if len(self.simulation.model.source.variables) > 1:
            table["variable"] = [curve.variable for curve in curves for _ in curve.cutoffs]
        if curves[0].time is not None:
            dated = self.simulation.model.source.dated
            table["time"] = [time_label(curve.time or 0, dated) for curve in curves for _ in curve.cutoffs]
        if self.simulation.model.source.domains:
            table["domain"] = [curve.domain or ALL_DOMAINS for curve in curves for _ in curve.cutoffs]
        table["cutoff"] = np.concatenate([curve.cutoffs for curve in curves])
        quantities = {}
        for prefix, some in (("", curves), ("supported_", [curve.supported for curve in curves])):
            quantities[prefix + self.amount] = [statistics.of_draws(curve.amounts) for curve in some]
            quantities[prefix + "grade"] = [curve.grade_statistics(statistics) for curve in some]
            quantities[prefix + "content"] = [statistics.of_draws(curve.contents) for curve in some]
        for quantity, by_curve in quantities.items():
            table.update(zip([f"{quantity}_{name}" for name in statistics.names()], np.hstack(by_curve)))
        return table


def _usual_cutoffs(values: Array) -> tuple[float, ...]:
    step = 10 ** np.floor(np.log10(values.std() / 4))
    return tuple(sorted({float(f"{each:.12g}") for each in np.quantile(values, USUAL_LEVELS) // step * step}))
