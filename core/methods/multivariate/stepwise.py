"""The stepwise conditional transform: each variable becomes its normal score given the earlier ones."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import ndtr

from ...copulas.base import bisect
from ...support.arrays import Array
from ...support.errors import require
from ...support.lookup import Axis
from ...support.storage import stored
from .decorrelation import Decorrelation, complete_columns

INDEX_AXIS = Axis(-3.0, 3.0, 41)
PROBIT_AXIS = Axis(-5.0, 5.0, 101)
BANDWIDTHS = (0.1, 0.16, 0.25, 0.4, 0.7, 1.5)
MOST_FITTED = 3000


@stored("conditional_step")
@dataclass(frozen=True, eq=False)
class Step:
    """A variable's score is `slope` times an index of the earlier scores, plus a residual whose `quantiles` are
    tabulated over the index and the probit. One index, not a class per variable, keeps ten variables feasible."""

    direction: Array
    slope: float
    quantiles: Array

    def __post_init__(self) -> None:
        require(self.quantiles.shape == (INDEX_AXIS.count, PROBIT_AXIS.count), "a conditional table is malformed")

    def backward(self, earlier: Array, probits: Array) -> Array:
        index = np.einsum("j,jn->n", self.direction, earlier)
        (row, down), (column, across) = INDEX_AXIS.locate(index), PROBIT_AXIS.locate(probits)
        corner, table = row * PROBIT_AXIS.count + column, self.quantiles.ravel()
        upper, lower = (table[at] + across * (table[at + 1] - table[at]) for at in (corner, corner + PROBIT_AXIS.count))
        return self.slope * index + upper + down * (lower - upper)

    def forward(self, earlier: Array, scores: Array) -> Array:
        known = ~np.isnan(scores + earlier.sum(axis=0))
        probits = np.full(len(scores), np.nan)
        probits[known] = bisect(
            lambda trial: self.backward(earlier[:, known], trial), scores[known], PROBIT_AXIS.low, PROBIT_AXIS.high, 26
        )
        return probits


def _local_residuals(index: Array, residuals: Array, node: float, bandwidth: float) -> tuple[Array, Array]:
    """The residuals moved to a node along their local line, and their weights. Sparse ends get a wider kernel."""
    gaps = index - node
    weights = np.exp(-((gaps / max(bandwidth, np.sort(np.abs(gaps))[min(20, len(gaps) - 1)] / 1.5)) ** 2) / 2)
    weights /= weights.sum()
    centred = gaps - weights @ gaps
    return residuals - (weights * centred) @ residuals / (weights @ centred**2 + 0.01) * gaps, weights


def _quantile_table(index: Array, residuals: Array, bandwidth: float) -> Array:
    rows, probits = [], PROBIT_AXIS.nodes()
    for node in np.clip(INDEX_AXIS.nodes(), *np.quantile(index, [0.005, 0.995])):
        moved, weights = _local_residuals(index, residuals, node, bandwidth)
        order = np.argsort(moved)
        reach = np.clip(probits, -2.0, 2.0)
        body = np.interp(ndtr(reach), np.cumsum(weights[order]) - weights[order] / 2, moved[order])
        # Each tail carries on at the slope between 1 and 2 standard deviations.
        low, inner_low, inner_high, high = np.interp([-2, -1, 1, 2], probits, body)
        tails = (probits - reach) * np.where(probits < 0, inner_low - low, high - inner_high)
        rows.append(gaussian_filter1d(body + tails, 0.7, mode="nearest") + 1e-3 * probits)
    return np.array(rows)


def _fit_step(earlier: Array, scores: Array) -> Step:
    *columns, scores = complete_columns(np.vstack([earlier, scores]))[:, :: len(scores) // MOST_FITTED + 1]
    earlier = np.array(columns)
    direction = np.linalg.lstsq(earlier.T, scores, rcond=1e-8)[0] if len(earlier) > 1 else np.ones(1)
    direction = direction / (np.std(direction @ earlier) or 1.0)
    index = direction @ earlier
    slope = float(index @ scores / (index @ index or 1.0))
    levels, half = np.linspace(-2, 2, 9)[:, None], np.arange(len(scores)) % 2 == 0

    def step(bandwidth: float, rows: Array) -> Step:
        return Step(direction, slope, _quantile_table(index[rows], (scores - slope * index)[rows], bandwidth))

    def held_out_loss(bandwidth: float) -> float:
        errors = np.hstack(
            [scores[~rows] - step(bandwidth, rows).backward(earlier[:, ~rows], levels) for rows in (half, ~half)]
        )
        return float(np.mean(errors * (ndtr(levels) - (errors < 0))))

    return step(min(BANDWIDTHS, key=held_out_loss), np.ones(len(scores), bool))


@stored("stepwise_transform")
@dataclass(frozen=True, eq=False)
class StepwiseTransform(Decorrelation):
    """The variables in `order`, the most often measured first, so that incomplete samples still give early factors."""

    order: tuple[int, ...]
    steps: tuple[Step, ...]

    @staticmethod
    def fit(scores: Array) -> StepwiseTransform:
        order = np.argsort(np.isnan(scores).sum(axis=1), kind="stable")
        return StepwiseTransform(
            tuple(map(int, order)),
            tuple(_fit_step(scores[order[:count]], scores[order[count]]) for count in range(1, len(order))),
        )

    def forward(self, scores: Array) -> Array:
        ordered = scores[list(self.order)]
        return np.array(
            [ordered[0], *(step.forward(ordered[:count], ordered[count]) for count, step in enumerate(self.steps, 1))]
        )

    def backward(self, factors: Array) -> Array:
        ordered = factors.copy()
        for count, step in enumerate(self.steps, 1):
            ordered[count] = step.backward(ordered[:count], factors[count])
        return ordered[np.argsort(self.order)]
