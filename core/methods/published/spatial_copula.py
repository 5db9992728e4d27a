"""Pair copulas that change with distance."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyfit, polyval

from ...copulas.base import Copula
from ...copulas.independence import Independence
from ...copulas.mixture import Mixture
from ...copulas.selection import COPULA_FAMILIES, MOST_TAU, Choice
from ...support.arrays import Array
from ...support.errors import require
from ...support.storage import stored
from ...support.text import number_text


class SpatialCopula(ABC):
    """A copula for each distance. From the `cutoff` on it is independence."""

    cutoff: float

    @abstractmethod
    def at(self, distance: float) -> Copula:
        """The copula of two points this far apart."""

    @abstractmethod
    def tau(self, distance: Array) -> Array:
        """Kendall's tau. For a mixture this is the mixture of the taus, which is an approximation."""

    @property
    @abstractmethod
    def parameter_count(self) -> int:
        """How many numbers were fitted."""

    @abstractmethod
    def family_weights(self) -> dict[str, float]:
        """The share of each family over the distances."""

    @abstractmethod
    def describe(self) -> str:
        """The classes or curves, in a line."""


def mixture_of(copulas: list[Copula], weights: list[float]) -> Copula:
    """The convex combination, without the members that have no weight."""
    kept_copulas = tuple(copula for copula, weight in zip(copulas, weights) if weight > 0)
    kept_weights = tuple(weight for weight in weights if weight > 0)
    if len(kept_copulas) == 1:
        return kept_copulas[0]
    return Mixture(kept_copulas, kept_weights)


def fit_curve(distances: Array, values: Array, counts: Array, cutoff: float, degree: int) -> Array:
    """Polynomial coefficients in distance over cutoff. Classes weigh by the root of their size."""
    degree = min(degree, len(distances) - 1)
    # polyfit squares its weights.
    return polyfit(distances / cutoff, values, degree, w=counts**0.25)


@stored("class_copulas")
@dataclass(frozen=True, eq=False)
class ClassCopulas(SpatialCopula):
    """A copula per lag class, mixed linearly between the classes' mean `distances` (Gräler's eq. 6.1).

    With a `curve` (a polynomial in distance over cutoff), each family takes its tau from the curve.
    """

    cutoff: float
    distances: Array
    taus: Array
    choices: tuple[Choice, ...]
    curve: Array | None = None

    def __post_init__(self) -> None:
        count = len(self.choices)
        paired = count > 0 and self.distances.shape == self.taus.shape == (count,)
        rising = paired and (np.diff(self.distances) > 0).all()
        require(rising and self.cutoff > 0, "the lag classes are malformed")

    def _curve_tau(self, distance: Array) -> Array:
        if self.curve is None:
            return np.interp(distance, self.distances, self.taus)
        return np.clip(polyval(distance / self.cutoff, self.curve), 0, MOST_TAU)

    @property
    def _knots(self) -> Array:
        """Where each class's copula holds alone and, last, where independence does."""
        end = max(self.cutoff, self.distances[-1] * (1 + 1e-9))
        return np.append(self.distances, end)

    def tau(self, distance: Array) -> Array:
        fading = np.interp(distance, self._knots[-2:], [1, 0])
        return self._curve_tau(distance) * fading

    def at(self, distance: float) -> Copula:
        """c_h = (1 - lambda) c_(j-1) + lambda c_j, where h lies the share lambda of the way from knot j - 1 to j."""
        tau = None if self.curve is None else float(self._curve_tau(np.array(distance)))
        copulas = [choice.copula(tau) for choice in self.choices]
        copulas.append(Independence())
        # A copula's weight is 1 at its own knot and 0 at every other.
        weights_at_knots = np.eye(len(copulas))
        weights = [float(np.interp(distance, self._knots, row)) for row in weights_at_knots]
        return mixture_of(copulas, weights)

    @property
    def parameter_count(self) -> int:
        of_classes = sum(len(choice.parameters) for choice in self.choices)
        if self.curve is None:
            return of_classes
        # The curve stands in for the tau of each family that follows it.
        families = [COPULA_FAMILIES[choice.family] for choice in self.choices if choice.parameters]
        return of_classes - sum(family.follows_tau for family in families) + len(self.curve)

    def family_weights(self) -> dict[str, float]:
        counts = Counter(choice.name for choice in self.choices)
        return {name: count / len(self.choices) for name, count in counts.items()}

    def describe(self) -> str:
        classes = zip(self.distances, self.choices, self.taus)
        listed = "; ".join(
            f"{number_text(distance)} {choice.name} (tau {tau:.2f})" for distance, choice, tau in classes
        )
        return f"{listed}; independent from {number_text(self.cutoff)}"


@stored("mixed_spatial_copula")
@dataclass(frozen=True, eq=False)
class MixedSpatialCopula(SpatialCopula):
    """At each distance, the weighted mixture of several variables' spatial copulas (Abraj et al., eq. 2)."""

    cutoff: float
    members: tuple[SpatialCopula, ...]
    weights: tuple[float, ...]

    def at(self, distance: float) -> Copula:
        return mixture_of([member.at(distance) for member in self.members], list(self.weights))

    def tau(self, distance: Array) -> Array:
        return np.average([member.tau(distance) for member in self.members], axis=0, weights=self.weights)

    @property
    def parameter_count(self) -> int:
        return sum(member.parameter_count for member in self.members) + len(self.weights) - 1

    def family_weights(self) -> dict[str, float]:
        shares: dict[str, float] = {}
        for member, weight in zip(self.members, self.weights):
            for name, share in member.family_weights().items():
                shares[name] = shares.get(name, 0.0) + weight * share
        return shares

    def describe(self) -> str:
        return "the variables' spatial copulas, with weights " + ", ".join(f"{weight:.2f}" for weight in self.weights)
