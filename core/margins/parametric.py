"""Margins from named distributions, fitted by weighted maximum likelihood."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy import stats
from scipy.optimize import minimize
from scipy.special import ndtr, ndtri

from ..geometry.sites import Samples
from ..support.advice import advice
from ..support.arrays import Array
from ..support.errors import InputError, require
from ..support.storage import stored
from ..support.text import number_text
from .base import SCORE_LIMIT, StationaryMargin
from .empirical import EmpiricalMargin

# Shapes stop short of 1, where the mean is infinite, and of -1, where the likelihood is unbounded.
MOST_TAIL_SHAPE = 0.9
MOST_FITTED_VALUES = 5000


@dataclass(frozen=True)
class NamedDistribution:
    """A scipy distribution, its arguments from unconstrained parameters, and a start from the mean and sd.

    A `positive` distribution measures from the lower bound, and values on the bound become a point mass.
    """

    distribution: Any
    arguments: Callable[..., tuple[Any, ...]]
    start: Callable[[float, float], list[float]]
    positive: bool = True


def tail_shape(free: Any) -> Any:
    """The extreme value shape that an unconstrained parameter stands for."""
    return MOST_TAIL_SHAPE * np.tanh(free)


DISTRIBUTIONS = {
    "normal": NamedDistribution(
        stats.norm,
        lambda mean, log_sd: (mean, np.exp(log_sd)),
        lambda mean, sd: [mean, np.log(sd)],
        positive=False,
    ),
    "lognormal": NamedDistribution(
        stats.lognorm,
        lambda log_shape, log_scale: (np.exp(log_shape), 0, np.exp(log_scale)),
        lambda mean, sd: [np.log(np.log1p((sd / mean) ** 2)) / 2, np.log(mean)],
    ),
    "gamma": NamedDistribution(
        stats.gamma,
        lambda log_shape, log_mean: (np.exp(log_shape), 0, np.exp(log_mean - log_shape)),
        lambda mean, sd: [2 * np.log(mean / sd), np.log(mean)],
    ),
    "weibull": NamedDistribution(
        stats.weibull_min,
        lambda log_shape, log_scale: (np.exp(log_shape), 0, np.exp(log_scale)),
        lambda mean, sd: [np.log(mean / sd), np.log(mean)],
    ),
    "exponential": NamedDistribution(
        stats.expon, lambda log_mean: (0, np.exp(log_mean)), lambda mean, sd: [np.log(mean)]
    ),
    # scipy's sign of the shape is the opposite of the usual one.
    "gev": NamedDistribution(
        stats.genextreme,
        lambda shape, location, log_scale: (-tail_shape(shape), location, np.exp(log_scale)),
        # The start is the Gumbel distribution with that mean and sd.
        lambda mean, sd: [0.0, mean - 0.45 * sd, np.log(0.78 * sd)],
        positive=False,
    ),
}
PARETO = NamedDistribution(
    stats.genpareto,
    lambda shape, log_scale: (tail_shape(shape), 0, np.exp(log_scale)),
    lambda mean, sd: [0.1, np.log(mean)],
)


def maximum_likelihood(named: NamedDistribution, values: Array, weights: Array) -> tuple[Array, float]:
    """The unconstrained parameters and the log likelihood, for values of a size near 1."""
    if len(values) > MOST_FITTED_VALUES:
        # Evenly spaced weighted quantiles stand in for the values.
        order = np.argsort(values)
        shares = (np.arange(MOST_FITTED_VALUES) + 0.5) / MOST_FITTED_VALUES
        ranks = np.searchsorted(np.cumsum(weights[order]), shares * weights.sum())
        values = values[order[ranks]]
        weights = np.full(MOST_FITTED_VALUES, weights.sum() / MOST_FITTED_VALUES)

    def loss(parameters: Array) -> float:
        with np.errstate(all="ignore"):
            log_density = named.distribution.logpdf(values, *named.arguments(*parameters))
        finite_log_density = np.nan_to_num(log_density, nan=-1e6, neginf=-1e6, posinf=-1e6)
        return -float(np.sum(weights * finite_log_density))

    start = np.array(named.start(float(values.mean()), float(values.std()) or 1e-3))
    simplex = np.vstack([start, start + 0.2 * np.eye(len(start))])
    options = {"xatol": 1e-5, "fatol": 1e-7, "initial_simplex": simplex}
    best = minimize(loss, start, method="Nelder-Mead", options=options)
    return best.x, -float(best.fun)


def _gev_with_shape(shape: float, values: Array, weights: Array) -> tuple[Array, float]:
    """`maximum_likelihood` of a GEV whose shape is given."""
    gev, free = DISTRIBUTIONS["gev"], float(np.arctanh(shape / MOST_TAIL_SHAPE))
    # The distribution's lower end starts below every value.
    start = [float(values.min()), float(np.log(values.std()))]
    held = replace(gev, arguments=partial(gev.arguments, free), start=lambda mean, sd: start)
    parameters, log_likelihood = maximum_likelihood(held, values, weights)
    return np.append(free, parameters), log_likelihood


class TabulatedMargin(StationaryMargin):
    """A margin that is evaluated through a table of its quantiles."""

    @property
    @abstractmethod
    def table(self) -> EmpiricalMargin: ...

    def to_scores(self, values: Array) -> Array:
        return self.table.to_scores(values)

    def to_values(self, scores: Array) -> Array:
        return self.table.to_values(scores)

    def score_range(self, values: Array) -> tuple[Array, Array]:
        return self.table.score_range(values)


@stored("parametric_margin")
@dataclass(frozen=True, eq=False)
class ParametricMargin(TabulatedMargin):
    """(value - `origin`) / `unit` follows the distribution that `family` names, cut off at the bounds, except for
    `mass` at the origin."""

    family: str
    parameters: Array
    origin: float
    unit: float
    mass: float = 0.0
    lower: float | None = None
    upper: float | None = None

    def __post_init__(self) -> None:
        require(
            self.family in DISTRIBUTIONS and self.unit > 0 and 0 <= self.mass < 1, "a parametric margin is malformed"
        )
        parameter_count = len(DISTRIBUTIONS[self.family].start(1, 1))
        require(self.parameters.shape == (parameter_count,), "a margin has the wrong parameters")

    @cached_property
    def distribution(self) -> Any:
        """The scipy distribution of the continuous part, in the values' units."""
        named = DISTRIBUTIONS[self.family]
        *shapes, location, scale = named.arguments(*self.parameters)
        return named.distribution(*shapes, self.origin + self.unit * location, self.unit * scale)

    @cached_property
    def table(self) -> EmpiricalMargin:
        scores = np.linspace(-SCORE_LIMIT, SCORE_LIMIT, 961)
        if self.mass:
            scores = np.union1d(scores, ndtri(self.mass))
        # F = mass + (1 - mass) G, solved for the probability G under the continuous part.
        share = (ndtr(scores) - self.mass) / (1 - self.mass)
        values = np.where(share > 1e-12, self.distribution.ppf(np.clip(share, 1e-12, 1)), self.origin)
        lower = -np.inf if self.lower is None else self.lower
        upper = np.inf if self.upper is None else self.upper
        return EmpiricalMargin(scores, np.maximum.accumulate(np.clip(values, lower, upper)))

    def refit(self, samples: Samples, weights: Array) -> ParametricMargin:
        return fit_parametric(self.family, samples.values, weights, self.lower, self.upper)[0]

    def describe(self) -> str:
        *shapes, location, scale = self.distribution.args
        if self.family == "gev":
            shapes = [-shape for shape in shapes]
        facts = [f"shape {shape:.3g}" for shape in shapes]
        facts += [f"location {number_text(location)}", f"scale {number_text(scale)}"]
        if self.mass > 0:
            facts.append(f"{self.mass:.0%} on the bound")
        return f"{self.family} ({', '.join(facts)})"


