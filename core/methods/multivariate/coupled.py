"""Variables that are their own fields, tied together by the correlation of their prediction errors.

With TRANSFORM=mixture the first tree of every field mixes all the variables' spatial copulas (Abraj et al.).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from ...copulas.mixture import best_weights
from ...geometry.sites import Samples, Source
from ...model.distribution import NormalScores, ScoreDistribution
from ...model.field import Field
from ...model.model import Model
from ...model.prediction import Prediction
from ...model.settings import Settings
from ...support.arrays import Array
from ...support.errors import require
from ...support.storage import stored
from ...support.work import Progress
from ..fitting import fit_field
from ..published.estimation import first_tree_pairs, fit_first_tree, fit_rooted_vine
from ..published.margin import field_without_vine
from ..published.spatial_copula import MixedSpatialCopula, SpatialCopula
from .base import MultivariateModel
from .coupling import censored_coupling, coupling_of, impute_together, regression

MOST_PROBIT = 4.0
MOST_SCORED_SAMPLES = 4000


@stored("coupled_model")
@dataclass(frozen=True, eq=False)
class CoupledModel(MultivariateModel):
    """`coupling` (v, v) is the correlation of the variables' probits under their own conditional distributions."""

    coupling: Array
    equal_weights: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        count = len(self.fields)
        square = self.coupling.shape == (count, count) and count == len(self.source.variables)
        require(square and np.linalg.eigvalsh(self.coupling).min() > 0, "the variables' coupling is malformed")

    def latent_values(self, values: Array) -> Array:
        return values

    def values(self, latent: Array) -> Array:
        return latent

    def combine(self, latent: Sequence[Prediction]) -> list[Prediction]:
        return list(latent)

    def couple(self, noise: Array) -> Array:
        lower = np.linalg.cholesky(self.coupling)
        # coupled[v] = sum over w of lower[v, w] noise[w], whose correlation is lower lower' = coupling.
        return np.einsum("vw,w...->v...", lower, noise)

    def draw_scores(self, count: int, generator: np.random.Generator) -> list[Array]:
        if not self.measured.any_censored:
            return super().draw_scores(count, generator)
        draws, _ = impute_together(self.fields, self._rows_in_fields, self.coupling, count, generator)
        return draws

    @property
    def uses_colocated(self) -> bool:
        return self.transform == "mixture"

    def given_colocated(self, predictions: list[Prediction], measured: Array) -> list[Prediction]:
        probits = _probits(predictions, measured, np.zeros(measured.shape, int))
        # Targets at which the same variables were measured share their weights.
        patterns, pattern_of = np.unique(~np.isnan(measured), axis=0, return_inverse=True)
        updated = []
        for variable, prediction in enumerate(predictions):
            # A variable's own value never enters its prediction.
            is_other = np.arange(measured.shape[1]) != variable
            mean = np.zeros(len(measured))
            sd = np.ones(len(measured))
            for number, present in enumerate(patterns):
                rows = pattern_of.ravel() == number
                others = present & is_other
                weights, residual_sd = regression(self.coupling, variable, others)
                mean[rows] = probits[np.ix_(rows, others)] @ weights
                sd[rows] = residual_sd
            distribution = _Updated(prediction.scores, NormalScores(mean, sd))
            updated.append(replace(prediction, scores=distribution))
        return updated

    def refit(self, rows: Array, dependence: bool, progress: Progress) -> Model:
        training = self.measured[rows]
        if dependence:
            model = fit_coupled(training, self.source, self.settings, self.transform, self.equal_weights, progress)
        else:
            model = self.with_margins_from(training)
        return model.on(self.measured)

    def describe(self) -> list[tuple[str, str]]:
        name = "mixture" if self.transform == "mixture" else "none: a field per variable, with correlated errors"
        return [("Transform", name), *self.field_facts(list(self.source.variables))]


