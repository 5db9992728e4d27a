"""The distribution of values of which some are known only to lie below or above a limit."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr, ndtri

from ..geometry.sites import ABOVE, BELOW, MEASURED, Samples
from ..support.arrays import Array
from .base import SCORE_LIMIT
from .empirical import EmpiricalMargin

# A tail carries on the slope of the measurements over this stretch of scores.
TAIL_BASE = 1.5
GOLDEN_RATIO = (5**0.5 - 1) / 2


def completed(samples: Samples, weights: Array, lower: float | None, upper: float | None) -> Samples:
    """The samples with a stand-in for each censored value, so that together they follow the estimated distribution.

    Any margin can be fitted to these. A stand-in says nothing about its own site.
    """
    if not samples.any_censored:
        return samples
    values, sides = samples.values.copy(), samples.sides
    distribution = censored_distribution(samples.values, sides, weights, lower)
    for side in (BELOW, ABOVE):
        rows = np.flatnonzero(sides == side)
        rows = rows[np.argsort(values[rows], kind="stable")]
        # Multiples of the golden ratio spread evenly over any run of rows, and so over those that share a limit.
        shares = (0.5 + GOLDEN_RATIO * np.arange(len(rows))) % 1
        beyond_limit = ndtr(-side * distribution.to_scores(values[rows]))
        stand_ins = distribution.to_values(-side * ndtri(shares * beyond_limit))
        values[rows] = np.minimum(stand_ins, values[rows]) if side == BELOW else np.maximum(stand_ins, values[rows])
    values = np.clip(values, -np.inf if lower is None else lower, np.inf if upper is None else upper)
    return samples.as_measured(values)


def censored_distribution(values: Array, sides: Array, weights: Array, lower: float | None) -> EmpiricalMargin:
    """Kaplan and Meier's estimate, in Turnbull's (1976) form for both sides.

    Beyond the outermost limits nothing was seen. There the distribution is taken to be lognormal above `lower`, or
    without one normal, with the slope that the nearest measurements have against their scores.
    """
    low, high = _edge(values, sides, BELOW), _edge(values, sides, ABOVE)
    measured = sides == MEASURED
    inner = np.unique(values[measured & (values >= low) & (values <= high)])
    # The cells that can hold mass: all that is below `low`, each inner value, and all that is above `high`.
    first_cell = np.where(values < low, 0, 1 + np.searchsorted(inner, values))
    first_cell = np.where(values > high, len(inner) + 1, first_cell)
    last_cell = first_cell.copy()
    last_cell[sides == BELOW] = np.searchsorted(inner, values[sides == BELOW])
    first_cell[sides == BELOW] = 0
    first_cell[sides == ABOVE] = 1 + np.searchsorted(inner, values[sides == ABOVE], "right")
    last_cell[sides == ABOVE] = len(inner) + 1
    mass = _self_consistent(first_cell, last_cell, weights, len(inner) + 2)

    cumulative = np.cumsum(mass)
    levels = np.concatenate([cumulative[:1], (cumulative - mass / 2)[1:-1], cumulative[-2:-1]])
    knots = np.concatenate([[low], inner, [high]])
    kept = np.isfinite(knots) & (levels > 1e-6) & (levels < 1 - 1e-6)
    scores, first = np.unique(ndtri(levels[kept]), return_index=True)
    return _with_tails(scores, knots[kept][first], lower)


def _edge(values: Array, sides: Array, side: int) -> float:
    """The outermost limit on a side, unless most samples beyond it were measured. Then it is infinite."""
    outwards = side * values
    if not (sides == side).any():
        return side * np.inf
    limit = outwards[sides == side].max()
    at_limit = np.sum((sides == side) & (outwards == limit))
    measured_beyond = np.sum((sides == MEASURED) & (outwards > limit))
    return float(side * limit) if measured_beyond < at_limit else side * np.inf


def _self_consistent(first_cell: Array, last_cell: Array, weights: Array, cells: int) -> Array:
    """The cells' masses when each sample spreads its weight over its run of cells in proportion to those masses."""
    runs, run_of = np.unique(first_cell * cells + last_cell, return_inverse=True)
    first, last = np.divmod(runs, cells)
    shares = np.bincount(run_of, weights) / weights.sum()
    mass = np.full(cells, 1 / cells)
    for _ in range(200):
        cumulative = np.append(0, np.cumsum(mass))
        density = shares / np.maximum(cumulative[last + 1] - cumulative[first], 1e-300)
        changes = np.bincount(first, density, cells + 1) - np.bincount(last + 1, density, cells + 1)
        mass = mass * np.maximum(np.cumsum(changes)[:-1], 0)
    return mass / mass.sum()


def _with_tails(scores: Array, knots: Array, lower: float | None) -> EmpiricalMargin:
    floor = lower if lower is not None and knots[0] > lower else None
    heights = knots if floor is None else np.log(knots - floor)
    tails = []
    for end, outwards in ((0, -1), (-1, 1)):
        reach = np.abs(scores - scores[end])
        near = reach <= max(TAIL_BASE, np.sort(reach)[min(2, len(reach) - 1)])
        # The least-squares line through the end knot.
        slope = np.sum(reach[near] * np.abs(heights[near] - heights[end])) / (np.sum(reach[near] ** 2) or 1.0)
        beyond = np.linspace(0, SCORE_LIMIT, 61)[1:]
        tails.append((scores[end] + outwards * beyond, heights[end] + outwards * slope * beyond))
    (low_scores, low), (high_scores, high) = tails
    if floor is not None:
        low, high = floor + np.exp(low), floor + np.exp(np.minimum(high, heights[-1] + 20))
    all_scores = np.concatenate([low_scores[::-1], scores, high_scores])
    return EmpiricalMargin(all_scores, np.maximum.accumulate(np.concatenate([low[::-1], knots, high])))


def describe_censoring(samples: Samples) -> str:
    """How many of the samples with values (n,) are censored, and what is assumed where nothing was measured."""
    shape = "lognormal" if samples.values.min() > 0 else "normal"
    parts = []
    for side, kind, beyond in (
        (BELOW, "below a limit", "below the lowest"),
        (ABOVE, "above a limit", "above the highest"),
    ):
        limits = samples.values[samples.sides == side]
        if len(limits):
            text = f"{len(limits) / len(samples):.0%} {kind}"
            edge = _edge(samples.values, samples.sides, side)
            if np.isfinite(edge):
                text += f"; {beyond} limit, {edge:g}, the values are assumed to be {shape}"
            parts.append(text)
    return ". ".join(parts)


def unmeasured_thresholds(samples: Samples, thresholds: Sequence[float]) -> list[tuple[float, float]]:
    """The thresholds beyond the outermost limits of samples with values (n,), each with that limit."""
    edges = [(side, _edge(samples.values, samples.sides, side)) for side in (BELOW, ABOVE)]
    return [(threshold, edge) for threshold in thresholds for side, edge in edges if side * (threshold - edge) > 0]
