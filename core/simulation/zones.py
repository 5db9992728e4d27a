"""The distribution of each zone's mean, and of its extent above each threshold."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..geometry.polygons import Polygons
from ..mapping.store import RasterStore
from ..model.statistics import Statistics, number_label, warn_of_thresholds
from ..support.arrays import Array
from ..support.errors import require
from ..support.work import Progress
from .depths import are_depths
from .finer import WHY_FINER, FinerPoints, is_too_coarse
from .stack import Simulation
from .zone_summary import ZoneSummary


class _Members(NamedTuple):
    """`cells` as flat indices into (layers, rows, columns), each with one of its `zones` and its area or volume."""

    cells: Array
    zones: Array
    extents: Array


@dataclass(frozen=True, eq=False)
class Zones:
    """z shapes on a simulation's grid. `bottoms` and `tops` (z,) make them volumes; either may be left open."""

    simulation: Simulation
    shapes: Sequence[Polygons]
    bottoms: Array | None = None
    tops: Array | None = None

    def __post_init__(self) -> None:
        if self._are_volumes:
            area = self.simulation.area
            require(len(area.levels), "ZONE_BOTTOM_FIELD and ZONE_TOP_FIELD need a model that was fitted in 3D.")
            require(area.thicknesses is not None, "Zones with a top or a bottom need two or more Z_LEVELS.")

    @property
    def _are_volumes(self) -> bool:
        return self.bottoms is not None or self.tops is not None

    @cached_property
    def _in_plan(self) -> tuple[Array, Array]:
        """Each zone's cells of one layer in turn, with their zones."""
        by_zone = [shape.cells(self.simulation.area.grid) for shape in self.shapes]
        cells = np.concatenate([np.empty(0, np.int64), *by_zone])
        return cells, np.repeat(np.arange(len(by_zone)), [len(each) for each in by_zone])

    @cached_property
    def _limits(self) -> Array:
        """The bottoms and the tops (2, z), with NaN for an open side."""
        unset = np.full(len(self.shapes), np.nan)
        return np.array([unset if each is None else each for each in (self.bottoms, self.tops)], float)

    @cached_property
    def _counts_downwards(self) -> bool:
        """Whether Z is a depth. The zones that have both limits tell, or else the samples."""
        bottoms, tops = self._limits
        vote = np.nansum(np.sign(bottoms - tops))
        return bool(vote > 0) if vote else are_depths(self.simulation.model.samples)

    def _tell_of_open_sides(self, progress: Progress) -> None:
        if not (np.isnan(self._limits).sum(axis=0) == 1).any():
            return
        kind, below = ("a depth", "larger") if self._counts_downwards else ("a height", "smaller")
        log = progress.warn if self._counts_downwards else progress.info
        log(
            f"Z is read as {kind}: a zone with only a top holds the {below} Z_LEVELS, and one with only a bottom the "
            "others. If that is wrong, give both ZONE_BOTTOM_FIELD and ZONE_TOP_FIELD."
        )

    @cached_property
    def _holds_layer(self) -> Array:
        """Which of the layers that are summarised together (layers, z) lie in each zone."""
        count = len(self.shapes)
        if not self._are_volumes:
            return np.ones((1, count), bool)
        bottoms, tops = self._limits
        is_placed = ~(np.isnan(bottoms) & np.isnan(tops))
        above_all = -np.inf if self._counts_downwards else np.inf
        bottoms, tops = np.where(np.isnan(bottoms), -above_all, bottoms), np.where(np.isnan(tops), above_all, tops)
        # Where heights count downwards, the top is the smaller number.
        low, high = np.minimum(bottoms, tops), np.maximum(bottoms, tops)
        levels = self.simulation.area.levels[:, None]
        return np.asarray(is_placed & (low <= levels) & (levels < high))

    def summarise(self, store: RasterStore, statistics: Statistics, progress: Progress) -> ZoneSummary:
        """Each time's statistics, for areas by level."""
        area = self.simulation.area
        warn_of_thresholds(self.simulation.model, statistics.thresholds, progress)
        self._tell_of_open_sides(progress)
        extent = "volume" if self._are_volumes else "area"
        quantities = [("mean", statistics)]
        for threshold in statistics.thresholds:
            quantities.append((f"{extent}_gt_{number_label(threshold)}", Statistics(statistics.quantiles)))
        groups = (
            area.layers_by_time() if self._are_volumes else [range(each, each + 1) for each in range(len(area.layers))]
        )

        sizes: dict[str, list[Array]] = {"area": [], extent: []}
        tables = []
        ever_coarse = np.zeros(len(self.shapes), bool)
        for index, layers in enumerate(groups):
            members = self._members(store, layers)
            sizes[extent].append(self._sums(members, members.extents))
            if self._are_volumes:
                sizes["area"].append(self._widest_areas(members, layers))
            is_held = np.isin(members.cells, self.simulation.sample_cells)
            coarse = is_too_coarse(self._sums(members, is_held), self._sums(members, np.ones(len(is_held))))
            ever_coarse |= coarse
            draws = self._draws(store, members, coarse, statistics.thresholds, progress.step(index, len(groups)))
            tables.append(
                [np.vstack([wanted.of_draws(own) for (_, wanted), own in zip(quantities, each)]) for each in draws]
            )
        if ever_coarse.any():
            progress.info(f"In {ever_coarse.sum():,} zones {WHY_FINER}")
        self._warn_of_empty(int(np.sum(np.max(sizes[extent], axis=0) == 0)), progress)
        firsts = [area.layers[layers[0]] for layers in groups]
        return ZoneSummary(
            self.simulation,
            [replace(each, height=None, height_suffix="") for each in firsts] if self._are_volumes else firsts,
            {name: np.array(each, float) for name, each in sizes.items()},
            [f"{quantity}_{name}" for quantity, wanted in quantities for name in wanted.names()],
            np.array(tables),
        )

    def _members(self, store: RasterStore, layers: range) -> _Members:
        """The zones' simulated cells in some layers."""
        area = self.simulation.area
        in_plan, zones = self._in_plan
        cells = np.array(layers, np.int64)[:, None] * area.grid.cells + in_plan
        extents = self._holds_layer[:, zones] * area.cell_areas(in_plan)
        if self._are_volumes:
            extents = extents * area.cell_thicknesses(cells.ravel()).reshape(cells.shape)
        counted = (extents > 0) & np.isin(cells, self.simulation.cells_in(store, layers))
        return _Members(cells[counted], np.broadcast_to(zones, cells.shape)[counted], extents[counted])

    def _sums(self, members: _Members, values: Array) -> Array:
        """Each zone's sum (z,) of its members' values."""
        return np.bincount(members.zones, values, len(self.shapes))

    def _widest_areas(self, members: _Members, layers: range) -> Array:
        """Each zone's area (z,) in the layer where it is largest."""
        area = self.simulation.area
        layer_of, in_plan = np.divmod(members.cells, area.grid.cells)
        areas = area.cell_areas(in_plan)
        return np.asarray(np.max([self._sums(members, areas * (layer_of == layer)) for layer in layers], axis=0))

    def _draws(
        self, store: RasterStore, members: _Members, coarse: Array, thresholds: Sequence[float], progress: Progress
    ) -> Array:
        """Each zone's mean and then its extent above each threshold, as (v, quantities, realisations, z).

        The zones for which the stack is too `coarse` (z,) are drawn at finer points.
        """
        simulation = self.simulation
        shape = len(simulation.model.source.variables), 1 + len(thresholds), simulation.realisations, len(self.shapes)
        draws = np.full(shape, np.nan)
        ways = np.unique(coarse[members.zones])
        for index, is_finer in enumerate(ways):
            some = _Members(*(column[coarse[members.zones] == is_finer] for column in members))
            cells, position = np.unique(some.cells, return_inverse=True)
            step = progress.step(index, len(ways))
            if is_finer:
                realisations = FinerPoints(simulation, cells).realisations(step)
            else:
                realisations = simulation.read_cells(store, cells, step)
            zones, extents = np.unique(some.zones), self._sums(some, some.extents)
            for realisation, values in enumerate(realisations):
                for variable, at_points in enumerate(values):
                    of_cells = [at_points.mean(axis=0), *((at_points > each).mean(axis=0) for each in thresholds)]
                    integrals = np.array([self._sums(some, some.extents * each[position])[zones] for each in of_cells])
                    integrals[0] /= extents[zones]
                    draws[variable, :, realisation][:, zones] = integrals
        return draws

    def _warn_of_empty(self, count: int, progress: Progress) -> None:
        if not count:
            return
        cure = "Use a smaller PIXEL_SIZE, or a larger EXTENT."
        if self._are_volumes:
            cure += " Each also needs a bottom or a top, and one of the Z_LEVELS within it."
        progress.warn(f"{count:,} zones hold no simulated cell centre and get no result. {cure}")
