"""Variables made from independent factors, each with its own spatial vine (Musafer ch. 5)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from ...dependence.geometry import starting_space
from ...geometry.sites import MEASURED, Samples, Source
from ...margins.base import StationaryMargin
from ...margins.censoring import completed
from ...margins.choice import bounds_of, fit_margin
from ...model.distribution import TabulatedScores
from ...model.model import Model
from ...model.prediction import Prediction
from ...model.settings import Settings
from ...support.advice import advice
from ...support.arrays import Array
from ...support.errors import require
from ...support.lookup import Axis
from ...support.quasi_random import normal_points
from ...support.storage import stored
from ...support.work import Progress
from ..fitting import fit_field
from .base import MultivariateModel, field_settings
from .decorrelation import Decorrelation, PrincipalComponents
from .maf import MafRotation, with_maf
from .network import fit_network
from .stepwise import StepwiseTransform

DRAWS = 251
PROBIT_AXIS = Axis(-3.0, 3.0, 25)
# The draws say little beyond this probit, so the tails carry on straight from there.
TRUSTED_PROBIT = 2.25
TABLE_PROBITS = np.linspace(-4.5, 4.5, 37)


@stored("factor_model")
@dataclass(frozen=True, eq=False)
class FactorModel(MultivariateModel):
    """Each variable goes through its margin, which keeps its bounds, and the scores through the `decorrelation`."""

    margins: tuple[StationaryMargin, ...]
    decorrelation: Decorrelation

    def __post_init__(self) -> None:
        super().__post_init__()
        require(len(self.margins) == len(self.source.variables), "a variable has no margin")

    def latent_values(self, values: Array) -> Array:
        return self.decorrelation.forward(scores_of(self.margins, values)).T

    def latent_samples(self, samples: Samples) -> Samples:
        return samples.as_measured(self.decorrelation.forward(censored_scores_of(self.margins, samples)).T)

    def values(self, latent: Array) -> Array:
        scores = self.decorrelation.backward(latent.reshape(len(latent), -1))
        values = np.array([margin.to_values(row) for margin, row in zip(self.margins, scores)])
        return values.reshape(-1, *latent.shape[1:])

    def combine(self, latent: Sequence[Prediction]) -> list[Prediction]:
        targets = len(latent[0].known)
        # The factors are drawn independently. Sorting each one's draws, as the thesis does, would tie them together.
        noise = normal_points(len(latent), DRAWS)
        factors = np.array([_draws(prediction, row).ravel() for prediction, row in zip(latent, noise)])
        scores = self.decorrelation.backward(factors).reshape(-1, targets, DRAWS)
        predictions = []
        for ordered, margin in zip(np.sort(scores), self.margins):
            none_known = np.full(targets, np.nan)
            predictions.append(Prediction(_tabulated(ordered.T), margin, none_known))
        return predictions

    def refit(self, rows: Array, dependence: bool, progress: Progress) -> Model:
        training = self.measured[rows]
        if dependence:
            model = fit_factors(training, self.source, self.settings, self.transform, self.maf, progress)
        else:
            margins = fit_margins(training, self.settings, self.transform)
            model = replace(self, margins=margins).with_margins_from(training)
        return model.on(self.measured)

    def describe(self) -> list[tuple[str, str]]:
        transform = self.transform
        if isinstance(self.decorrelation, MafRotation):
            transform += ", then the MAF rotation"
        labels = [f"Factor {index + 1}" for index in range(len(self.fields))]
        return [("Transform", transform), *self.field_facts(labels)]


def _draws(prediction: Prediction, noise: Array) -> Array:
    """A factor's values (m, r) at the probits `noise` (r,), interpolated between a few of its quantiles."""
    quantiles = prediction.quantiles(ndtr(PROBIT_AXIS.nodes())).T
    node, share = PROBIT_AXIS.locate(noise)
    return quantiles[:, node] * (1 - share) + quantiles[:, node + 1] * share


