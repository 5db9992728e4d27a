"""Variables made from independent factors, each with its own spatial vine (Musafer ch. 5)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from ...dependence.geometry import starting_space
from ...geometry.sites import Samples, Source
from ...margins.base import StationaryMargin
from ...margins.choice import bounds_of, fit_margin
from ...model.distribution import TabulatedScores
from ...model.model import Model
from ...model.prediction import Prediction
from ...model.settings import Settings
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

    def values(self, latent: Array) -> Array:
        scores = self.decorrelation.backward(latent.reshape(len(latent), -1))
        return np.array([margin.to_values(row) for margin, row in zip(self.margins, scores)]).reshape(
            -1, *latent.shape[1:]
        )

    def combine(self, latent: Sequence[Prediction]) -> list[Prediction]:
        # The factors are drawn independently. Sorting each one's draws, as the thesis does, would tie them together.
        count, draws = len(latent[0].known), []
        for prediction, noise in zip(latent, normal_points(len(latent), DRAWS)):
            quantiles = prediction.quantiles(ndtr(PROBIT_AXIS.nodes())).T
            node, share = PROBIT_AXIS.locate(noise)
            draws.append((quantiles[:, node] * (1 - share) + quantiles[:, node + 1] * share).ravel())
        scores = np.sort(self.decorrelation.backward(np.array(draws)).reshape(-1, count, DRAWS))
        return [
            Prediction(_tabulated(each.T), margin, np.full(count, np.nan)) for each, margin in zip(scores, self.margins)
        ]

    def refit(self, rows: Array, dependence: bool, progress: Progress) -> Model:
        training = self.measured[rows]
        if dependence:
            return fit_factors(training, self.source, self.settings, self.transform, self.maf, progress).on(
                self.measured
            )
        return (
            replace(self, margins=fit_margins(training, self.settings, self.transform))
            .with_margins_from(training)
            .on(self.measured)
        )

    def describe(self) -> list[tuple[str, str]]:
        rotation = ", then the MAF rotation" * isinstance(self.decorrelation, MafRotation)
        return [
            ("Transform", self.transform + rotation),
            *self.field_facts([f"Factor {index + 1}" for index in range(len(self.fields))]),
        ]


def _tabulated(ordered: Array) -> TabulatedScores:
    """The distributions of sorted draws (DRAWS, m)."""
    trusted = np.clip(TABLE_PROBITS, -TRUSTED_PROBIT, TRUSTED_PROBIT)
    position = (ndtr(trusted) * DRAWS - 0.5)[:, None]
    below = position[:, 0].astype(int)
    nodes = ordered[below] * (1 - position % 1) + ordered[below + 1] * (position % 1)
    lowest, highest = (nodes[np.searchsorted(TABLE_PROBITS, sign * (TRUSTED_PROBIT - 1))] for sign in (-1, 1))
    slopes = np.where(TABLE_PROBITS[:, None] < 0, lowest - nodes[0], nodes[-1] - highest)
    nodes = nodes + (TABLE_PROBITS - trusted)[:, None] * slopes
    return TabulatedScores(nodes, np.repeat(ndtr(TABLE_PROBITS)[:, None], nodes.shape[1], axis=1))


def fit_margins(samples: Samples, settings: Settings, transform: str) -> tuple[StationaryMargin, ...]:
    """Each variable's margin, from every sample that has it."""
    # Normal scores would bend a ring into a star, and a normal margin only standardises.
    name = "normal" if transform == "circular_nlpca" else settings.margin
    columns = [samples.variable(index).values for index in range(samples.values.shape[1])]
    require(
        all(len(values) > 1 and np.ptp(values) > 0 for values in columns),
        "Outside one fold a variable does not vary. Use more FOLDS.",
    )
    return tuple(
        fit_margin(name, values, np.ones(len(values)), *bounds_of(values, settings.lower_bound, settings.upper_bound))
        for values in columns
    )


def scores_of(margins: Sequence[StationaryMargin], values: Array) -> Array:
    """The normal scores (v, n) of values (n, v), NaN for NaN."""
    return np.array(
        [np.where(np.isnan(column), np.nan, margin.to_scores(column)) for margin, column in zip(margins, values.T)]
    )


def fit_factors(
    samples: Samples, source: Source, settings: Settings, transform: str, maf: bool, progress: Progress
) -> FactorModel:
    """Decorrelate, and fit a field to each factor."""
    margins = fit_margins(samples, settings, transform)
    scores = scores_of(margins, samples.values)
    decorrelation: Decorrelation
    if transform in ("nlpca", "circular_nlpca"):
        decorrelation = fit_network(scores, transform == "circular_nlpca", settings.seed, progress.part(0, 0.3))
    else:
        decorrelation = StepwiseTransform.fit(scores) if transform == "sct" else PrincipalComponents.fit(scores)
    # The rotation would break the circle, and would cost the stepwise transform its incomplete samples.
    if maf and transform != "circular_nlpca" and not (transform == "sct" and np.isnan(scores).any()):
        decorrelation = with_maf(
            decorrelation, scores, starting_space(samples.sites, source.geographic).embed(samples.sites)
        )
    factors = replace(samples, values=decorrelation.forward(scores).T)
    count = factors.values.shape[1]
    fields = tuple(
        fit_field(
            factors.variable(index),
            source,
            replace(field_settings(settings), margin="auto"),
            progress.part(0.3, 1).step(index, count),
        )
        for index in range(count)
    )
    return FactorModel(source, settings, fields, samples, transform, maf, margins, decorrelation)
