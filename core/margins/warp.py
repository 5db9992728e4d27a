"""The warp: the rising function of the values that is most likely to be a Gaussian field (Snelson et al. 2004).

Normal scores make the samples' own histogram normal, which is right only if the samples stand for the area. A warp is
judged by the field's likelihood instead, in which a cluster counts about once. It is a positive sum of a few curves, so
that likelihood has a single peak.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import boxcox, inv_boxcox

from ..support.arrays import Array
from .base import SCORE_LIMIT
from .empirical import EmpiricalMargin

# Each weight's prior counts as this many samples that need its curve. It keeps them all above 0.
PRIOR_SAMPLES = 0.1
# The normal scores were shaped by the very samples that judge them, which flatters their log likelihood by about this.
OPTIMISM = 4.0
# A tail carries on the slope of this stretch of scores, with knots at these scores beyond the last sample. It levels
# off this many ranges of the samples out, so that a wild covariate cannot run away with the map.
TAIL_BASE = 1.5
TAIL_SCORES = 30 * np.linspace(0, 1, 81)[1:] ** 2
LONGEST_TAIL = 8.0
# A logarithm's tail would make the mean rest on values that nobody has seen, so the power stays above this.
LEAST_POWER = 0.4
# A logarithm must explain this much more of a warp's variance than a straight line does, to count as closer to it.
LOGARITHM_HANDICAP = 0.02


@dataclass(frozen=True, eq=False)
class WarpCurves:
    """The `curves` (g, k) at rising `values` (g,), and at n samples their `heights` and `slopes` (n, k).

    They are the normal score, two logarithms that spread the low values apart, the value itself, and a logarithm that
    spreads the high ones. Slopes are taken in the normal score, in which a point mass has a width. A warp's tails keep
    between `lower` and `upper`.
    """

    values: Array
    curves: Array
    heights: Array
    slopes: Array
    lower: float | None
    upper: float | None

    @staticmethod
    def of(plain: EmpiricalMargin, values: Array, scores: Array, fairness: float) -> WarpCurves:
        """For samples with these values (n,), at these scores (n,) of their plain margin.

        Every curve has the share `fairness` of those normal scores in it.
        """
        distinct = np.unique(values)
        ends = np.clip(plain.score_range(distinct[[0, -1]]), -SCORE_LIMIT, SCORE_LIMIT)
        first, last = ends[0, 0], ends[1, 1]
        between = (plain.scores > first + 1e-9) & (plain.scores < last - 1e-9)
        knots = np.concatenate([[first], plain.scores[between], [last]])
        at_knots = np.concatenate([distinct[:1], plain.values[between], distinct[-1:]])
        width = distinct[-1] - distinct[0]
        rise = (at_knots - distinct[0]) / width
        low, middle = np.clip((np.quantile(distinct, [0.1, 0.5]) - distinct[0]) / width, 1e-12, 1 - 1e-12)
        curves = np.column_stack([knots, np.log(rise + low), np.log(rise + middle), rise, -np.log(2 - middle - rise)])
        heights = np.column_stack([np.interp(scores, knots, curve) for curve in curves.T])
        mean, sd = heights.mean(axis=0), heights.std(axis=0)
        segment = np.clip(np.searchsorted(knots, scores, "right") - 1, 0, len(knots) - 2)
        slopes = (np.diff(curves, axis=0) / np.diff(knots)[:, None])[segment]
        slopes[:, 0] *= np.exp(-OPTIMISM / len(values))
        standard = (curves - mean) / sd, (heights - mean) / sd, slopes / sd
        curves, heights, slopes = (fairness * each[:, :1] + (1 - fairness) * each for each in standard)
        return WarpCurves(at_knots, curves, heights, slopes, plain.lower, plain.upper)


def likeliest_weights(squares: Array, slopes: Array) -> Array:
    """The weights a (k,) that minimise a'Qa / 2 - sum of log(slopes a), for the residual `squares` Q (k, k).

    The first term is the field's, and the second is the warp's Jacobian at the samples, from `slopes` (n, k).
    """
    weights = np.full(len(squares), np.sqrt(len(slopes) / squares.sum()))
    for _ in range(100):
        shares = slopes / np.einsum("nk,k->n", slopes, weights)[:, None]
        gradient = squares @ weights - shares.sum(axis=0) - PRIOR_SAMPLES / weights
        curvature = squares + np.einsum("nk,nl->kl", shares, shares) + np.diag(PRIOR_SAMPLES / weights**2)
        step = np.linalg.solve(curvature, gradient)
        # Newton's step, shortened where it would take more than half of a weight.
        weights = weights - step / max(1, 2 * np.max(step / weights))
        if gradient @ step < 1e-11:
            break
    return weights


def with_tails(scores: Array, values: Array, lower: float | None, upper: float | None) -> EmpiricalMargin:
    """The warp with these knots, carried on beyond the samples.

    Towards a bound it carries on in the logarithm of the room that is left. Away from one, it carries on in the power
    of the height that is closest to the warp itself.
    """
    low = -_tail(-scores[::-1], -values[::-1], None if lower is None else -lower, 0.0)
    if upper is not None or lower is None:
        high = _tail(scores, values, upper, 0.0)
    else:
        high = _tail(scores, values, lower, closest_power(scores, values - lower))
    all_scores = np.concatenate([scores[0] - TAIL_SCORES[::-1], scores, scores[-1] + TAIL_SCORES])
    # Adding 0 turns -0 into 0.
    all_values = np.maximum.accumulate(np.concatenate([low[::-1], values, high])) + 0.0
    return EmpiricalMargin(all_scores, all_values, lower, upper, smooth=True)


def is_straight(scores: Array, values: Array, lower: float | None) -> bool:
    """Whether values (n,) are closer to a straight line in their scores (n,) than the roots of their heights are."""
    return lower is None or closest_power(scores, values - lower) > 0.5


def closest_power(scores: Array, heights: Array) -> float:
    """The Box-Cox power, up to 1, in which heights (n,) are most nearly a straight line in their scores."""
    scores, heights = scores[heights > 0], heights[heights > 0] / heights.max()
    if heights.min() == 1:
        return 1.0
    powers = np.linspace(LEAST_POWER, 1, 13)
    unexplained = np.array([1 - np.corrcoef(scores, boxcox(heights, power))[0, 1] ** 2 for power in powers])
    return float(powers[np.argmin(unexplained + LOGARITHM_HANDICAP * (1 - powers) ** 2)])


def _tail(scores: Array, values: Array, origin: float | None, power: float) -> Array:
    """The values at `TAIL_SCORES` above the last knot: a straight line in this power of the distance from `origin`."""
    base = min(TAIL_BASE, scores[-1] - scores[0])
    inner, last = np.interp(scores[-1] - base, scores, values), values[-1]
    if origin is None:
        tail = last + (last - inner) / base * TAIL_SCORES
    elif origin == last:
        tail = np.full(len(TAIL_SCORES), last)
    else:
        # An inner value on the origin has no logarithm.
        ratio = max((inner - origin) / (last - origin), 1e-3)
        line = -boxcox(ratio, power) / base * TAIL_SCORES
        tail = origin + (last - origin) * inv_boxcox(np.clip(line, -200, 200), power)
    return np.clip(tail, last, last + LONGEST_TAIL * (last - values[0]))
