"""A design after some choices, and the two ways to judge the next one."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..support.arrays import Array
from .gains import Survey
from .preposterior import Preposterior

# Candidates in a chunk of work, where each gets the model's own gain.
OWN_BATCH = 4
# After the first choice, so many of the worst cells rank the candidates for the widest interval.
RANKING_CELLS = 256


class Choice(NamedTuple):
    """A candidate, the model's own gain of it, and the survey with it sampled."""

    candidate: int
    gain: float
    survey: Survey


@dataclass(frozen=True, eq=False)
class Stage:
    """The model's own view of the samples chosen so far, and that in closed form."""

    survey: Survey
    preposterior: Preposterior

    @property
    def is_screened(self) -> bool:
        """Whether the closed form predicts the model well enough to rank the candidates."""
        return all(field.vine.kriges for field in self.survey.model.fields)

    @property
    def batch(self) -> int:
        """How many candidates make a chunk of work."""
        return self.preposterior.batch if self.is_screened else OWN_BATCH

    def gains(self, candidates: Array) -> Array:
        """The gains (c,) by which these candidates are ranked."""
        if self.is_screened:
            return self.preposterior.gains(candidates)
        return np.array([self.choice(candidate).gain for candidate in candidates])

    def choice(self, candidate: int) -> Choice:
        """Try the candidate in the model itself."""
        gain_at_medians, survey = self.survey.sampling(candidate)
        return Choice(candidate, gain_at_medians + self.preposterior.beyond_medians(np.array([candidate]))[0], survey)

    def after(self, choice: Choice) -> Stage:
        """The next stage."""
        if self.survey.criterion.name == "max_interval":
            # The closed form must aim at the very cell that the model now finds worst.
            return Stage(choice.survey, Preposterior.of(choice.survey.at_worst_cells(RANKING_CELLS)))
        return Stage(choice.survey, self.preposterior.after(choice.candidate))

    def around_worst_cell(self, rows: Array) -> Array:
        """Those of these candidates that come closer to the worst cell than its last neighbour, or else the closest."""
        candidates = self.survey.candidates
        worst = self.survey.cells[np.array([np.argmax(self.survey.losses)])]
        around = np.zeros(len(rows), bool)
        for field in self.survey.model.fields:
            target = field.space.embed(worst)
            of_neighbours = field.search.remoteness((field.points[field.search.neighbours(target)[:, 0]] - target).T)
            of_samples = field.search.remoteness((field.space.embed(candidates.sites) - target).T)
            of_rows = np.minimum.reduceat(of_samples, candidates.first_samples)[rows]
            around |= of_rows <= max(of_neighbours.max(), of_rows.min())
        return rows[around]
