"""The effects of covariates, height and position, and how far they can be trusted."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..dependence.least_squares import Whitening
from ..geometry.sites import Sites
from ..support.arrays import Array
from ..support.errors import require
from ..support.storage import stored
from ..support.work import slices
from .drivers import Drivers
from .regression import Regression, relevance_regression
from .terms import RankedTerms, Terms

# An effect carries on for this many widths of the sampled range, so that a wild raster value cannot run away.
MOST_CARRIED = 4.0
# However straight an effect was, its slope beyond the samples is uncertain by this share.
SLOPE_ERROR = 0.25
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

    def shift_sd(self, sites: Sites) -> Array:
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

    def without_usual_domain_error(self, sites: Sites) -> tuple[Effects, float]:
        """The effects without the error of a domain's level that is usual at these sites, and that error's variance."""
        *of_covariates, of_domains = self.class_sds
        usual = float(np.mean(of_domains[np.asarray(sites.domain)] ** 2))
        beyond = np.sqrt(np.maximum(of_domains**2 - usual, 0))
        return replace(self, class_sds=(*of_covariates, beyond)), usual


def _total(excess: Array, per_width: Array) -> Array:
    """The sum (m,) over both sides and all numbers of an excess (2, m, q) times its rate (2, q)."""
    return np.einsum("smq,sq->m", excess, per_width.reshape(2, -1))


class SampledTerms(NamedTuple):
    """The `terms` at the samples' `numbers` and `classes`: the `design` (n, p), each column's `group` (p,), and the
    groups' prior `variances`."""

    terms: RankedTerms
    numbers: Array
    classes: list[Array]
    design: Array
    group: Array
    variances: Array

    @staticmethod
    def of(drivers: Drivers, sites: Sites, response: Array, straight: bool) -> SampledTerms:
        terms = RankedTerms.of(drivers, sites, response, straight)
        numbers, classes = drivers.numbers(sites), drivers.classes(sites)
        groups = terms.groups(numbers, classes)
        design = np.hstack([each.terms for each in groups])
        group = np.repeat(np.arange(len(groups)), [each.terms.shape[1] for each in groups])
        return SampledTerms(terms, numbers, classes, design, group, np.array([each.variance for each in groups]))

    def times(self, coefficients: Array) -> Array:
        """The shift (n,) at the samples."""
        return np.einsum("np,p->n", self.design, coefficients)


def fit_effects(sampled: SampledTerms, innovations: Array, response: Array, whitening: Whitening) -> Effects:
    """Estimate the effects on a response (n,) by generalised least squares, given the design's `innovations`."""
    terms, numbers, classes = sampled.terms, sampled.numbers, sampled.classes
    drivers = terms.drivers
    regression = relevance_regression(innovations, whitening(response[:, None])[:, 0], sampled.group, sampled.variances)
    slopes, slope_sds = _edge_slopes(terms, regression, numbers, classes)
    class_sds = _class_sds(regression, drivers.indicators(classes))
    ranges = np.array([numbers.min(axis=0), numbers.max(axis=0)])
    residuals = response - sampled.times(regression.coefficients)
    # The constant, which follows the classes, makes the residuals' mean 0.
    coefficients = regression.coefficients.copy()
    coefficients[sum(drivers.class_counts) + drivers.domains] += residuals.mean()
    if drivers.degree:
        # Position causes nothing. A trend carries on only as far as it dominates, and the rest becomes error.
        dominance = max(1 - residuals.var() / (response.var() or 1.0), 0) ** 2
        slope_sds[:, -2:] = np.hypot(slope_sds[:, -2:], (1 - dominance) * slopes[:, -2:] / 2)
        slopes[:, -2:] *= dominance
    return Effects(terms, coefficients, ranges, slopes, slope_sds, class_sds, regression.spent)


def _edge_slopes(terms: Terms, regression: Regression, numbers: Array, classes: list[Array]) -> tuple[Array, Array]:
    """The outward slopes (2, q) with which the effects carry on, and their standard errors."""
    count = numbers.shape[1]
    # For each side of each number, its samples' mean site: moved to the edge, a stretch inside, and the far edge.
    moved, stretches = np.empty((3, 2, count, count)), np.empty((2, count))
    third = len(numbers) // 3 + 1
    for index, width in enumerate(terms.widths):
        order = np.argsort(numbers[:, index], kind="stable")
        sides = ((terms.lows[index], width, order[:third]), (terms.highs[index], -width, order[-third:]))
        for side, (edge, inwards, rows) in enumerate(sides):
            stretch = np.clip(np.max((numbers[rows, index] - edge) / inwards), LEAST_STRETCH, EDGE_STRETCH)
            moved[:, side, index] = numbers[rows[:: third // 200 + 1]].mean(axis=0)
            moved[:, side, index, index] = edge + inwards * np.array([0, stretch, 1])
            stretches[side, index] = stretch
    design = terms.design(moved.reshape(6 * count, count), [np.zeros(6 * count, int) for _ in classes])
    at_edge, inside, far = np.split(design, 3)
    slopes, sds = _carried_slopes(regression, (at_edge - inside) / stretches.reshape(-1, 1), at_edge - far)
    return slopes.reshape(2, count), sds.reshape(2, count)


def _carried_slopes(regression: Regression, near: Array, whole: Array) -> tuple[Array, Array]:
    """Slopes (j,) and their standard errors, from the contrasts (j, p) that give them near an edge and over the range.

    The slope near the edge counts as far as it clearly differs. The more the two differ, the less is known.
    """
    slope_changes = np.einsum("jp,p->j", near - whole, regression.coefficients)
    clear = np.maximum(1 - regression.sd_of(near - whole) ** 2 / (slope_changes**2 + 1e-30), 0)
    contrasts = whole + clear[:, None] * (near - whole)
    slopes = np.einsum("jp,p->j", contrasts, regression.coefficients)
    variances = regression.sd_of(contrasts) ** 2 + (slope_changes / 2) ** 2 + (SLOPE_ERROR * slopes) ** 2
    # An uncertain slope is shrunk towards level.
    trust = slopes**2 / (slopes**2 + variances / 2 + 1e-30)
    return trust * slopes, np.sqrt(variances)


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
