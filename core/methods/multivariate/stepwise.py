"""The stepwise conditional transform: each variable becomes its normal score given the earlier ones.

Factor j is the probit of F(y_j | y_1, ..., y_(j-1)) (Musafer 5.2.2).
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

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
        # direction @ earlier
        index = np.einsum("j,jn->n", self.direction, earlier)
        row, row_share = INDEX_AXIS.locate(index)
        column, column_share = PROBIT_AXIS.locate(probits)
        table = self.quantiles.ravel()

        def along_row(cell: Array) -> Array:
            return table[cell] + column_share * (table[cell + 1] - table[cell])

        corner = row * PROBIT_AXIS.count + column
        this_row = along_row(corner)
        next_row = along_row(corner + PROBIT_AXIS.count)
        return self.slope * index + this_row + row_share * (next_row - this_row)

    def forward(self, earlier: Array, scores: Array) -> Array:
        known = ~np.isnan(scores) & ~np.isnan(earlier).any(axis=0)
        scores_at = partial(self.backward, earlier[:, known])
        probits = np.full(len(scores), np.nan)
        probits[known] = bisect(scores_at, scores[known], PROBIT_AXIS.low, PROBIT_AXIS.high, steps=26)
        return probits


def _local_residuals(index: Array, residuals: Array, node: float, bandwidth: float) -> tuple[Array, Array]:
    """The residuals moved to a node along their local line, and their weights. Sparse ends get a wider kernel."""
    gaps = index - node
    distances = np.sort(np.abs(gaps))
    reach_of_twenty = distances[min(20, len(gaps) - 1)]
    width = max(bandwidth, reach_of_twenty / 1.5)
    weights = np.exp(-((gaps / width) ** 2) / 2)
    weights /= weights.sum()

    # Weighted least squares, with a small ridge.
    centred = gaps - weights @ gaps
    covariance = (weights * centred) @ residuals
    variance = weights @ centred**2
    local_slope = covariance / (variance + 0.01)
    return residuals - local_slope * gaps, weights


def _quantile_table(index: Array, residuals: Array, bandwidth: float) -> Array:
    """The residual's quantiles at the nodes of (INDEX_AXIS, PROBIT_AXIS)."""
    probits = PROBIT_AXIS.nodes()
    trusted = np.clip(probits, -2.0, 2.0)
    lowest_index, highest_index = np.quantile(index, [0.005, 0.995])
    rows = []
    for node in np.clip(INDEX_AXIS.nodes(), lowest_index, highest_index):
        moved, weights = _local_residuals(index, residuals, node, bandwidth)
        order = np.argsort(moved)
        probabilities = np.cumsum(weights[order]) - weights[order] / 2
        body = np.interp(ndtr(trusted), probabilities, moved[order])
        # Each tail carries on at the slope between 1 and 2 standard deviations.
        low, inner_low, inner_high, high = np.interp([-2, -1, 1, 2], probits, body)
        tails = (probits - trusted) * np.where(probits < 0, inner_low - low, high - inner_high)
        smoothed = gaussian_filter1d(body + tails, 0.7, mode="nearest")
        # A slight tilt keeps the row strictly rising, so that it can be inverted.
        rows.append(smoothed + 1e-3 * probits)
    return np.array(rows)


def _index_direction(earlier: Array, scores: Array) -> Array:
    """The regression coefficients of the scores on the earlier ones, scaled to give an index of unit variance."""
    direction: Array = np.ones(1)
    if len(earlier) > 1:
        direction = np.linalg.lstsq(earlier.T, scores, rcond=1e-8)[0]
    spread = np.std(direction @ earlier) or 1.0
    return direction / spread


def _fit_step(earlier: Array, scores: Array) -> Step:
    """The step whose bandwidth best predicts the odd samples from the even ones, and the reverse."""
    stride = len(scores) // MOST_FITTED + 1
    fitted = complete_columns(np.vstack([earlier, scores]))[:, ::stride]
    earlier = np.ascontiguousarray(fitted[:-1])
    scores = fitted[-1]

    direction = _index_direction(earlier, scores)
    index = direction @ earlier
    sum_of_squares = index @ index or 1.0
    slope = float(index @ scores / sum_of_squares)
    residuals = scores - slope * index
    probits = np.linspace(-2, 2, 9)[:, None]
    even = np.arange(len(scores)) % 2 == 0

    def held_out_loss(bandwidth: float) -> float:
        """The pinball loss: p e for an error e >= 0 of the quantile at probability p, and otherwise (p - 1) e."""
        halves = []
        for training in (even, ~even):
            step = Step(direction, slope, _quantile_table(index[training], residuals[training], bandwidth))
            quantiles = step.backward(earlier[:, ~training], probits)
            halves.append(scores[~training] - quantiles)
        errors = np.hstack(halves)
        p = ndtr(probits)
        return float(np.mean(errors * np.where(errors < 0, p - 1, p)))

    best_bandwidth = min(BANDWIDTHS, key=held_out_loss)
    return Step(direction, slope, _quantile_table(index, residuals, best_bandwidth))


@stored("stepwise_transform")
@dataclass(frozen=True, eq=False)
class StepwiseTransform(Decorrelation):
    """The variables in `order`, the most often measured first, so that incomplete samples still give early factors."""

    order: tuple[int, ...]
    steps: tuple[Step, ...]

    @staticmethod
    def fit(scores: Array) -> StepwiseTransform:
        missing = np.isnan(scores).sum(axis=1)
        order = np.argsort(missing, kind="stable")
        ordered = scores[order]
        steps = tuple(_fit_step(ordered[:count], ordered[count]) for count in range(1, len(order)))
        return StepwiseTransform(tuple(map(int, order)), steps)

    def forward(self, scores: Array) -> Array:
        ordered = scores[list(self.order)]
        factors = [ordered[0]]
        for count, step in enumerate(self.steps, 1):
            factors.append(step.forward(ordered[:count], ordered[count]))
        return np.array(factors)

    def backward(self, factors: Array) -> Array:
        ordered = factors.copy()
        for count, step in enumerate(self.steps, 1):
            ordered[count] = step.backward(ordered[:count], factors[count])
        return ordered[np.argsort(self.order)]
