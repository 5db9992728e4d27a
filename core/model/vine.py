"""What a method supplies: the conditional distribution of a score, given its neighbours' scores."""

from __future__ import annotations

from abc import ABC, abstractmethod

from ..dependence.anchors import Anchors
from ..dependence.correlation import Correlation
from ..dependence.kriging_system import SolvedSystem
from ..geometry.sites import Sites
from ..support.arrays import Array
from ..support.errors import InputError
from .distribution import ScoreDistribution


class Layout(ABC):
    """A vine laid over m neighbourhoods. It holds all that follows from positions alone."""

    @abstractmethod
    def condition(self, scores: Array) -> ScoreDistribution:
        """The r * m distributions, set after set, given r sets of the neighbours' scores (k, r, m)."""

    def condition_on_draws(self, scores: Array) -> ScoreDistribution:
        """The same, given s draws (k, s, r, m) of each set, which differ in the censored neighbours.

        Unless a vine can carry their uncertainty, it takes their mean.
        """
        return self.condition(scores.mean(axis=1))


class Vine(ABC):
    """The dependence between a location and its neighbours.

    `correlation` is that of the Gaussian field that fits the samples best. A vine that `kriges` builds its conditionals
    on it, so that field predicts which samples would help it.
    """

    correlation: Correlation
    kriges = True

    @abstractmethod
    def layout(self, sites: Sites, targets: Array, neighbours: Array) -> Layout:
        """Lay the vine over m sites, embedded as targets (m, d), and their neighbours (k, m, d), nearest first.

        k is at least 1, and may be below the fitted neighbourhood's size.
        """

    def blend(self, targets: Array, anchors: Anchors, neighbours: Array, scores: Array) -> ScoreDistribution:
        """The r * m distributions at targets (m, d), given anchors' neighbours (k, a, d) and scores (k, s, r, a)."""
        raise InputError("this vine cannot blend neighbourhoods")

    def draw(self, system: SolvedSystem, scores: Array, noise: Array, picks: Array) -> Array:
        """Scores (r, m) at the targets of a system, given r sets (k, r, m) at their neighbours, from noise (r, m).

        A mixture picks each target's member by the uniform, rising `picks` (m,). Only a vine `for_walks` needs this.
        """
        raise InputError("this vine cannot be simulated")

    def for_walks(self, correlation: Correlation, conditional: bool) -> Vine:
        """A vine with this correlation and the same tail asymmetry, whose draws keep a standard normal margin
        however long they are chained. A `conditional` walk is then carried over to this vine's predictions."""
        raise InputError("this vine cannot be simulated")

    @abstractmethod
    def closeness(self, lags: Array) -> Array:
        """How strongly samples at these lags (d, ...) from a target bear on it. It ranks space-time neighbours."""

    @abstractmethod
    def describe(self) -> list[tuple[str, str]]:
        """Labelled facts for the log and the report."""

    def family_weights(self) -> dict[str, float]:
        """The share that each family has in the vine."""
        return {"gaussian": 1.0}
