"""The level of the ground, the hot spots on it and the spread around both, by generalised least squares."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..dependence.least_squares import FREE_SPREAD, FreeTerms, Whitening
from ..geometry.sites import Sites
from ..support.arrays import Array
from .hot_spots import HotSpots

LEAST_SD = 1e-3
# The level lies about this many of the field's standard deviations from the mean of samples that are wholly fair.
FAIR_LEVEL_SPREAD = 0.3


class Ground(NamedTuple):
    """A `level`, whose error has `level_variance` times the field's variance, any `hot_spots`, and the field's `sd`.

    `prominence` is how many of those the hot spots' peak stands above the level, less what as many bumps would reach by
    chance. `scores` (n, s) are the residuals with a variance near 1, and with the `free` terms (n, q) still in them.
    """

    level: float
    level_variance: float
    hot_spots: HotSpots | None
    sd: float
    prominence: float
    scores: Array
    free: Array


def level_freedom(fairness: float) -> float:
    """The size of the level's free term, which is 1 for samples that say nothing by their plain mean."""
    return float((FAIR_LEVEL_SPREAD / FREE_SPREAD) ** fairness)


def fit_ground(
    residuals: Array,
    spread: Array,
    level: float | None,
    fairness: float,
    possible: Sequence[HotSpots],
    sites: Sites,
    whitening: Whitening,
) -> Ground:
    """From draws (n, s) of what the effects leave, with their relative `spread` (n,). The `level` may be known.

    Of the `possible` hot spots, those are taken that leave least unexplained.
    """
    start = float(residuals.mean()) if level is None else level
    scores = (residuals - start) / spread[:, None]
    innovations = whitening(scores)
    # A term that does not apply is 0 throughout.
    freedom = level_freedom(fairness) if level is None else 0.0
    grounds = []
    tried: Sequence[HotSpots | None] = possible or (None,)
    for hot_spots in tried:
        bumps = np.zeros(len(sites)) if hot_spots is None else hot_spots.at(sites)
        # An open level is measured from the samples' mean, which has its share of the hot spots.
        mean_bump = float(bumps.mean()) if level is None else 0.0
        terms = np.column_stack([np.full(len(sites), freedom), bumps - mean_bump]) / spread[:, None]
        of_level = np.array([freedom, -mean_bump])
        free = FreeTerms(whitening(terms))
        coefficients = free.coefficients(innovations).mean(axis=1)
        rise, peak = float(of_level @ coefficients), float(coefficients[1])
        sd = max(float(np.sqrt(free.residual_products(innovations).diagonal().mean() / len(innovations))), LEAST_SD)
        prominence = 0.0
        if hot_spots is not None:
            prominence = peak / sd - float(np.sqrt(hot_spots.count * free.covariance[1, 1]))
            hot_spots = hot_spots.times(max(peak, 0.0))
        left = scores - np.einsum("nq,q->n", terms, coefficients)[:, None]
        size = max(float(left.std() if level is None else np.sqrt(np.mean(left**2))), LEAST_SD)
        level_variance = float(of_level @ free.covariance @ of_level)
        grounds.append(Ground(start + rise, level_variance, hot_spots, sd, prominence, scores / size, terms))
    return min(grounds, key=lambda ground: ground.sd)
