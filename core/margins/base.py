"""What every margin offers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from ..geometry.sites import Samples, Sites
from ..support.arrays import Array

# Normal scores stay within this limit: a probability of about 1e-9.
SCORE_LIMIT = 6.0
MOST_SPENT = 0.9


def mean_score(low: Array, high: Array) -> Array:
    """The mean of a standard normal score between these, which may be equal or infinite."""
    low, high = np.clip([low, high], -SCORE_LIMIT, SCORE_LIMIT)
    if np.array_equal(low, high):
        return np.asarray(low)
    mass = ndtr(high) - ndtr(low)
    tied = mass > 1e-7
    # Between a and b, that is (phi(a) - phi(b)) / (Phi(b) - Phi(a)).
    density_drop = np.exp(-(low**2) / 2) - np.exp(-(high**2) / 2)
    mean = density_drop / (np.sqrt(2 * np.pi) * np.where(tied, mass, 1))
    return np.where(tied, mean, (low + high) / 2)


class MarginModel(ABC):
    """A variable's distribution before any neighbour is known. It may vary from site to site."""

    @abstractmethod
    def at(self, sites: Sites) -> Margin:
        """The margin at these m sites. The last axis of its arguments then runs over the sites."""

    @abstractmethod
    def refit(self, samples: Samples, weights: Array) -> MarginModel:
        """The same form of margin, estimated from other samples with declustering weights (n,)."""

    @abstractmethod
    def describe(self) -> str:
        """A few words for the log and the report."""

    def effects_sd(self, sites: Sites) -> Array:
        """The standard error (m,), in scores, of the margin's own position. No neighbour removes it."""
        return np.zeros(len(sites))

    @property
    def spent(self) -> float:
        """The share of the samples' freedom that went into effects and hot spots, which shrinks their residuals."""
        return 0.0

    @property
    def optimism(self) -> float:
        """How many times as large errors are elsewhere as at the fitted samples, by generalised cross-validation."""
        return 1 / (1 - min(self.spent, MOST_SPENT))


class Margin(ABC):
    """An increasing map between values and normal scores."""

    @abstractmethod
    def to_scores(self, values: Array) -> Array:
        """The finite score of each value. A point mass gets the mean score of the stretch that it covers."""

    @abstractmethod
    def to_values(self, scores: Array) -> Array:
        """The quantile at each score."""

    def score_range(self, values: Array) -> tuple[Array, Array]:
        """The scores of P(X < value) and P(X <= value). They differ at a point mass, and may be infinite."""
        scores = self.to_scores(values)
        return scores, scores


class StationaryMargin(Margin, MarginModel):
    """A margin that is the same everywhere."""

    def at(self, sites: Sites) -> Margin:
        return self

    @abstractmethod
    def refit(self, samples: Samples, weights: Array) -> StationaryMargin: ...


@dataclass(frozen=True, eq=False)
class BoundedMargin(Margin):
    """A margin whose probability beyond a bound sits on that bound."""

    inner: Margin
    lower: float | None
    upper: float | None

    @property
    def _bounds(self) -> tuple[float, float]:
        return -np.inf if self.lower is None else self.lower, np.inf if self.upper is None else self.upper

    def to_scores(self, values: Array) -> Array:
        return self.inner.to_scores(values)

    def to_values(self, scores: Array) -> Array:
        return np.clip(self.inner.to_values(scores), *self._bounds)

    def score_range(self, values: Array) -> tuple[Array, Array]:
        lower, upper = self._bounds
        below, up_to = self.inner.score_range(values)
        below = np.select([values <= lower, values > upper], [-np.inf, np.inf], below)
        up_to = np.select([values < lower, values >= upper], [-np.inf, np.inf], up_to)
        return below, up_to
