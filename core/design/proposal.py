"""Choose new sample locations, one after another."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from ..geometry.grid import check_cell_count
from ..mapping.area import Area
from ..model.model import Model
from ..model.statistics import warn_of_thresholds
from ..support.arrays import Array
from ..support.errors import InputError, require
from ..support.limits import MOST_DESIGN_CELLS
from ..support.work import Progress, run_chunks, slices
from .candidates import Candidates
from .criteria import Criterion
from .gains import Survey

CELLS_ACROSS = 30
# After each choice, this many of the best stale gains are computed again at a time.
REFRESHED = 16


@dataclass(frozen=True)
class Rules:
    """How many to choose, how far apart, for how much, and whether each choice allows for the earlier ones."""

    count: int
    min_distance: float = 0.0
    budget: float | None = None
    sequential: bool = True


@dataclass(frozen=True, eq=False)
class Proposal:
    """The `chosen` candidates in order, each with its `gain` and the criterion's value `remaining` after it.

    `first_gains` (c,) are every candidate's gain on its own, and `initial` is the criterion before any.
    """

    area: Area
    criterion: Criterion
    candidates: Candidates
    chosen: Array
    gain: Array
    remaining: Array
    initial: float
    first_gains: Array

    @property
    def xy(self) -> Array:
        return self.candidates.xy[self.chosen]

    def columns(self) -> dict[str, Array]:
        """The columns of the table of proposed points."""
        return {
            "rank": np.arange(1, len(self.chosen) + 1),
            "gain": self.gain,
            "remaining": self.remaining,
            "cost": self.candidates.costs[self.chosen],
        }

    def gain_image(self) -> Array:
        """The gains on their own (1, rows, columns): the best of each cell's candidates, NaN where there is none."""
        grid = self.area.grid
        cell = grid.cell_of(self.candidates.xy)
        on_grid = cell >= 0
        best = np.full(grid.cells, np.nan)
        np.fmax.at(best, cell[on_grid], self.first_gains[on_grid])
        # A thinned grid's candidate also fills the cells that were skipped to its east and south.
        stride = max(self.candidates.stride, 1)
        rows = np.arange(grid.rows) // stride * stride
        columns = np.arange(grid.columns) // stride * stride
        image = best.reshape(grid.rows, grid.columns)[np.ix_(rows, columns)]
        return image[None]


def check_design_size(area: Area) -> None:
    """Refuse a grid that is too fine for a design."""
    limit = f"a design is judged over at most {MOST_DESIGN_CELLS:,}, over all its levels and times"
    check_cell_count(area.grid, MOST_DESIGN_CELLS / len(area.layers), limit)


def start_survey(model: Model, area: Area, criterion: Criterion, candidates: Candidates) -> Survey:
    """The survey before any proposal."""
    cells, sites = area.all_sites()
    return Survey(
        model,
        model.fields,
        criterion,
        sites,
        area.cell_areas(cells),
        cells // area.grid.cells,
        candidates.sites,
        len(area.layers),
    )


def propose(
    model: Model,
    area: Area,
    criterion: Criterion,
    candidates: Candidates,
    rules: Rules,
    executor: Executor | None,
    progress: Progress,
) -> Proposal:
    """Choose greedily by gain per cost."""
    _check_rules(candidates, rules)
    if criterion.name == "misclassification":
        warn_of_thresholds(model, [criterion.threshold], progress)
    survey = start_survey(model, area, criterion, candidates)
    initial = survey.total
    first_gains = _gains(survey, np.arange(len(candidates)), executor, progress.part(0, 0.7))
    gains = first_gains.copy()
    available = np.ones(len(candidates), bool)
    money = np.inf if rules.budget is None else rules.budget
    chosen = []
    realised = []
    for rank in range(rules.count):
        step = progress.part(0.7, 1).step(rank, rules.count)
        step.report(0)
        affordable = available & (candidates.costs <= money * (1 + 1e-12))
        if not affordable.any():
            require(available.any() or rules.budget is not None, _too_many(rules, rank))
            progress.warn(f"The budget and the spacing allow {rank} of the {rules.count} points.")
            break
        rows = np.flatnonzero(affordable)
        if rules.sequential and rank > 0:
            best, gains = _best_after_refresh(survey, gains, rows, candidates.costs, executor, step)
        else:
            best = int(_ranked(rows, gains, candidates.costs)[0])
        chosen.append(best)
        if rules.sequential:
            realised.append(gains[best])
        else:
            realised.append(survey.gains(np.array([best]))[0])
        survey = survey.after(best)
        money = money - candidates.costs[best]
        available &= candidates.clear_of(best, rules.min_distance)
    remaining = np.maximum(initial - np.cumsum(realised), 0)
    return Proposal(area, criterion, candidates, np.array(chosen), gains[chosen], remaining, initial, first_gains)


def _too_many(rules: Rules, fit: int) -> str:
    spacing = f" at least {rules.min_distance:g} apart" if rules.min_distance else ""
    cure = "Lower COUNT or MIN_DISTANCE, or add candidates."
    return f"COUNT is {rules.count:,}, but only {fit:,} of the candidates fit{spacing}. {cure}"


def _check_rules(candidates: Candidates, rules: Rules) -> None:
    require(
        rules.count >= 1 and rules.min_distance >= 0, "COUNT must be at least 1, and MIN_DISTANCE cannot be negative."
    )
    if rules.budget is not None and rules.budget < candidates.costs.min():
        raise InputError(
            f"BUDGET {rules.budget:g} is below the cost of the cheapest candidate, {candidates.costs.min():g}."
        )
    if rules.budget is None:
        fit = candidates.most_that_fit(rules.min_distance, rules.count)
        require(fit >= rules.count, _too_many(rules, fit))


def _gains(survey: Survey, candidates: Array, executor: Executor | None, progress: Progress) -> Array:
    # Reading the total fills the survey's caches before the threads share them.
    require(np.isfinite(survey.total), "The model gives no finite interval over this area.")
    per_chunk = int(np.clip(16_000 // len(survey.cells), 1, 8))
    parts = [candidates[part] for part in slices(len(candidates), per_chunk)]
    return np.concatenate(list(run_chunks(survey.gains, parts, len(parts), executor, progress)))


def _ranked(rows: Array, gains: Array, costs: Array) -> Array:
    """These candidates by falling gain per cost. A free one counts as very cheap."""
    prices = np.maximum(costs, 1e-9 * (costs.max() or 1.0))
    return rows[np.argsort(-gains[rows] / prices[rows], kind="stable")]


def _best_after_refresh(
    survey: Survey, stale_gains: Array, rows: Array, costs: Array, executor: Executor | None, progress: Progress
) -> tuple[int, Array]:
    """The candidate among `rows` with the most gain per cost, and the gains (c,), up to date as far as that needed.

    A new sample hardly ever makes another place more useful, so an old gain is an upper bound. That does not hold
    for the widest interval, where instead only the neighbours of the worst cell can gain at all.
    """
    gains = stale_gains.copy()
    if survey.criterion.name == "max_interval":
        near = survey.near_worst_cell(rows)
        due = rows[near] if near.any() else rows[:REFRESHED]
        gains[due] = _gains(survey, due, executor, progress)
        return int(_ranked(due, gains, costs)[0]), gains
    fresh = np.zeros(len(gains), bool)
    while True:
        ranked = _ranked(rows, gains, costs)
        if fresh[ranked[0]]:
            return int(ranked[0]), gains
        due = ranked[~fresh[ranked]][:REFRESHED]
        gains[due] = _gains(survey, due, executor, progress.part(0, 0))
        fresh[due] = True