def fit_parametric(
    name: str,
    values: Array,
    weights: Array,
    lower: float | None,
    upper: float | None,
    most_shape: float = MOST_TAIL_SHAPE,
) -> tuple[ParametricMargin, float]:
    """The margin and the AIC of its continuous part. Values on the lower bound count as a point mass.

    The shape of a GEV stays within `most_shape`.
    """
    named = DISTRIBUTIONS[name]
    origin = lower if lower is not None else 0.0
    if named.positive and values.min() < origin:
        examples = ", ".join(f"{value:g}" for value in np.unique(values[values < origin])[:5])
        cure = advice("Choose another MARGIN, or set LOWER_BOUND below them.", "Choose another margin.")
        raise InputError(
            f"A {name} margin cannot hold negative values, and {np.sum(values < origin)} samples are negative "
            f"({examples}). {cure}"
        )
    if named.positive:
        above = values > origin
    else:
        above = np.ones(len(values), bool)
        origin = float(values.mean())
    unit = float(values.std())
    standardised = (values[above] - origin) / unit
    parameters, standardised_log_likelihood = maximum_likelihood(named, standardised, weights[above])
    if name == "gev" and tail_shape(parameters[0]) > most_shape:
        parameters, standardised_log_likelihood = _gev_with_shape(most_shape, standardised, weights)
    mass = float(weights[~above].sum() / weights.sum())
    margin = ParametricMargin(name, parameters, origin, unit, mass, lower, upper)
    # In the values' own units, each density is 1 / unit times as high.
    log_likelihood = standardised_log_likelihood - weights[above].sum() * np.log(unit)
    aic = 2 * len(parameters) - 2 * log_likelihood
    return margin, aic


def comparable_families(values: Array, lower: float | None) -> list[str]:
    """The distributions whose likelihoods can be compared on these values."""
    least = values.min() - (lower or 0.0)
    if least > 0:
        return list(DISTRIBUTIONS)
    # The positive ones all leave the values on the bound out of their likelihood.
    return [name for name, named in DISTRIBUTIONS.items() if named.positive == (least == 0)]


def fit_best_parametric(values: Array, weights: Array, lower: float | None, upper: float | None) -> ParametricMargin:
    """The distribution with the lowest AIC."""
    fits = [fit_parametric(name, values, weights, lower, upper) for name in comparable_families(values, lower)]
    margin, _ = min(fits, key=lambda fit: fit[1])
    return margin
