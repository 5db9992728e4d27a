"""Fit several variables, choosing the transform by cross-validation if asked."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...geometry.sites import Samples, Source
from ...input.related import check_related_columns
from ...model.prediction import Prediction
from ...model.settings import TRANSFORMS, Settings, require_choice
from ...support.arrays import Array
from ...support.errors import require
from ...support.limits import MOST_VARIABLES
from ...support.quasi_random import normal_points
from ...support.work import Progress
from .base import MultivariateModel
from .coupled import fit_coupled
from .factors import fit_factors

MOST_LEFT_OUT = 1000
JOINT_DRAWS = 61
# Against a model of each variable alone, a transform may cost this much CRPS on average, and this much at worst.
TOLERATED_MEAN_CRPS = 1.015
TOLERATED_CRPS = 1.03
# The kernel of the joint metric, in standard deviations per variable: narrow enough to see the relation's shape.
KERNEL_WIDTH = 0.25


def check_variables(variables: Sequence[str]) -> None:
    """Refuse too few or too many fields."""
    message = f"FIELDS needs 2 to {MOST_VARIABLES} fields, not {len(variables)}."
    if len(variables) < 2:
        message += " For one variable, use 'Fit spatial vine'."
    require(2 <= len(variables) <= MOST_VARIABLES, message)


def fit_multivariate(
    samples: Samples,
    source: Source,
    settings: Settings,
    transform: str,
    maf: bool,
    equal_weights: bool,
    progress: Progress,
) -> MultivariateModel:
    """Fit clean samples with values (n, v)."""
    require_choice("TRANSFORM", transform, TRANSFORMS)
    check_variables(source.variables)
    incomplete = len(samples) - len(check_related_columns(samples.values, source.variables))
    if incomplete:
        progress.info(
            f"{incomplete:,} samples lack some variables. They shape the margins, and inform the fields that they "
            "determine."
        )
    if transform == "mixture":
        return fit_coupled(samples, source, settings, transform, equal_weights, progress)
    if transform != "auto":
        return fit_factors(samples, source, settings, transform, maf, progress)
    if samples.any_censored:
        progress.info("A transform cannot carry the uncertainty of censored values, so each variable is its own field.")
        return fit_coupled(samples, source, settings, transform, False, progress)
    return _fit_best_transform(samples, source, settings, maf, progress)


def _fit_best_transform(
    samples: Samples, source: Source, settings: Settings, maf: bool, progress: Progress
) -> MultivariateModel:
    """The model with the best joint metric, among those nearly as accurate as a separate model of each variable."""
    transforms = ["pca", "sct", "nlpca"]
    if len(source.variables) <= 3:
        transforms.append("circular_nlpca")
    steps = len(transforms) + 1
    separate = fit_coupled(samples, source, settings, "auto", equal_weights=False, progress=progress.step(0, steps))
    models: list[MultivariateModel] = [separate]
    for index, transform in enumerate(transforms, 1):
        models.append(fit_factors(samples, source, settings, transform, maf, progress.quiet().step(index, steps)))

    metrics = [_left_out_metrics(model) for model in models]
    separate_crps = metrics[0].crps
    eligible = []
    for index, name in enumerate(["no transform", *transforms]):
        ratios = metrics[index].crps / separate_crps
        listed = ", ".join(f"{ratio:.3f}" for ratio in ratios)
        progress.info(f"{name}: CRPS {listed} of the separate models'; joint score {metrics[index].joint:.4f}")
        if ratios.mean() <= TOLERATED_MEAN_CRPS and ratios.max() <= TOLERATED_CRPS:
            eligible.append(index)
    best = min(eligible, key=lambda index: metrics[index].joint)
    return models[best]


def joint_draws(model: MultivariateModel, latent: Sequence[Prediction], noise: Array) -> Array:
    """Draws (v, r, m) of all the variables together, from independent noise (f, r, m) or (f, r, 1)."""
    shape = (noise.shape[1], len(latent[0].known))
    draws = []
    for prediction, probits in zip(latent, model.couple(noise)):
        draws.append(prediction.draw(np.broadcast_to(probits, shape)))
    return model.values(np.array(draws))


class _Metrics(NamedTuple):
    """Each variable's CRPS (v,), and one metric of their joint distribution. Lower is better for both."""

    crps: Array
    joint: float


def _left_out_metrics(model: MultivariateModel) -> _Metrics:
    rows = model.complete_rows(MOST_LEFT_OUT)
    observed = model.measured.values[rows].T
    latent = model.latent_left_out(rows)
    predictions = model.combine(latent)
    crps = np.array([prediction.crps(column).mean() for prediction, column in zip(predictions, observed)])
    noise = normal_points(len(latent), JOINT_DRAWS)[..., None]
    draws = joint_draws(model, latent, noise)
    return _Metrics(crps, _kernel_metric(draws, observed))


def _kernel_metric(draws: Array, observed: Array) -> float:
    """E k(X, X') / 2 - E k(X, y) for draws X and X' (v, r, m) and observations y (v, m), with a Gaussian kernel k."""
    width = KERNEL_WIDTH * np.sqrt(len(observed)) * observed.std(axis=1)[:, None, None]

    def mean_kernel(others: Array) -> float:
        squared_distance = (((draws - others) / width) ** 2).sum(axis=0)
        return float(np.exp(-squared_distance / 2).mean())

    # Rolling by up to half their number pairs each draw with every other, once.
    shifts = range(1, JOINT_DRAWS // 2 + 1)
    among_draws = np.mean([mean_kernel(np.roll(draws, shift, axis=1)) for shift in shifts])
    with_observed = mean_kernel(observed[:, None])
    return float(among_draws / 2 - with_observed)
