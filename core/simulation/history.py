"""The extent above each threshold and the mass, in each realisation and at each time."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..mapping.area import Area
from ..mapping.store import RasterStore
from ..support.arrays import Array
from ..support.work import Progress
from .finer import WHY_FINER, FinerPoints, is_too_coarse
from .mass import mass_unit
from .stack import BATCH, Simulation
from .steady import is_revisited, series_of, steady_models

STEADY_PAIRS = 2
# The steady realisations skip cells, as long as this many are left in a layer.
LEAST_STEADY_CELLS = 2500


@dataclass(frozen=True, eq=False)
class History:
    """A `variable`'s `quantity`, as `draws` (r, t) at rising `times` (t,).

    That is the area or volume above a `threshold`, the mass in its `unit`, or for what has no mass the mean. `steady`
    (s, t) are the same from permuted samples, if the network changed.
    """

    variable: int
    quantity: str
    threshold: float | None
    unit: str
    times: Array
    draws: Array
    steady: Array | None


def histories(
    simulation: Simulation, store: RasterStore, thresholds: Sequence[float], density: float | None, progress: Progress
) -> list[History]:
    """For each variable, those of the thresholds and then the mass."""
    area = simulation.area
    cells = simulation.cells_in(store, range(len(area.layers)))
    times, time_of_cell = _times(area, cells)
    is_held = np.isin(cells, simulation.sample_cells)
    if is_too_coarse(np.bincount(time_of_cell, is_held), np.bincount(time_of_cell)).any():
        progress.info(f"Of the ground that is followed through time, {WHY_FINER}")
        realisations = FinerPoints(simulation, cells).realisations(progress.part(0, 0.5))
    else:
        realisations = simulation.read_cells(store, cells, progress.part(0, 0.1))
    means = _means(area, cells, realisations, thresholds)
    steady = _steady_means(simulation, cells, thresholds, progress.part(0.5, 1)) if _needs_steady(simulation) else None

    whole: Array = np.bincount(time_of_cell, _extents(area, cells))
    found = []
    for variable, number in np.ndindex(*means.shape[:2]):
        threshold = [*thresholds, None][number]
        quantity, unit, scale = "area" if area.thicknesses is None else "volume", "", whole
        if threshold is None:
            mass = mass_unit(simulation, variable, density)
            quantity, unit = ("mass", mass.name) if mass else ("mean", simulation.model.source.unit(variable))
            scale = whole * mass.factor if mass else np.ones(len(times))
        own, if_steady = (None if each is None else scale * each[variable, number] for each in (means, steady))
        found.append(History(variable, quantity, threshold, unit, times, np.asarray(own), if_steady))
    return found


def _times(area: Area, cells: Array) -> tuple[Array, Array]:
    """The rising times (t,) of some cells (c,), and the number of each one's."""
    of_layers = np.array([layer.time or 0.0 for layer in area.layers])
    times, numbers = np.unique(of_layers[cells // area.grid.cells], return_inverse=True)
    return times, numbers


def _extents(area: Area, cells: Array) -> Array:
    return np.asarray(area.cell_areas(cells) * area.cell_thicknesses(cells))


def _means(area: Area, cells: Array, realisations: Iterable[Array], thresholds: Sequence[float]) -> Array:
    """The share of the cells' extent above each threshold, and then their mean value, as (v, quantities, r, t)."""
    _, time_of_cell = _times(area, cells)
    extents = _extents(area, cells)

    def sums(at_points: Array) -> list[Array]:
        quantities = [*(at_points > threshold for threshold in thresholds), at_points]
        return [np.bincount(time_of_cell, extents * each.mean(axis=0)) for each in quantities]

    by_realisation = [[sums(at_points) for at_points in values] for values in realisations]
    return np.asarray(np.moveaxis(np.array(by_realisation), 0, 2) / np.bincount(time_of_cell, extents))


def _needs_steady(simulation: Simulation) -> bool:
    """Whether the network changed, in its dates or its detection limits, and a permutation can show what that does."""
    samples = simulation.model.samples
    count_if_unchanged = len(np.unique(series_of(samples))) * len(np.unique(np.asarray(samples.sites.time)))
    has_gaps = len(samples) < count_if_unchanged or np.isnan(samples.values).any()
    has_new_limits = any(len(np.unique(own[sides != 0])) > 1 for own, sides in zip(samples.values.T, samples.sides.T))
    return bool(simulation.conditional and (has_gaps or has_new_limits) and is_revisited(samples))


def _steady_means(simulation: Simulation, cells: Array, thresholds: Sequence[float], progress: Progress) -> Array:
    """`_means` in a batch of realisations for each permutation."""
    area = simulation.area
    widest_stride = max(math.isqrt(len(cells) // len(area.layers) // LEAST_STEADY_CELLS), 1)
    # An odd stride keeps the levels of the multigrid path.
    stride = widest_stride - (widest_stride + 1) % 2
    rows, columns = np.divmod(cells % area.grid.cells, area.grid.columns)
    thinned = cells[(rows % stride == 0) & (columns % stride == 0)]
    if len(_times(area, thinned)[0]) == len(_times(area, cells)[0]):
        cells = thinned
    means = []
    for number, model in enumerate(steady_models(simulation.model, STEADY_PAIRS, simulation.seed)):
        steady = replace(simulation, model=model, realisations=BATCH, seed=simulation.seed + 1 + number)
        realisations = FinerPoints(steady, cells).realisations(progress.step(number, 2 * STEADY_PAIRS))
        means.append(_means(area, cells, realisations, thresholds))
    return np.concatenate(means, axis=2)
