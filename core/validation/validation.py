"""Cross-validation, with ordinary kriging on the same folds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np

from ..geometry.crowding import AreaRanks
from ..input.results import substituted
from ..input.times import time_label
from ..margins.censoring import completed
from ..margins.choice import bounds_of
from ..methods.kriging import fit_kriging
from ..model.model import Model
from ..model.prediction import CRPS_LEVELS, crps_of_quantiles
from ..model.statistics import for_each_variable
from ..support.arrays import Array
from ..support.work import Progress
from .folds import Folds, quick_folds, quick_map_folds
from .held_out import COLUMNS, ROWS, Batch, HeldOut, held_out_predictions, score_predictions

# A CRPS above this share of the margin's own is no skill.
NO_SKILL = 0.98
ONE_BY_ONE, AS_MAPPED = "held out one by one", "held out as far from the others as the map is"


def cross_validate_kriging(model: Model, folds: Folds, normal_scores: bool, progress: Progress) -> list[HeldOut]:
    """Kriging of each variable, with the same covariates, the same folds and the same refitting."""
    samples = model.samples
    results = []
    for index, values in enumerate(samples.values.T):
        step = progress.step(index, samples.values.shape[1])
        present = ~np.isnan(values)
        source = replace(model.source, variables=model.source.variables[index : index + 1])
        variable = samples.variable(index)
        # Kriging takes non-detects as it usually does: at half their limit.
        halved = variable.as_measured(substituted(variable.values, variable.sides))
        kriging = fit_kriging(halved, source, normal_scores, model.settings.seed, step.part(0, 0.3))
        table = np.full((len(ROWS), len(samples)), np.nan)
        batches = held_out_predictions(kriging, folds[present], step.part(0.3, 1))
        table[:, present] = score_predictions(variable.as_table(), batches, folds[present])[0].table
        results.append(HeldOut(table, samples.sides[:, index], folds.weights))
    return results


def margin_crps(observed: Array, weights: Array) -> float:
    """The leave-one-out CRPS of predicting the samples' overall distribution everywhere.

    That is half the weighted mean absolute difference of all pairs, which the sorted values give in one pass.
    """
    order = np.argsort(observed)
    shares = weights[order] / weights.sum()
    below_minus_above = 2 * np.cumsum(shares) - shares - 1
    return float(np.sum(observed[order] * shares * below_minus_above) / (1 - np.sum(shares**2) or 1.0))


@dataclass(frozen=True, eq=False)
class Validation:
    """A model's `held_out` predictions per variable, and if asked those of `kriging` and `normal_score` kriging."""

    model: Model
    folds: Folds
    held_out: list[HeldOut]
    kriging: list[HeldOut]
    normal_score: list[HeldOut]

    def rivals(self, variable: int) -> dict[str, HeldOut]:
        """The baselines' predictions, by name."""
        if not self.kriging:
            return {}
        drift = " with the covariates" if self.model.source.covariates else ""
        return {
            f"ordinary kriging{drift}": self.kriging[variable],
            f"normal-score kriging{drift}": self.normal_score[variable],
        }

    def numbers(self) -> dict[str, float]:
        """The number outputs."""
        numbers = {name: self._pooled(self.held_out, name) for name in self.held_out[0].metrics()}
        relative = [each.relative_metrics() for each in self.held_out]
        numbers |= {name: float(np.mean([each[name] for each in relative])) for name in relative[0]}
        if self.kriging:
            numbers |= {f"KRIGING_{name}": self._pooled(self.kriging, name) for name in ("CRPS", "MAE", "RMSE")}
        return numbers

    def _pooled(self, results: list[HeldOut], metric: str) -> float:
        """Several variables are averaged, each in units of its standard deviation."""
        values = np.array([each.metrics()[metric] for each in results])
        if len(results) > 1 and metric != "COVERAGE_90":
            values /= np.nanstd(self.model.samples.values, axis=0)
        return float(values.mean())

    def columns(self) -> dict[str, Any]:
        """The fields of the validation points."""
        source = self.model.source
        names = for_each_variable(source.variables, COLUMNS)
        columns: dict[str, Any] = dict(
            zip(names, np.concatenate([each.table[: len(COLUMNS)] for each in self.held_out]))
        )
        if self.model.samples.any_censored:
            columns |= dict(zip(for_each_variable(source.variables, ["censored"]), self.model.samples.sides.T))
        columns["fold"] = self.folds.numbers()
        if source.stations:
            columns["station"] = source.station_names(self.model.samples)
        time = self.model.samples.sites.time
        if time is not None and source.dated:
            columns["time"] = [time_label(moment, True) for moment in time.tolist()]
        elif time is not None:
            columns["time"] = time.astype(float)
        return columns

    def overall(self, variable: int) -> dict[str, float]:
        """The CRPS, MAE and RMSE of predicting the scored samples' overall distribution everywhere."""
        held_out = self.held_out[variable]
        samples = self.model.samples.column(variable)[held_out.scored]
        values, weights = samples.values, held_out.scored_weights
        if samples.any_censored and samples.varies:
            values = completed(samples, weights, *bounds_of(values, None, None)).values
        ranks = AreaRanks.of(values, weights)
        crps = margin_crps(values, weights)
        if samples.any_censored:
            quantiles = ranks.quantiles(CRPS_LEVELS)[:, None]
            crps = held_out.mean(crps_of_quantiles(quantiles, samples.values, samples.sides))
        return {
            "CRPS": crps,
            "MAE": held_out.mean(np.abs(held_out.errors(ranks.quantiles(np.array(0.5))))),
            "RMSE": held_out.mean(held_out.errors(held_out.mean(values)) ** 2) ** 0.5,
        }

    def unweighted(self) -> Validation:
        """With each sample counting the same, and no baselines."""
        held_out = [replace(each, weights=None) for each in self.held_out]
        return Validation(self.model, replace(self.folds, weights=None), held_out, [], [])

    def lacks_dependence(self, variable: int) -> bool:
        """Whether the neighbours add nothing to the overall distribution."""
        held_out = self.held_out[variable]
        return self.folds.is_leave_one_out and held_out.metrics()["CRPS"] > NO_SKILL * self.overall(variable)["CRPS"]


