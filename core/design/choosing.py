"""Choose candidates greedily, by their gain per cost."""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from itertools import islice

import numpy as np

from ..support.advice import advice
from ..support.arrays import Array
from ..support.errors import InputError, require
from ..support.work import Progress, run_chunks, slices
from .candidates import Candidates
from .stage import Choice, Stage

# The best candidates are tried in the model itself, until one has this share of the gain that it was ranked by.
FINALISTS, CONFIRMING_SHARE = 6, 1 / 3
# The best stale gains are computed again this many chunks at a time.
CHUNKS_REFRESHED = 2
# So many of the worst cells bound a gain in the widest interval.
BOUNDING_CELLS = 32
# A finalist is not tried for the sake of less than this share of the widest interval.
NEGLIGIBLE_GAIN = 0.002


@dataclass(frozen=True)
class Rules:
    """How many to choose, how far apart, for how much, and whether each choice allows for the earlier ones."""

    count: int
    min_distance: float = 0.0
    budget: float | None = None
    sequential: bool = True

    def check(self, candidates: Candidates) -> None:
        """Refuse rules that the candidates cannot meet."""
        require(self.count >= 1, "COUNT must be at least 1.")
        require(self.min_distance >= 0, "MIN_DISTANCE cannot be negative.")
        if self.budget is not None and self.budget < candidates.costs.min():
            raise InputError(
                f"BUDGET {self.budget:g} is below the cost of the cheapest candidate, {candidates.costs.min():g}."
            )
        if self.budget is None:
            fit = candidates.most_that_fit(self.min_distance, self.count)
            require(fit >= self.count, self.too_many(fit))

    def too_many(self, fit: int) -> str:
        """The error for when only this many fit."""
        spacing = f" at least {self.min_distance:g} apart" if self.min_distance else ""
        cure = advice("Lower COUNT or MIN_DISTANCE, or add CANDIDATES.", "Ask for fewer, or use a smaller PIXEL_SIZE.")
        return f"{self.count:,} places are wanted, but only {fit:,} of the candidates fit{spacing}. {cure}"


def choose(
    stage: Stage, first_gains: Array, rules: Rules, executor: Executor | None, progress: Progress
) -> tuple[Array, Array]:
    """The chosen candidates in order and the model's own gain of each, starting from every candidate's gain (c,)."""
    candidates = stage.survey.candidates
    gains = first_gains.copy()
    available = np.ones(len(candidates), bool)
    money = np.inf if rules.budget is None else rules.budget
    chosen: list[int] = []
    own_gains = []
    bounds: dict[int, float] = {}
    for rank in range(rules.count):
        step = progress.step(rank, rules.count).part(0, 0)
        step.report(0)
        affordable = np.flatnonzero(available & (candidates.costs <= money * (1 + 1e-12)))
        if not len(affordable):
            require(rules.budget is not None, rules.too_many(rank))
            progress.warn(f"The budget and the spacing allow {rank} of the {rules.count} {candidates.places.kind}.")
            break
        if rules.sequential and chosen:
            best_first = _refreshed_best_first(stage, gains, affordable, executor, step)
        else:
            best_first = iter(affordable[candidates.by_worth(affordable, gains[affordable])])
        finalists = islice(best_first, FINALISTS)
        if stage.is_screened and stage.survey.criterion.name == "max_interval":
            # The widest interval hangs on a single cell, where the model often finds far less than was expected.
            choice = _best_for_widest(stage, np.array(list(finalists)), gains, bounds)
        else:
            choice = _confirmed(stage, finalists, gains)
        chosen.append(choice.candidate)
        # Where samples tell next to nothing, the neighbour that a new one displaces can outweigh it.
        own_gains.append(max(choice.gain, 0))
        money -= candidates.costs[choice.candidate]
        available &= candidates.clear_of(choice.candidate, rules.min_distance)
        if rules.sequential:
            stage = stage.after(choice)
    if 0 in own_gains and stage.survey.criterion.name != "max_interval":
        progress.warn(
            f"No gain could be measured at {own_gains.count(0)} of the {len(chosen)} new places, since a sample there "
            "also changes which others count. They are still the most promising, so the gains are understated."
        )
    return np.array(chosen), np.array(own_gains)


def gains_of(stage: Stage, rows: Array, executor: Executor | None, progress: Progress) -> Array:
    """The gains (c,) by which these candidates are ranked."""
    parts = [rows[part] for part in slices(len(rows), stage.batch)]
    return np.concatenate(list(run_chunks(stage.gains, parts, len(parts), executor, progress)))


def _confirmed(stage: Stage, finalists: Iterator[int], gains: Array) -> Choice:
    """The first finalist whose gain the model confirms, or else the best of them in the model's own view."""
    tried = []
    for candidate in finalists:
        tried.append(stage.choice(int(candidate)))
        if tried[-1].gain >= CONFIRMING_SHARE * gains[candidate]:
            break
    rows, own_gains = np.array([each.candidate for each in tried]), np.array([each.gain for each in tried])
    return tried[int(stage.survey.candidates.by_worth(rows, own_gains)[0])]


def _best_for_widest(stage: Stage, finalists: Array, expected: Array, bounds: dict[int, float]) -> Choice:
    """The finalist that narrows the widest interval most for its cost, if none gains more than is `expected` (c,).

    Whichever leads is judged more closely: first on the worst few cells, and then on all. Other cells can only add to
    the widest of the worst few, so a gain there is an upper bound. `bounds` keeps those for as long as the widest
    interval stays as it is, or a design that has stalled would try the same finalists again and again.
    """
    worst = stage.survey.at_worst_cells(BOUNDING_CELLS)
    hoped = np.minimum(expected[finalists], [bounds.get(candidate, np.inf) for candidate in finalists])
    negligible = NEGLIGIBLE_GAIN * stage.survey.total
    gains = hoped - negligible
    bounded: set[int] = set()
    tried: dict[int, Choice] = {}
    while (leader := int(stage.survey.candidates.by_worth(finalists, gains)[0])) not in tried:
        candidate = int(finalists[leader])
        if leader in bounded:
            tried[leader] = stage.choice(candidate)
            gains[leader] = tried[leader].gain
        else:
            bounded.add(leader)
            bounds[candidate], _ = worst.sampling(candidate)
            gains[leader] = bounds[candidate]
    if abs(gains[leader]) > negligible:
        bounds.clear()
    return tried[leader]


def _refreshed_best_first(
    stage: Stage, gains: Array, rows: Array, executor: Executor | None, progress: Progress
) -> Iterator[int]:
    """The rows by falling gain per cost. The stale `gains` (c,) are brought up to date, in place, as far as that needs.

    A new sample hardly ever makes another place more useful, so an old gain is an upper bound. That does not hold
    for the widest interval, where instead only the candidates around the worst cell can gain.
    """
    fresh = np.zeros(len(gains), bool)
    if stage.survey.criterion.name == "max_interval":
        rows = stage.around_worst_cell(rows)
        gains[rows] = np.inf
    while len(rows):
        rows = rows[stage.survey.candidates.by_worth(rows, gains[rows])]
        if fresh[rows[0]]:
            yield rows[0]
            rows = rows[1:]
        else:
            due = rows[~fresh[rows]][: CHUNKS_REFRESHED * stage.batch]
            gains[due] = gains_of(stage, due, executor, progress)
            fresh[due] = True
