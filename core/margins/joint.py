"""The margin of `auto` and `gaussian`, whose shape, level, effects and spread are fitted with the dependence."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..dependence.geometry import Geometry
from ..geometry.sites import Samples, Sites
from ..support.arrays import Array
from ..support.errors import require
from ..support.storage import stored
from .base import BoundedMargin, Margin, MarginModel, mean_score
from .drivers import Drivers
from .effects import Effects
from .empirical import EmpiricalMargin
from .hot_spots import HotSpots

# The spread follows the effects' shift up to this size of it.
MOST_WIDENING_SHIFT = 2.0


@stored("margin_form")
@dataclass(frozen=True, eq=False)
class MarginForm:
    """What a `JointMargin` is made of, whatever its samples.

    Its link is `warped`, or else the scores of a named distribution. `fairness` says how far, from 0 to 1, the samples
    stand for the area. It has the effects of any `drivers`, and may have `hot_spots`. A `background` is the median of
    the ground far from the samples, if the user knows it.
    """

    warped: bool
    fairness: float
    drivers: Drivers | None
    hot_spots: bool
    background: float | None
    lower: float | None
    upper: float | None
    seed: int

    def __post_init__(self) -> None:
        require(self.seed >= 0 and 0 <= self.fairness <= 1, "the margin's form is malformed")


@stored("joint_margin")
@dataclass(frozen=True, eq=False)
class JointMargin(MarginModel):
    """link(value) = level + effects + hot spots + sd * exp(widening * effects) * (field + error of the level).

    The field is standard normal, and follows `geometry`. The error has the variance `level_variance`, and is part of
    the score.
    """

    form: MarginForm
    link: MarginModel
    level: float
    effects: Effects | None
    hot_spots: HotSpots | None
    sd: float
    widening: float
    level_variance: float
    geometry: Geometry

    def __post_init__(self) -> None:
        require(self.sd > 0 and self.level_variance >= 0 and abs(self.widening) < 10, "the margin is malformed")

    @property
    def score_geometry(self) -> Geometry:
        """That of the scores, which share the level's error."""
        correlation = self.geometry.correlation.with_open_level(self.level_variance, self.geometry.space.domains)
        return replace(self.geometry, correlation=correlation)

    def shift_and_sd(self, sites: Sites) -> tuple[Array, Array]:
        """The mean and the field's standard deviation (m,), on the link's scale."""
        shift = np.zeros(len(sites)) if self.effects is None else self.effects.shift(sites)
        sd = self.sd * relative_spread(self.widening, shift)
        if self.hot_spots is not None:
            shift += self.hot_spots.at(sites)
        return self.level + shift, sd

    @property
    def _inflation(self) -> float:
        """The standard deviation of the field plus the level's error."""
        return float(np.sqrt(1 + self.level_variance))

    @cached_property
    def _everywhere(self) -> Margin | None:
        """The margin as one table, which is quicker, if it is the same everywhere."""
        if self.effects is not None or self.hot_spots is not None or not isinstance(self.link, EmpiricalMargin):
            return None
        return replace(self.link, scores=(self.link.scores - self.level) / (self.sd * self._inflation))

    def at(self, sites: Sites) -> Margin:
        local = self._everywhere
        if local is None:
            shift, sd = self.shift_and_sd(sites)
            local = _LinkedMargin(self.link.at(sites), shift, sd * self._inflation)
        return BoundedMargin(local, self.form.lower, self.form.upper)

    def effects_sd(self, sites: Sites) -> Array:
        if self.effects is None:
            return np.zeros(len(sites))
        sds = self.effects.shift_sd(sites)
        # Most places have none, and need no shift.
        rows = np.flatnonzero(sds)
        sds[rows] /= self.sd * self._inflation * relative_spread(self.widening, self.effects.shift(sites[rows]))
        return sds

    @property
    def spent(self) -> float:
        of_effects = 0.0 if self.effects is None else self.effects.spent
        return of_effects + (0.0 if self.hot_spots is None else self.hot_spots.spent)

    def refit(self, samples: Samples, weights: Array) -> JointMargin:
        # The estimator makes margins of this class, so it cannot be imported first.
        from .joint_fit import refit_joint

        return refit_joint(self, samples, weights)

    def describe(self) -> str:
        text = "fitted with the dependence"
        if not self.form.warped:
            text = f"{self.link.describe()}, with its level and spread {text}"
        if self.form.background is not None:
            text += f", on a background of {self.form.background:g}"
        causes = [] if self.form.drivers is None else self.form.drivers.names()
        if self.hot_spots is not None:
            causes.append("hot spots")
        if not causes:
            return text
        return f"{text}, and shifted by {' and '.join(causes)}"


def relative_spread(widening: float, shift: Array) -> Array:
    """The spread where the effects make this shift, over that where they make none."""
    return np.exp(widening * np.clip(shift, -MOST_WIDENING_SHIFT, MOST_WIDENING_SHIFT))


def fit_widening(shift: Array, residuals: Array) -> float:
    """One scoring step, lightly shrunk, for the slope of the log spread of residuals (n, s) in the shift (n,)."""
    level = np.clip(shift, -MOST_WIDENING_SHIFT, MOST_WIDENING_SHIFT)
    surplus = ((residuals - residuals.mean()) ** 2).mean(axis=1) / max(residuals.var(), 1e-6) - 1
    return float(np.clip(np.sum(level * surplus) / (2 * np.sum(level**2) + 100), -1, 1))


@dataclass(frozen=True, eq=False)
class _LinkedMargin(Margin):
    """link(value) = shift + spread * score, with a `shift` and a `spread` (m,) for each site."""

    link: Margin
    shift: Array
    spread: Array

    def to_scores(self, values: Array) -> Array:
        return mean_score(*self.score_range(values))

    def to_values(self, scores: Array) -> Array:
        return self.link.to_values(self.shift + self.spread * scores)

    def score_range(self, values: Array) -> tuple[Array, Array]:
        below, up_to = self.link.score_range(values)
        return (below - self.shift) / self.spread, (up_to - self.shift) / self.spread