@dataclass(frozen=True, eq=False)
class _Updated(ScoreDistribution):
    """A distribution whose own probit has become `probit`."""

    prior: ScoreDistribution
    probit: NormalScores

    def probits(self, scores: Array) -> Array:
        return self.probit.probits(self.prior.probits(scores))

    def quantiles(self, probits: Array) -> Array:
        return self.prior.quantiles(self.probit.quantiles(probits))


def _probits(predictions: Sequence[Prediction], values: Array, sides: Array) -> Array:
    """How high each value (m, v) lies in its own distribution; a point mass or a limit counts from its middle."""
    probabilities = []
    for prediction, column, side in zip(predictions, values.T, sides.T):
        filled = np.nan_to_num(column)
        lowest_and_highest = prediction.probability_range(filled[None], side)
        probabilities.append(np.mean(lowest_and_highest, axis=0)[0])
    probits = ndtri(np.clip(probabilities, 0, 1)).T
    bounded = np.clip(probits, -MOST_PROBIT, MOST_PROBIT)
    return np.where(np.isnan(values), np.nan, bounded)


def fit_coupled(
    samples: Samples, source: Source, settings: Settings, transform: str, equal_weights: bool, progress: Progress
) -> CoupledModel:
    """Fit each variable from every sample that has it, and then their coupling by leave-one-out."""
    count = samples.values.shape[1]
    if transform == "mixture":
        fields = _mixture_fields(samples, source, settings, equal_weights, progress)
    else:
        fields = [
            fit_field(samples.variable(index), source, settings, progress.step(index, count)) for index in range(count)
        ]
    model = CoupledModel(source, settings, tuple(fields), samples, transform, False, np.eye(count), equal_weights)
    rows = model.complete_rows(MOST_SCORED_SAMPLES)
    probits = _probits(model.predict_left_out(rows), samples.values[rows], samples.sides[rows])
    coupling = coupling_of(probits.T)
    if samples[rows].any_censored:
        coupling = censored_coupling(model.on(samples[rows]).fields, coupling, progress.part(1, 1))
    return replace(model, coupling=coupling)


def _mixture_fields(
    samples: Samples, source: Source, settings: Settings, equal_weights: bool, progress: Progress
) -> list[Field]:
    require(samples.sites.time is None, "TRANSFORM=mixture has no space-time form. Choose another TRANSFORM.")
    settings = replace(settings, method="classic", anisotropy="none")
    count = samples.values.shape[1]
    fields = [
        field_without_vine(samples.variable(index), source, settings, progress.part(0, 0.2).step(index, count))
        for index in range(count)
    ]
    # The variables share their space and their cutoff, so that their copulas can be mixed at each distance.
    fields = [replace(field, space=fields[0].space) for field in fields]
    settings = replace(settings, cutoff=max(first_tree_pairs(field, settings).cutoff for field in fields))
    own = tuple(
        fit_first_tree(field, settings, progress.part(0.2, 0.5).step(index, count))[0]
        for index, field in enumerate(fields)
    )
    fitted = []
    for index, field in enumerate(fields):
        weights = np.full(count, 1 / count) if equal_weights else _likeliest_weights(own, field, settings)
        mixed = MixedSpatialCopula(settings.cutoff, own, tuple(weights.tolist()))
        fitted.append(fit_rooted_vine(field, (mixed,), settings, progress.part(0.5, 1).step(index, count)))
    return fitted


def _likeliest_weights(copulas: Sequence[SpatialCopula], field: Field, settings: Settings) -> Array:
    """The weights w of C_h = sum w_l C_(l,h) (Abraj et al., eq. 2) that fit this field's pairs best."""
    lagged = first_tree_pairs(field, settings)
    densities = []
    for members in lagged.classes():
        distance = float(members.distance.mean())
        u, v = members.of(lagged.uniforms)
        densities.append([copula.at(distance).density(u, v) for copula in copulas])
    return best_weights(np.hstack(densities))