def _tabulated(ordered: Array) -> TabulatedScores:
    """The distributions of sorted draws (DRAWS, m)."""
    trusted = np.clip(TABLE_PROBITS, -TRUSTED_PROBIT, TRUSTED_PROBIT)
    # Draw i is the quantile at the probability (i + 0.5) / DRAWS.
    position = ndtr(trusted) * DRAWS - 0.5
    below = position.astype(int)
    share = (position - below)[:, None]
    body = ordered[below] * (1 - share) + ordered[below + 1] * share

    # Each tail keeps the slope of the last trusted unit of probit.
    inner_probit = TRUSTED_PROBIT - 1
    lower_slope = body[np.searchsorted(TABLE_PROBITS, -inner_probit)] - body[0]
    upper_slope = body[-1] - body[np.searchsorted(TABLE_PROBITS, inner_probit)]
    slopes = np.where(TABLE_PROBITS[:, None] < 0, lower_slope, upper_slope)
    quantiles = body + (TABLE_PROBITS - trusted)[:, None] * slopes
    probabilities = np.repeat(ndtr(TABLE_PROBITS)[:, None], quantiles.shape[1], axis=1)
    return TabulatedScores(quantiles, probabilities)


def fit_margins(samples: Samples, settings: Settings, transform: str) -> tuple[StationaryMargin, ...]:
    """Each variable's margin, from every sample that has it."""
    # Normal scores would bend a ring into a star, and a normal margin only standardises.
    name = "normal" if transform == "circular_nlpca" else settings.margin
    columns = [samples.variable(index) for index in range(samples.values.shape[1])]
    cure = advice("Use more FOLDS.", "Leave out any variable that has nearly the same value in every sample.")
    require(all(column.varies for column in columns), f"Outside one fold a variable does not vary. {cure}")
    margins = []
    for column in columns:
        weights = np.ones(len(column))
        bounds = bounds_of(column.values, settings.lower_bound, settings.upper_bound)
        margins.append(fit_margin(name, completed(column, weights, *bounds).values, weights, *bounds))
    return tuple(margins)


def scores_of(margins: Sequence[StationaryMargin], values: Array) -> Array:
    """The normal scores (v, n) of values (n, v), NaN for NaN."""
    return np.array(
        [np.where(np.isnan(column), np.nan, margin.to_scores(column)) for margin, column in zip(margins, values.T)]
    )


def censored_scores_of(margins: Sequence[StationaryMargin], samples: Samples) -> Array:
    """`scores_of` the samples. A transform needs whole rows, so a censored score is the mean of those beyond its limit.

    Below a limit z that is -phi(z) / Phi(z), and above it phi(z) / Phi(-z).
    """
    scores, sides = scores_of(margins, samples.values), samples.sides.T
    density = np.exp(-(scores**2) / 2) / np.sqrt(2 * np.pi)
    return np.where(sides == MEASURED, scores, sides * density / np.maximum(ndtr(-sides * scores), 1e-300))


def fit_factors(
    samples: Samples, source: Source, settings: Settings, transform: str, maf: bool, progress: Progress
) -> FactorModel:
    """Decorrelate, and fit a field to each factor."""
    margins = fit_margins(samples, settings, transform)
    scores = censored_scores_of(margins, samples)
    decorrelation: Decorrelation
    if transform in ("nlpca", "circular_nlpca"):
        decorrelation = fit_network(scores, transform == "circular_nlpca", settings.seed, progress.part(0, 0.3))
    elif transform == "sct":
        decorrelation = StepwiseTransform.fit(scores)
    else:
        decorrelation = PrincipalComponents.fit(scores)

    # The rotation would break the circle, and would cost the stepwise transform its incomplete samples.
    stepwise_with_gaps = transform == "sct" and np.isnan(scores).any()
    if maf and transform != "circular_nlpca" and not stepwise_with_gaps:
        points = starting_space(samples.sites, source.geographic).embed(samples.sites)
        decorrelation = with_maf(decorrelation, scores, points)

    factors = samples.as_measured(decorrelation.forward(scores).T)
    count = factors.values.shape[1]
    factor_settings = replace(field_settings(settings), margin="auto")
    fields = tuple(
        fit_field(factors.variable(index), source, factor_settings, progress.part(0.3, 1).step(index, count))
        for index in range(count)
    )
    return FactorModel(source, settings, fields, samples, transform, maf, margins, decorrelation)
