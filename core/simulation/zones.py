"""The distribution of each zone's mean, and of its extent above each threshold."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..geometry.polygons import Polygons
from ..mapping.store import RasterStore
from ..model.statistics import Statistics, for_each_variable, number_label, warn_of_thresholds
from ..support.arrays import Array
from ..support.errors import require
from ..support.work import Progress
from .depths import are_depths
from .stack import Simulation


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
    def _members(self) -> tuple[Array, Array, Array]:
        """Each zone's cells in turn, with their zones and their areas."""
        area = self.simulation.area
        by_zone = [shape.cells(area.grid) for shape in self.shapes]
        cells = np.concatenate([np.empty(0, np.int64), *by_zone])
        return cells, np.repeat(np.arange(len(by_zone)), [len(each) for each in by_zone]), area.cell_areas(cells)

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
    def _depths(self) -> Array:
        """What a unit of area counts for (layers, z) in each layer of a zone: in a volume, the level's thickness."""
        count = len(self.shapes)
        if not self._are_volumes:
            return np.ones((1, count))
        bottoms, tops = self._limits
        is_placed = ~(np.isnan(bottoms) & np.isnan(tops))
        above_all = -np.inf if self._counts_downwards else np.inf
        bottoms, tops = np.where(np.isnan(bottoms), -above_all, bottoms), np.where(np.isnan(tops), above_all, tops)
        # Where heights count downwards, the top is the smaller number.
        low, high = np.minimum(bottoms, tops), np.maximum(bottoms, tops)
        levels = self.simulation.area.levels[:, None]
        return (is_placed & (low <= levels) & (levels < high)) * np.asarray(self.simulation.area.thicknesses)[:, None]

    def summarise(self, store: RasterStore, statistics: Statistics, progress: Progress) -> dict[str, Array]:
        """Columns (z,): the simulated area and any volume, then each time's statistics, for areas by level."""
        model, area = self.simulation.model, self.simulation.area
        warn_of_thresholds(model, statistics.thresholds, progress)
        self._tell_of_open_sides(progress)
        extent = "volume" if self._are_volumes else "area"
        quantities = [("mean", statistics)]
        for threshold in statistics.thresholds:
            quantities.append((f"{extent}_gt_{number_label(threshold)}", Statistics(statistics.quantiles)))
        names = [f"{quantity}_{name}" for quantity, wanted in quantities for name in wanted.names()]
        names = for_each_variable(model.source.variables, names)
        groups = (
            area.layers_by_time() if self._are_volumes else [range(each, each + 1) for each in range(len(area.layers))]
        )

        sizes = {"area": np.zeros(len(self.shapes)), extent: np.zeros(len(self.shapes))}
        columns: dict[str, Array] = {}
        for index, layers in enumerate(groups):
            covered = self._areas(~np.isnan(self._values(store, 0, 0, layers)))
            sizes["area"] = np.maximum(sizes["area"], (covered * (self._depths > 0)).max(axis=0))
            sizes[extent] = np.maximum(sizes[extent], (covered * self._depths).sum(axis=0))
            rows: list[Array] = []
            for variable in range(len(model.source.variables)):
                step = progress.step(index, len(groups)).step(variable, len(model.source.variables))
                draws = self._draws(store, variable, layers, statistics.thresholds, step)
                for (_, wanted), realisations in zip(quantities, draws):
                    rows.extend(wanted.of_draws(realisations))
            first = area.layers[layers[0]]
            suffix = first.time_suffix if self._are_volumes else first.suffix
            columns.update(zip([name + suffix for name in names], rows))
        self._warn_of_empty(int(np.sum(sizes[extent] == 0)), progress)
        return sizes | columns

    def _values(self, store: RasterStore, realisation: int, variable: int, layers: range) -> Array:
        """The values (layers, members) at the zones' cells."""
        images = self.simulation.read(store, realisation, variable, layers)
        return images.reshape(len(layers), -1)[:, self._members[0]]

    def _areas(self, of_members: Array) -> Array:
        """The sum (layers, z) of area times value over each zone. For a condition, that is the area where it holds."""
        _, zones, areas = self._members
        return np.array([np.bincount(zones, areas * layer, len(self.shapes)) for layer in of_members])

    def _draws(
        self, store: RasterStore, variable: int, layers: range, thresholds: Sequence[float], progress: Progress
    ) -> Array:
        """Each zone's mean and then its extent above each threshold, as (quantities, realisations, z)."""

        def integral(of_members: Array) -> Array:
            return np.asarray((self._areas(of_members) * self._depths).sum(axis=0))

        count = self.simulation.realisations
        draws = np.empty((1 + len(thresholds), count, len(self.shapes)))
        for realisation in range(count):
            progress.report(realisation / count)
            values = self._values(store, realisation, variable, layers)
            covered = integral(~np.isnan(values))
            mean = integral(np.nan_to_num(values)) / np.maximum(covered, 1e-300)
            above = [integral(values > threshold) for threshold in thresholds]
            draws[:, realisation] = np.where(covered > 0, [mean, *above], np.nan)
        return draws

    def _warn_of_empty(self, count: int, progress: Progress) -> None:
        if not count:
            return
        cure = "Use a smaller PIXEL_SIZE, or a larger EXTENT."
        if self._are_volumes:
            cure += " Each also needs a bottom or a top, and one of the Z_LEVELS within it."
        progress.warn(f"{count:,} zones hold no simulated cell centre and get no result. {cure}")
