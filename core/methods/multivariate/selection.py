"""Fit several variables, choosing the transform by cross-validation if asked."""

from __future__ import annotations

from collections.abc import Sequence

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

MOST_SCORED = 1000
JOINT_DRAWS = 61
# Against a model of each variable alone, a transform may cost this much CRPS on average, and this much at worst.
TOLERATED_MEAN_CRPS, TOLERATED_CRPS = 1.015, 1.03
# The kernel of the joint score, in standard deviations per variable: narrow enough to see the relation's shape.
KERNEL_WIDTH = 0.25


def check_variables(variables: Sequence[str]) -> None:
    """Refuse too few or too many fields."""
    cure = " For one variable, use 'Fit spatial vine'." * (len(variables) < 2)
    require(
        2 <= len(variables) <= MOST_VARIABLES, f"FIELDS needs 2 to {MOST_VARIABLES} fields, not {len(variables)}.{cure}"
    )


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
    names = ["pca", "sct", "nlpca", *["circular_nlpca"] * (len(source.variables) <= 3)]
    models: list[MultivariateModel] = [
        fit_coupled(samples, source, settings, transform, False, progress.step(0, len(names) + 1))
    ]
    models += [
        fit_factors(samples, source, settings, name, maf, progress.quiet().step(index, len(names) + 1))
        for index, name in enumerate(names, 1)
    ]
    scores = [_left_out_scores(model) for model in models]
    for name, (crps, joint) in zip(["no transform", *names], scores):
        progress.info(
            f"{name}: CRPS {', '.join(f'{ratio:.3f}' for ratio in crps / scores[0][0])} of the separate models'; "
            f"joint score {joint:.4f}"
        )
    ratios = np.array([crps / scores[0][0] for crps, _ in scores])
    eligible = np.flatnonzero((ratios.mean(axis=1) <= TOLERATED_MEAN_CRPS) & (ratios.max(axis=1) <= TOLERATED_CRPS))
    return models[min(eligible, key=lambda index: scores[index][1])]


def joint_draws(model: MultivariateModel, latent: Sequence[Prediction], noise: Array) -> Array:
    """Draws (v, r, m) of all the variables together, from independent noise (f, r, m) or (f, r, 1)."""
    shape = (noise.shape[1], len(latent[0].known))
    return model.values(
        np.array([each.draw(np.broadcast_to(rows, shape)) for each, rows in zip(latent, model.couple(noise))])
    )


def _left_out_scores(model: MultivariateModel) -> tuple[Array, float]:
    """Each variable's CRPS, and the Gaussian kernel score of the joint distribution. Lower is better for both."""
    rows = model.complete_rows(MOST_SCORED)
    observed, latent = model.measured.values[rows].T, model.latent_left_out(rows)
    crps = np.array([prediction.crps(column).mean() for prediction, column in zip(model.combine(latent), observed)])
    draws = joint_draws(model, latent, normal_points(len(latent), JOINT_DRAWS)[..., None])
    unit = KERNEL_WIDTH * np.sqrt(len(observed)) * observed.std(axis=1)[:, None, None]

    def likeness(others: Array) -> float:
        return float(np.exp(-(((draws - others) / unit) ** 2).sum(axis=0) / 2).mean())

    among_draws = np.mean([likeness(np.roll(draws, shift, axis=1)) for shift in range(1, JOINT_DRAWS // 2 + 1)])
    return crps, float(among_draws / 2 - likeness(observed[:, None]))
