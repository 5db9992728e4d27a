"""The terms in which the effects of covariates, height and position are linear.

Terms describe the range that was sampled, and are level beyond it.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..geometry.sites import Sites
from ..support.arrays import Array
from ..support.errors import require
from ..support.storage import stored
from .drivers import Drivers
from .empirical import EmpiricalMargin, fit_empirical
from .interactions import Interactions

# On the scale of scores, a number's terms are level beyond this share of the samples at each end, so that a few wild
# values cannot tilt its effect.
TRIMMED_SHARE = 0.006
BASIS_CENTRES, BASIS_WIDTH = np.linspace(-2.4, 2.4, 7), 0.9
# Only so many of the most relevant numbers get a smooth term.
MOST_SMOOTHS = 8
# Beside the share of the variance that each explains alone, the numbers share this much relevance evenly.
EVEN_RELEVANCE = 0.3
# The coefficients' prior variances. The numbers share theirs by relevance, and the regression moves each towards what
# the samples show.
CLASS_VARIANCE, PLANE_VARIANCE, SMOOTH_VARIANCE, INTERACTION_VARIANCE = 0.2, 0.33, 0.05, 0.3
LIKELY_LINE_VARIANCE, UNLIKELY_LINE_VARIANCE = 0.15, 0.05


class Group(NamedTuple):
    """Terms (m, p) whose coefficients share a prior `variance`."""

    terms: Array
    variance: float


@dataclass(frozen=True, eq=False)
class Terms(ABC):
    """The terms of the `drivers`, whose numbers have these `margins` and count from `lows` to `highs` (q,).

    With `straight`, an effect is expected to be a straight line in the number, and otherwise in its normal score.
    """

    drivers: Drivers
    margins: tuple[EmpiricalMargin, ...]
    lows: Array
    highs: Array
    straight: bool

    def __post_init__(self) -> None:
        require(self.lows.shape == self.highs.shape == (len(self.margins),), "a covariate's range is malformed")

    @property
    def widths(self) -> Array:
        """The width (q,) of each number's range, or 1 for a constant."""
        return np.where(self.highs > self.lows, self.highs - self.lows, 1.0)

    def standard(self, numbers: Array) -> Array:
        """Numbers (m, q) from -2 to 2 over their ranges, which is about standard for an even spread."""
        return 4 * (np.clip(numbers, self.lows, self.highs) - self.lows) / self.widths - 2

    def scores(self, numbers: Array) -> Array:
        """The normal scores (m, c) of the numbers (m, q) other than a trend's position."""
        return _scores(self.drivers, self.margins, np.clip(numbers, self.lows, self.highs))

    def trend(self, standard: Array) -> list[Group]:
        """The groups of any trend, from the `standard` numbers."""
        if not self.drivers.degree:
            return []
        along, across = standard[:, -2:].T
        groups = [Group(along[:, None], PLANE_VARIANCE), Group(across[:, None], PLANE_VARIANCE)]
        if self.drivers.degree == 2:
            groups.append(Group(np.column_stack([along**2, across**2, along * across]), SMOOTH_VARIANCE))
        return groups

    @abstractmethod
    def design(self, numbers: Array, classes: list[Array]) -> Array:
        """All the terms (m, p). Those of the classes come first, and then a constant."""


@stored("ranked_terms")
@dataclass(frozen=True, eq=False)
class RankedTerms(Terms):
    """Terms in which each number counts by its `relevance` (c,), so that many weak ones do not drown a strong one."""

    relevance: Array
    interactions: Interactions | None

    @staticmethod
    def of(drivers: Drivers, sites: Sites, response: Array, straight: bool) -> RankedTerms:
        """The terms for samples at these sites, whose values have the normal scores `response` (n,)."""
        numbers = drivers.numbers(sites)
        margins = tuple(fit_empirical(column, np.ones(len(column)), smooth=True) for column in numbers.T)
        lows, highs = numbers.min(axis=0), numbers.max(axis=0)
        if not straight:
            ordered = np.sort(numbers, axis=0)
            count = int(TRIMMED_SHARE * len(sites))
            # A number that hardly ever differs has all its information in its few other values.
            trimmed = ordered[count] < ordered[-1 - count]
            lows, highs = np.where(trimmed, ordered[[count, -1 - count]], [lows, highs])
        scores = _scores(drivers, margins, np.clip(numbers, lows, highs))
        relevance = _relevance(scores, response)
        interactions = Interactions.of(scores * np.sqrt(relevance)) if len(relevance) > 1 else None
        return RankedTerms(drivers, margins, lows, highs, straight, relevance, interactions)

    def groups(self, numbers: Array, classes: list[Array]) -> list[Group]:
        """Each class; a constant; each number's lines and smooth term; the numbers' interactions; and the trend."""
        groups = [Group(indicators, CLASS_VARIANCE) for indicators in self.drivers.indicators(classes)]
        groups.append(Group(np.ones((len(numbers), 1)), 1.0))
        standard, scores = self.standard(numbers), self.scores(numbers)
        likely, unlikely = (standard, scores) if self.straight else (scores, standard)
        for rank, index in enumerate(np.argsort(-self.relevance, kind="stable")):
            relevance = self.relevance[index]
            groups.append(Group(likely[:, index, None], relevance * LIKELY_LINE_VARIANCE))
            if rank < MOST_SMOOTHS:
                groups.append(Group(unlikely[:, index, None], relevance * UNLIKELY_LINE_VARIANCE))
                groups.append(Group(bumps(scores[:, index], BASIS_CENTRES, BASIS_WIDTH), relevance * SMOOTH_VARIANCE))
        if self.interactions is not None:
            groups.append(Group(self.interactions.terms(scores * np.sqrt(self.relevance)), INTERACTION_VARIANCE))
        return groups + self.trend(standard)

    def design(self, numbers: Array, classes: list[Array]) -> Array:
        return np.hstack([group.terms for group in self.groups(numbers, classes)])


def _scores(drivers: Drivers, margins: tuple[EmpiricalMargin, ...], numbers: Array) -> Array:
    scores = np.empty((len(numbers), len(margins) - (2 if drivers.degree else 0)))
    for index in range(scores.shape[1]):
        scores[:, index] = margins[index].to_scores(numbers[:, index])
    return scores


def _relevance(scores: Array, response: Array) -> Array:
    """Shares (c,) that follow how much of a response (n,) a parabola in each number's scores (n, c) explains."""
    count = max(scores.shape[1], 1)
    explained = np.empty(scores.shape[1])
    for index, own in enumerate(scores.T):
        parabola = np.vander(own, 3)
        explained[index] = np.var(parabola @ np.linalg.lstsq(parabola, response, rcond=1e-8)[0])
    # The best of so many useless numbers would explain about this much (the universal threshold).
    by_chance = 2 * np.log(count) / len(response)
    relevance = np.maximum(explained / response.var() - by_chance, 0) + EVEN_RELEVANCE / count
    return relevance / relevance.sum()


def bumps(scores: Array, centres: Array, width: float) -> Array:
    """Gaussian bumps (m, b) over scores (m,)."""
    return np.exp(-(((scores[:, None] - centres) / width) ** 2) / 2)
