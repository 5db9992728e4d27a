"""A sampling design: the candidates to sample, in order, and what each is expected to gain."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from ..geometry.grid import check_cell_count
from ..mapping.area import Area
from ..model.model import Model
from ..model.statistics import warn_of_thresholds
from ..support.arrays import Array
from ..support.limits import MOST_DESIGN_CELLS
from ..support.work import Progress
from .candidates import Candidates
from .choosing import Rules, choose, gains_of
from .criteria import Criterion
from .gains import Survey
from .preposterior import Preposterior
from .stage import Stage

CELLS_ACROSS = 30


@dataclass(frozen=True, eq=False)
class Proposal:
    """The `chosen` candidates in order, each with its `gain` and the criterion's value `remaining` after it.

    `first_gains` (c,) are every candidate's gain on its own, and `preposterior` is that before any.
    """

    area: Area
    rules: Rules
    preposterior: Preposterior
    chosen: Array
    gain: Array
    remaining: Array
    first_gains: Array

    @property
    def candidates(self) -> Candidates:
        return self.preposterior.candidates

    @property
    def initial(self) -> float:
        """The criterion before any new sample."""
        return self.preposterior.survey.total

    @property
    def xy(self) -> Array:
        """The chosen points, or the middles of the chosen lines."""
        return self.candidates.places.xy[self.candidates.middles[self.chosen]]

    def columns(self) -> dict[str, Array]:
        """The columns of the table of proposals."""
        return {
            "rank": np.arange(1, len(self.chosen) + 1),
            "gain": self.gain,
            "remaining": self.remaining,
            "cost": self.candidates.costs[self.chosen],
        }

    def gain_image(self) -> Array:
        """The gains on their own (1, rows, columns): the best of each cell's candidates, NaN where there is none."""
        grid, places = self.area.grid, self.candidates.places
        cell = grid.cell_of(places.xy)
        on_grid = cell >= 0
        best = np.full(grid.cells, np.nan)
        np.fmax.at(best, cell[on_grid], self.first_gains[places.owner[on_grid]])
        # A thinned grid's candidate also fills the cells that were skipped to its east and south.
        stride = max(places.stride, 1)
        rows = np.arange(grid.rows) // stride * stride
        columns = np.arange(grid.columns) // stride * stride
        image = best.reshape(grid.rows, grid.columns)[np.ix_(rows, columns)]
        return image[None]


def check_design_size(area: Area) -> None:
    """Refuse a grid that is too fine for a design."""
    limit = f"a design is judged over at most {MOST_DESIGN_CELLS:,}, over all its levels and times"
    check_cell_count(area.grid, MOST_DESIGN_CELLS / len(area.layers), limit)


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
    rules.check(candidates)
    if criterion.is_decision:
        warn_of_thresholds(model, [criterion.threshold], progress)
    survey = Survey.of(model, area, criterion, candidates)
    start = Stage(survey, Preposterior.of(survey))
    first_gains = gains_of(start, np.arange(len(candidates)), executor, progress.part(0, 0.4))
    chosen, gain = choose(start, first_gains, rules, executor, progress.part(0.4, 0.95))
    added = gain
    if not rules.sequential:
        order = candidates.by_worth(chosen, gain)
        chosen, gain = chosen[order], gain[order]
        added = _gains_in_turn(start, chosen, progress.part(0.95, 1))
    if min(gain[0], first_gains[chosen[0]]) > 0:
        # Gains in closed form take the scale of the model's own.
        first_gains = first_gains * (gain[0] / first_gains[chosen[0]])
    remaining = np.maximum(survey.total - np.cumsum(added), 0)
    return Proposal(area, rules, start.preposterior, chosen, gain, remaining, first_gains)


def _gains_in_turn(stage: Stage, chosen: Array, progress: Progress) -> Array:
    """The model's own gain of each chosen candidate, given those before it."""
    gains = []
    for rank, candidate in enumerate(chosen):
        progress.report(rank / len(chosen))
        choice = stage.choice(candidate)
        gains.append(max(choice.gain, 0))
        stage = stage.after(choice)
    return np.array(gains)
