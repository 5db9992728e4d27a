"""The effects of covariates, height and position, and how far they can be trusted."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..dependence.least_squares import Whitening
from ..geometry.sites import Sites
from ..support.arrays import Array
from ..support.errors import require
from ..support.storage import stored
from ..support.work import slices
from .regression import Regression, relevance_regression
from .terms import Terms

# An effect carries on for this many widths of the sampled range, so that a wild raster value cannot run away.
MOST_CARRIED = 4.0
# However straight an effect was, its slope beyond the samples is uncertain by this share.
SLOPE_DOUBT = 0.25
# The slope at an edge is taken over the nearest third of the samples, within these shares of the range.
LEAST_STRETCH, EDGE_STRETCH = 0.1, 0.33


@stored("effects")
@dataclass(frozen=True, eq=False)
class Effects:
    """Within the sampled ranges, the shift is `coefficients` times the `terms`.

    Below and above the sampled `ranges` (2, q) of the numbers it carries on with `slopes` (2, q) per width of the
    terms, which are uncertain by `slope_sds`. `class_sds` hold the uncertainty of each class's effect, and last that
    of an unseen one. The coefficients used up the share `spent` of the samples' freedom.
    """

    terms: Terms
    coefficients: Array
    ranges: Array
    slopes: Array
    slope_sds: Array
    class_sds: tuple[Array, ...]
    spent: float

    def __post_init__(self) -> None:
        require(self.coefficients.ndim == 1 and 0 <= self.spent <= 1, "the effects are malformed")

    def _excess(self, numbers: Array, lows: Array, highs: Array) -> Array:
        """How far (2, m, q) the numbers lie below the lows and above the highs, in widths."""
        return np.maximum([lows - numbers, numbers - highs], 0) / self.terms.widths

    def shift(self, sites: Sites) -> Array:
        """The sum of the effects (m,)."""
        drivers = self.terms.drivers
        shift = np.empty(len(sites))
        for part in slices(len(sites), 8192):
            numbers = drivers.numbers(sites[part])
            design = self.terms.design(numbers, drivers.classes(sites[part]))
            carried = np.minimum(self._excess(numbers, *self.ranges), MOST_CARRIED)
            shift[part] = np.einsum("mp,p->m", design, self.coefficients) + _total(carried, self.slopes)
        return shift

    def doubt(self, sites: Sites) -> Array:
        """The standard error (m,) of the shift where the samples say little: beyond their ranges, and in classes."""
        drivers = self.terms.drivers
        excess = self._excess(drivers.numbers(sites), self.terms.lows, self.terms.highs)
        excess = np.minimum(excess, 3 * MOST_CARRIED)
        # What is no longer carried on may still be there.
        dropped = np.maximum(excess - MOST_CARRIED, 0)
        # The variance grows with the excess over the first width, as a random walk's does, and then with its square.
        variance = _total(excess * (excess + 1), self.slope_sds**2) + _total(dropped**2, self.slopes**2)
        for codes, sds in zip(drivers.classes(sites), self.class_sds):
            variance += sds[codes] ** 2
        return np.sqrt(variance)


def _total(excess: Array, per_width: Array) -> Array:
    """The sum (m,) over both sides and all numbers of an excess (2, m, q) times its rate (2, q)."""
    return np.einsum("smq,sq->m", excess, per_width.reshape(2, -1))


def fit_effects(terms: Terms, sites: Sites, response: Array, whitening: Whitening) -> Effects:
    """Estimate the effects on a response (n,) by generalised least squares."""
    drivers = terms.drivers
    numbers, classes = drivers.numbers(sites), drivers.classes(sites)
    groups = terms.groups(numbers, classes)
    regression = relevance_regression(
        np.hstack([whitening(group.terms) for group in groups]),
        whitening(response[:, None])[:, 0],
        np.repeat(np.arange(len(groups)), [group.terms.shape[1] for group in groups]),
        np.array([group.penalty for group in groups]),
    )
    slopes, slope_sds = _edge_slopes(terms, regression, numbers, classes)
    class_sds = _class_sds(regression, drivers.indicators(classes))
    ranges = np.array([numbers.min(axis=0), numbers.max(axis=0)])
    effects = Effects(terms, regression.coefficients, ranges, slopes, slope_sds, class_sds, regression.spent)
    residuals = response - effects.shift(sites)
    # The constant, which follows the classes, makes the residuals' mean 0.
    coefficients = regression.coefficients.copy()
    coefficients[sum(drivers.class_counts)] += residuals.mean()
    if drivers.degree:
        # Position causes nothing. A trend carries on only as far as it dominates, and the rest becomes doubt.
        dominance = max(1 - residuals.var() / (response.var() or 1.0), 0) ** 2
        slope_sds[:, -2:] = np.hypot(slope_sds[:, -2:], (1 - dominance) * slopes[:, -2:] / 2)
        slopes[:, -2:] *= dominance
    return replace(effects, coefficients=coefficients, slopes=slopes, slope_sds=slope_sds)


def _edge_slopes(terms: Terms, regression: Regression, numbers: Array, classes: list[Array]) -> tuple[Array, Array]:
    """The outward slopes (2, q) with which the effects carry on, and their standard errors."""
    slopes, sds = np.zeros((2, 2, numbers.shape[1]))
    for index, width in enumerate(terms.widths):
        order = np.argsort(numbers[:, index], kind="stable")
        third = len(order) // 3 + 1
        sides = ((terms.lows[index], width, order[:third]), (terms.highs[index], -width, order[-third:]))
        for side, (edge, inwards, rows) in enumerate(sides):
            stretch = np.clip(np.max((numbers[rows, index] - edge) / inwards), LEAST_STRETCH, EDGE_STRETCH)
            rows = rows[:: len(rows) // 200 + 1]
            # The mean terms of the samples on this side, were they at the edge, a stretch inside, or at the far edge.
            means = []
            for share in (0, stretch, 1):
                moved = numbers[rows]
                moved[:, index] = edge + share * inwards
                means.append(terms.design(moved, [codes[rows] for codes in classes]).mean(axis=0))
            near, whole = (means[0] - means[1]) / stretch, means[0] - means[2]
            slopes[side, index], sds[side, index] = _carried_slope(regression, near, whole)
    return slopes, sds


def _carried_slope(regression: Regression, near: Array, whole: Array) -> tuple[float, float]:
    """A slope and its standard error, from the contrasts (p,) that give it near the edge and over the whole range.

    The slope near the edge counts as far as it clearly differs. The more the two differ, the less is known.
    """
    bend = (near - whole) @ regression.coefficients
    clear = max(1 - regression.sd_of((near - whole)[None])[0] ** 2 / (bend**2 or 1.0), 0)
    contrast = whole + clear * (near - whole)
    slope = contrast @ regression.coefficients
    variance = regression.sd_of(contrast[None])[0] ** 2 + (bend / 2) ** 2 + (SLOPE_DOUBT * slope) ** 2
    # An uncertain slope is shrunk towards level.
    trust = slope**2 / (slope**2 + variance / 2 or 1.0)
    return float(trust * slope), float(np.sqrt(variance))


def _class_sds(regression: Regression, indicators: list[Array]) -> tuple[Array, ...]:
    """For each covariate's indicators (n, classes): how uncertain each class's difference from the samples' mean is."""
    sds = []
    start = 0
    for group, of_samples in enumerate(indicators):
        count = of_samples.shape[1]
        contrasts = np.zeros((count + 1, len(regression.coefficients)))
        contrasts[:, start : start + count] = np.eye(count + 1, count) - of_samples.mean(axis=0)
        variances = regression.sd_of(contrasts) ** 2
        # An unseen class differs as much as classes do.
        variances[-1] += regression.prior_variances[group]
        sds.append(np.sqrt(variances))
        start += count
    return tuple(sds)
