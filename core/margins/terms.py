"""The terms in which the effects of covariates, height and position are linear.

The drivers of the effects are numbers and classes. Terms describe the range that was sampled, and are level beyond it.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..geometry.sites import Sites
from ..support.arrays import Array
from ..support.errors import require
from ..support.storage import stored
from .drivers import Drivers
from .empirical import EmpiricalMargin, fit_empirical

# On the scale of scores, a number's terms are level beyond this share of the samples at each end, so that a few wild
# values cannot tilt its effect.
TRIMMED_SHARE = 0.006
BENDS, BEND_WIDTH = np.linspace(-2.4, 2.4, 7), 0.9
JOINT_BENDS, JOINT_WIDTH = np.linspace(-2.1, 2.1, 4), 1.1
MOST_INTERACTING = 5
# Prior penalties. The regression moves each towards what the samples show.
CLASS_PENALTY, PLANE_PENALTY, BEND_PENALTY = 5.0, 3.0, 20.0
LIKELY_LINE_PENALTY, UNLIKELY_LINE_PENALTY = 10.0, 30.0


class Group(NamedTuple):
    """Terms (m, p) that share a penalty, and its prior value: one over the variance of their coefficients."""

    terms: Array
    penalty: float


@stored("terms")
@dataclass(frozen=True, eq=False)
class Terms:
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

    @staticmethod
    def of(drivers: Drivers, sites: Sites, straight: bool) -> Terms:
        """The terms for samples at these sites."""
        numbers = drivers.numbers(sites)
        margins = tuple(fit_empirical(column, np.ones(len(column)), smooth=True) for column in numbers.T)
        lows, highs = numbers.min(axis=0), numbers.max(axis=0)
        if not straight:
            ordered = np.sort(numbers, axis=0)
            count = int(TRIMMED_SHARE * len(sites))
            # A number that hardly ever differs has all its information in its few other values.
            trimmed = ordered[count] < ordered[-1 - count]
            lows, highs = np.where(trimmed, ordered[[count, -1 - count]], [lows, highs])
        return Terms(drivers, margins, lows, highs, straight)

    @property
    def widths(self) -> Array:
        """The width (q,) of each number's range, or 1 for a constant."""
        return np.where(self.highs > self.lows, self.highs - self.lows, 1.0)

    def groups(self, numbers: Array, classes: list[Array]) -> list[Group]:
        """Each class; a constant; each number's value, normal score and smooth bends; joint bends; and the trend."""
        groups = [Group(indicators, CLASS_PENALTY) for indicators in self.drivers.indicators(classes)]
        groups.append(Group(np.ones((len(numbers), 1)), 1.0))
        inside = np.clip(numbers, self.lows, self.highs)
        # From -2 to 2 over the range, which is about standard for an even spread.
        standard = 4 * (inside - self.lows) / self.widths - 2
        curved = numbers.shape[1] - (2 if self.drivers.degree else 0)
        joint = []
        for index in range(curved):
            scores = self.margins[index].to_scores(inside[:, index])
            groups.append(Group(scores[:, None], UNLIKELY_LINE_PENALTY if self.straight else LIKELY_LINE_PENALTY))
            groups.append(
                Group(standard[:, index, None], LIKELY_LINE_PENALTY if self.straight else UNLIKELY_LINE_PENALTY)
            )
            groups.append(Group(bumps(scores, BENDS, BEND_WIDTH), BEND_PENALTY))
            joint.append(bumps(scores, JOINT_BENDS, JOINT_WIDTH))
        groups += [Group(products, BEND_PENALTY) for products in joint_bends(joint)]
        if self.drivers.degree:
            along, across = standard[:, curved:].T
            groups += [Group(along[:, None], PLANE_PENALTY), Group(across[:, None], PLANE_PENALTY)]
            if self.drivers.degree == 2:
                groups.append(Group(np.column_stack([along**2, across**2, along * across]), BEND_PENALTY))
        return groups

    def design(self, numbers: Array, classes: list[Array]) -> Array:
        """All the terms (m, p)."""
        return np.hstack([group.terms for group in self.groups(numbers, classes)])


def bumps(scores: Array, centres: Array, width: float) -> Array:
    """Gaussian bumps (m, b) over scores (m,)."""
    return np.exp(-(((scores[:, None] - centres) / width) ** 2) / 2)


def joint_bends(each: list[Array]) -> list[Array]:
    """The products (m, b * b) of the bumps (m, b) of each pair of numbers, unless those are many."""
    if len(each) > MOST_INTERACTING:
        return []
    return [np.einsum("ma,mb->mab", *pair).reshape(len(pair[0]), -1) for pair in combinations(each, 2)]