def validate(model: Model, folds: Folds, progress: Progress, with_kriging: bool = True) -> Validation:
    """Cross-validate, and log the method and the metrics."""
    progress.info(folds.describe())
    return _validate(model, folds, "held out", progress, with_kriging)


def _validate(
    model: Model, folds: Folds, how: str, progress: Progress, with_kriging: bool, first_round: Sequence[Batch] = ()
) -> Validation:
    """The log says in a few words `how` the samples were held out. The `first_round` may be predicted already."""
    rest = held_out_predictions(model, folds, progress.part(0, 0.4 if with_kriging else 1), 1 if first_round else 0)
    held_out = score_predictions(model.samples, chain(first_round, rest), folds)
    validation = Validation(model, folds, held_out, [], [])
    if with_kriging:
        kriging = cross_validate_kriging(model, folds, False, progress.part(0.4, 0.7))
        normal_score = cross_validate_kriging(model, folds, True, progress.part(0.7, 1))
        validation = replace(validation, kriging=kriging, normal_score=normal_score)
    for index, name in enumerate(model.source.variables):
        progress.info(f"{name}, {how}: {_metrics_text(held_out[index])}")
        for rival, predictions in validation.rivals(index).items():
            progress.info(f"{name} by {rival}: {_metrics_text(predictions)}")
        if validation.lacks_dependence(index):
            progress.warn(
                f"'{name}' shows no spatial dependence to speak of: its samples predict each other no better than "
                "their overall distribution does."
            )
    return validation


def validate_fit(
    model: Model, targets: Array | None, progress: Progress, with_kriging: bool
) -> tuple[Validation, Validation]:
    """The checks that end every fit: by leave-one-out, and as mapped at the targets. The baselines join the second."""
    as_mapped = quick_map_folds(model, targets)
    if as_mapped.is_leave_one_out:
        validation = _validate(model, as_mapped, ONE_BY_ONE, progress, with_kriging)
        return validation.unweighted(), validation
    folds = quick_folds(model)
    left_out = list(held_out_predictions(model, folds, progress.part(0, 0.2)))
    alone = _validate(model, folds, ONE_BY_ONE, progress.part(0.2, 0.2), False, left_out)
    # Where both checks score every sample, those that lie in no gap need not be predicted again.
    scores_all = folds.scored.all() and np.any([each.scored for each in as_mapped.rounds], axis=0).all()
    shared = left_out if as_mapped.one_by_one and scores_all else []
    return alone, _validate(model, as_mapped, AS_MAPPED, progress.part(0.2, 1), with_kriging, shared)


def _metrics_text(held_out: HeldOut) -> str:
    return ", ".join(
        f"{name} {value:.4g}" for name, value in (held_out.metrics() | held_out.relative_metrics()).items()
    )
